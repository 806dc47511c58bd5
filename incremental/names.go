package incremental

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Attributes lists the nodes' attributes that the settings' summaries name.
func Attributes(cfg *config.Config) []string {
	var attrs []string
	if cfg.Graph.Caption != nil {
		attrs = slices.Clone(*cfg.Graph.Caption)
	}
	for i := range cfg.Summaries {
		attrs = append(attrs, namesIn(&cfg.Summaries[i]).Attrs...)
	}
	return attrs
}

// EdgeAttributes lists the edges' attributes that the settings' summaries name.
func EdgeAttributes(cfg *config.Config) []string {
	var attrs []string
	for i := range cfg.Summaries {
		attrs = append(attrs, namesIn(&cfg.Summaries[i]).EdgeAttrs...)
	}
	return attrs
}

// namesIn returns what a summary's view and its kind's settings name.
func namesIn(settings *config.Summary) kind.Names {
	var names kind.Names
	if k, err := kindNamed(settings.Kind); err == nil && k.Names != nil {
		names = k.Names(settings)
	}
	return kind.Names{
		NodeLabels: slices.Concat(names.NodeLabels, settings.NodeLabels),
		EdgeLabels: slices.Concat(names.EdgeLabels, settings.EdgeLabels),
		Attrs:      slices.Concat(names.Attrs, attrsOf(settings.NodeWhere)),
		EdgeAttrs:  slices.Concat(names.EdgeAttrs, attrsOf(settings.EdgeWhere)),
	}
}

func attrsOf(literals []config.Literal) []string {
	var attrs []string
	for _, literal := range literals {
		attrs = append(attrs, literal.Attr)
	}
	return attrs
}
