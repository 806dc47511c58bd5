package groupby

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the summary by groups.
var Kind = &kind.Kind{
	Declaration: declared,
	Version:     1,
	Shape:       func(*config.Summary) graph.Shape { return graph.Shape{Singly: true} },
	New:         func(env kind.Env) kind.Summary { return newLive(env) },
	Verify:      verify,
	Report:      report,
	News:        whatChanged,
	Names:       names,
	Warn:        warn,
	Suggest:     suggest,
	Questions:   questions,
}

func names(summary *config.Summary) kind.Names {
	settings := summary.Settings.(*config.GroupBy)
	return kind.Names{
		Attrs:     attrsOf(settings.By, settings.Aggregate.Nodes),
		EdgeAttrs: attrsOf(settings.EdgeBy, settings.Aggregate.Edges),
	}
}

func attrsOf(groupings []config.Grouping, aggregates []config.Aggregate) (attrs []string) {
	for _, grouping := range groupings {
		attr, _, _ := grouping.Parts()
		attrs = append(attrs, attr)
	}
	for _, aggregate := range aggregates {
		_, attr := aggregate.Parts()
		attrs = append(attrs, attr)
	}
	return attrs
}
