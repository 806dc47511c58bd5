package lossless

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Kind is the lossless summary.
var Kind = &kind.Kind{
	Declaration: declared,
	Version:     1,
	Shape:       func(*config.Summary) graph.Shape { return graph.Shape{Merged: true} },
	New:         func(env kind.Env) kind.Summary { return newLive(env) },
	Verify:      verify,
	Report:      report,
	News:        whatChanged,
	Suggest:     suggest,
	Questions:   questions,
}

func whatChanged(before, after *summary.Document) ([]summary.Change, error) {
	return news.Partition(before, after, "supernode", "supernodes")
}
