package qgen

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is fair query generation.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     1,
	New:         newGenerator,
	Verify:      verify,
	Report:      report,
	News:        whatChanged,
	Names:       names,
	Questions:   questions,
}

func names(s *config.Summary) (names kind.Names) {
	settings := s.Settings.(*config.QGen)
	add := func(list *[]string, name string) {
		if name != "" {
			*list = append(*list, name)
		}
	}
	for _, n := range settings.Template.Nodes {
		add(&names.NodeLabels, n.Label)
		for _, l := range n.Where {
			add(&names.Attrs, l.Attr)
		}
	}
	for _, e := range settings.Template.Edges {
		add(&names.EdgeLabels, e.Label)
	}
	for _, group := range settings.Groups {
		for _, l := range group.Where {
			add(&names.Attrs, l.Attr)
		}
	}
	add(&names.Attrs, settings.Relevance)
	names.Attrs = append(names.Attrs, settings.Diversity...)
	return names
}
