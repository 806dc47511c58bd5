package communities

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the summary by communities.
var Kind = &kind.Kind{
	Declaration: declared,
	Version:     1,
	Shape: func(s *config.Summary) graph.Shape {
		return graph.Shape{Merged: true, Undirected: true, NoLoops: true, Weighted: s.Settings.(*config.Communities).Weighted}
	},
	New:       newLive,
	Verify:    verify,
	Report:    report,
	News:      whatChanged,
	Suggest:   suggest,
	Questions: questions,
}
