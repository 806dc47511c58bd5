package qgen

import (
	"fmt"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// Kind is fair query generation.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     3,
	New:         newGenerator,
	Verify:      verify,
	Report:      report,
	News:        whatChanged,
	Names:       names,
	Warn:        warn,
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

// inspectedNodes is enough to tell what type an attribute has.
const inspectedNodes = 4096

// warn finds a relevance that is mostly no number on the output's nodes.
func warn(env kind.Env) []string {
	settings := env.Summary.Settings.(*config.QGen)
	if settings.Relevance == "" {
		return nil
	}
	output := match.NewMatcher(env.View, &match.Pattern{Nodes: []match.Node{{Label: settings.Template.Nodes[0].Label}}, Wild: true})
	column := match.NewColumn(env.View, settings.Relevance)
	var numbers, others int
	var example event.Value
	for v := int32(0); int(v) < env.View.NodeLimit(); v += int32(1 + env.View.NodeLimit()/inspectedNodes) {
		if !env.View.HasNode(v) || !output.Fits(0, v) {
			continue
		}
		switch value := column.Get(v); value.Type {
		case event.TypeMissing:
		case event.TypeNumber:
			numbers++
		default:
			others++
			example = value
		}
	}
	if others <= numbers {
		return nil
	}
	return []string{fmt.Sprintf("relevance is %q, whose values, such as %.40s, are not numbers and count as 0; name a numeric attribute, or leave relevance out",
		settings.Relevance, valueText(example.Any()))}
}
