package fgs

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the fair group summary.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     5,
	New:         newSummary,
	Verify:      verify,
	Report:      report,
	News:        whatChanged,
	Names:       names,
	Warn:        warn,
	Questions:   questions,
}

func names(s *config.Summary) kind.Names {
	settings := s.Settings.(*config.FGS)
	attrs := append([]string{settings.GroupBy, settings.Utility.Attr}, settings.Describe...)
	for _, g := range settings.Groups {
		for _, l := range g.Where {
			attrs = append(attrs, l.Attr)
		}
	}
	used := kind.Names{Attrs: slices.DeleteFunc(attrs, func(attr string) bool { return attr == "" || attr[0] == '@' })}
	if settings.Focus != "" {
		used.NodeLabels = []string{settings.Focus}
	}
	return used
}
