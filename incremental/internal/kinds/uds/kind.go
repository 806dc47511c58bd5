package uds

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the kind uds.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     4,
	Shape: func(s *config.Summary) graph.Shape {
		return graph.Shape{Merged: true, Undirected: true, NoLoops: true, Weighted: s.Settings.(*config.UDS).Weighted}
	},
	New:       func(env kind.Env) kind.Summary { return newAlgorithm(env.Summary.Algorithm, newCore(env)) },
	Verify:    verify,
	Report:    report,
	News:      whatChanged,
	Questions: questions,
}
