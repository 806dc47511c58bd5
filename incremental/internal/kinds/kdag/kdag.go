package kdag

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the kdag kind of summary.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     1,
	New:         newTopK,
	Verify:      verify,
	Report:      report,
	News:        whatChanged,
	Names:       names,
	Questions:   questions,
}

func names(s *config.Summary) (names kind.Names) {
	settings := s.Settings.(*config.KDAG)
	if settings.Weight != "" {
		names.Attrs = []string{settings.Weight}
	}
	if settings.WeightEdges != "" {
		names.EdgeLabels = []string{settings.WeightEdges}
	}
	return names
}
