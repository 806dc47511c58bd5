// Package ksum maintains k-summaries: at most k supernodes whose edge densities stand in for the adjacency matrix
// with a small error. See Riondato, García-Soriano and Bonchi, "Graph Summarization with Quality Guarantees".
package ksum

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the k-summary.
var Kind = &kind.Kind{
	Version: 1,
	Shape: func(s *config.Summary) graph.Shape {
		return graph.Shape{Merged: true, Weighted: s.Settings.(*config.KSum).Weighted}
	},
	New: func(env kind.Env) kind.Summary {
		if env.Summary.Algorithm == "search" {
			return newLive(env)
		}
		return &clustered{base: newBase(env), cluster: clusterings[env.Summary.Algorithm]}
	},
	Verify:    verify,
	Report:    report,
	Questions: questions,
}
