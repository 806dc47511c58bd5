package ksum

import (
	"math"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// superedge is the value of a row of the table superedges.
type superedge struct{ weight, loops float64 }

func writeSuperedge(row *table.Row, e superedge) {
	if e.weight == math.Trunc(e.weight) && math.Abs(e.weight) < largestValue {
		row.Int("weight", int64(e.weight)) // the same text, sooner
	} else {
		row.Float("weight", e.weight)
	}
	if e.loops != 0 {
		row.Float("loops", e.loops)
	}
}

// base is what all algorithms keep.
type base struct {
	view       *graph.View
	settings   *config.KSum
	seed       uint64
	weights    weights
	partition  *blocks.Partition
	superedges *table.Table[blocks.Pair, superedge]
	l1, l2     float64 // l1 is NaN when it is not kept
}

func newBase(env kind.Env) base {
	settings := env.Summary.Settings.(*config.KSum)
	return base{
		view: env.View, settings: settings, seed: env.Seed, weights: weights{weighted: settings.Weighted},
		partition: blocks.New(env.View, env.Tables), superedges: table.New(env.Tables, blocks.Superedges(writeSuperedge)),
	}
}

func (b *base) Stats() map[string]any {
	return map[string]any{
		"l1": b.l1, "l2": b.l2, "supernodes": b.partition.Len(), "superedges": b.superedges.Len(),
		"directed": b.view.Directed(), "weighted": b.settings.Weighted, "part": b.settings.Part,
	}
}

// scratchSearch returns a search on a partition of its own, which publishes nothing.
func (b *base) scratchSearch() *search {
	return newSearch(b.view, blocks.New(b.view, new(table.Set)), b.settings, b.seed)
}

// matrix returns the matrix that is summarized, in values.
func (b *base) matrix() *matrix { return newMatrix(b.view, b.settings, b.weights.scaled) }

// rescan sums the partition's blocks from the matrix, and takes both errors from them, in O(edges).
func (b *base) rescan(m *matrix) *residual {
	group := make([]int32, len(m.nodes))
	for i, v := range m.nodes {
		group[i] = b.partition.Of(v)
	}
	r := newResidual(m, group, b.partition.Limit())
	l1, l2 := r.norms()
	b.l1 = b.weights.weightOf(l1)
	b.l2 = b.weights.weightOf(l2)
	return r
}

// changes counts what a batch did to the matrix.
func changes(c *graph.Change) int {
	return len(c.Added) + len(c.Removed) + len(c.Reweighted) + len(c.AddedNodes) + len(c.RemovedNodes)
}
