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
	Version:     3,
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
	Warn:      warn,
	Questions: questions,
}

func warn(env kind.Env) []string {
	if env.Summary.Settings.(*config.KSum).Part == "skew" && !env.View.Directed() {
		return []string{"part is skew, and the skew part of an undirected graph is all zeros; set graph.directed to true, or leave part out"}
	}
	return nil
}
