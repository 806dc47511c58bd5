package ksum

import (
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// clustering puts each of a matrix's rows, of which there are more than k, in a cluster numbered under k.
type clustering func(m *matrix, k int, norm norm, random *rand.Rand) []int32

var clusterings = map[string]clustering{"s2l": lloyd, "s2a": swapSearch, "sketch": sketchRows, "cut": sketchSquare}

// clustered is any of the paper's algorithms. They cluster the matrix's rows afresh after each change.
type clustered struct {
	summary kSummary
	cluster clustering
	of      []int32 // by node: its supernode, or None
}

func (c *clustered) Repair(change *graph.Change) {
	if changes(change) > 0 {
		c.Build()
	}
}

func (c *clustered) Build() {
	c.summary.weights.choose(c.summary.view)
	m := c.summary.matrix()
	// More than this many supernodes cannot all reach min_size.
	group := make([]int32, len(m.rows))
	k := min(c.summary.settings.K, max(1, len(m.rows)/c.summary.settings.MinSize))
	if k < len(group) {
		group = c.cluster(m, k, normNamed(c.summary.settings.Norm), rand.New(rand.NewPCG(c.summary.seed, 1)))
	} else {
		for i := range group {
			group[i] = int32(i)
		}
	}
	if c.summary.settings.MinSize > 1 {
		group = c.anonymize(m, group)
	}
	earlier := c.of
	c.of = slices.Repeat([]int32{blocks.None}, c.summary.view.NodeLimit())
	for i, v := range m.nodes {
		c.of[v] = group[i]
	}
	blocks.InheritIDs(c.of, earlier)
	c.finish(m)
}

// anonymize merges the clusters that are too small with their cheapest partners.
func (c *clustered) anonymize(m *matrix, group []int32) []int32 {
	s := c.summary.scratchSearch()
	s.adopt(func(v int32) int32 { return group[m.index[v]] }, c.summary.weights.valuer())
	s.enforceMinSize(s.partition.Supernodes())
	for i, v := range m.nodes {
		group[i] = s.partition.Of(v)
	}
	return group
}

func (c *clustered) Stats() map[string]any { return c.summary.stats() }

// finish measures the errors and writes the tables. The blocks come from the matrix, which may be a part of A.
func (c *clustered) finish(m *matrix) {
	c.summary.partition.Reset(func(v int32) int32 { return c.of[v] }, nil)
	c.summary.superedges.Clear()
	for a, sums := range c.summary.rescan(m).blocks {
		for _, sum := range sums {
			if sum.weight != 0 && (c.summary.view.Directed() || int32(a) <= sum.other) {
				row := superedge{c.summary.weights.weightOf(sum.weight), c.summary.weights.weightOf(sum.loops)}
				c.summary.superedges.Put(blocks.Pair{A: int32(a), B: sum.other}, row)
			}
		}
	}
	c.summary.partition.PublishMembers()
}

func (c *clustered) State(cd *codec.Codec) {
	codec.Slice(cd, &c.of)
	c.summary.weights.state(cd)
	if cd.Loading() {
		c.finish(c.summary.matrix())
	}
}
