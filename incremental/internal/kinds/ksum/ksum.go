package ksum

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the k-summary.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     2,
	Shape: func(s *config.Summary) graph.Shape {
		return graph.Shape{Merged: true, Weighted: s.Settings.(*config.KSum).Weighted}
	},
	New: func(env kind.Env) kind.Summary {
		if env.Summary.Algorithm == "search" {
			return newLive(env)
		}
		return &clustered{summary: newKSummary(env), cluster: clusterings[env.Summary.Algorithm]}
	},
	Verify:    verify,
	Report:    report,
	News:      whatChanged,
	Questions: questions,
}
