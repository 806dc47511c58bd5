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
		row.Int("weight", int64(e.weight)) // prints as the float would, and faster
	} else {
		row.Float("weight", e.weight)
	}
	if e.loops != 0 {
		row.Float("loops", e.loops)
	}
}

// kSummary is the partition with its errors and tables, which all algorithms keep.
type kSummary struct {
	view       *graph.View
	settings   *config.KSum
	seed       uint64
	weights    weights
	partition  *blocks.Partition
	superedges *table.Table[blocks.Pair, superedge]
	l1, l2     float64 // l1 is NaN when it is not kept
}

func newKSummary(env kind.Env) kSummary {
	settings := env.Summary.Settings.(*config.KSum)
	return kSummary{
		view: env.View, settings: settings, seed: env.Seed, weights: weights{weighted: settings.Weighted},
		partition: blocks.New(env.View, env.Tables), superedges: table.New(env.Tables, blocks.Superedges(writeSuperedge)),
	}
}

func (k *kSummary) stats() map[string]any {
	return map[string]any{
		"l1": k.l1, "l2": k.l2, "supernodes": k.partition.Len(), "superedges": k.superedges.Len(),
		"directed": k.view.Directed(), "weighted": k.settings.Weighted, "part": k.settings.Part,
	}
}

// scratchSearch returns a search on a partition of its own, which publishes nothing.
func (k *kSummary) scratchSearch() *search {
	return newSearch(k.view, blocks.New(k.view, new(table.Set)), k.settings, k.seed)
}

// matrix returns the matrix that is summarized, in values.
func (k *kSummary) matrix() *matrix { return newMatrix(k.view, k.settings, k.weights.scaled) }

// rescan sums the partition's blocks from the matrix, and takes both errors from them, in O(edges).
func (k *kSummary) rescan(m *matrix) *residual {
	group := make([]int32, len(m.nodes))
	for i, v := range m.nodes {
		group[i] = k.partition.Of(v)
	}
	r := newResidual(m, group, k.partition.Limit())
	l1, l2 := r.norms()
	k.l1 = k.weights.weightOf(l1)
	k.l2 = k.weights.weightOf(l2)
	return r
}

// changes counts what a batch did to the matrix.
func changes(c *graph.Change) int {
	return len(c.Added) + len(c.Removed) + len(c.Reweighted) + len(c.AddedNodes) + len(c.RemovedNodes)
}
