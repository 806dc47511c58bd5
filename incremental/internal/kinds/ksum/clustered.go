package ksum

import (
	"cmp"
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
	base
	cluster clustering
	of      []int32 // by node: its supernode, or None
}

func (c *clustered) Repair(change *graph.Change) {
	if changes(change) > 0 {
		c.Build()
	}
}

func (c *clustered) Build() {
	c.weights.choose(c.view)
	m := c.matrix()
	// More than this many supernodes cannot all reach min_size.
	group := make([]int32, len(m.rows))
	k := min(c.settings.K, max(1, len(m.rows)/c.settings.MinSize))
	if k < len(group) {
		group = c.cluster(m, k, normNamed(c.settings.Norm), rand.New(rand.NewPCG(c.seed, 1)))
	} else {
		for i := range group {
			group[i] = int32(i)
		}
	}
	if c.settings.MinSize > 1 {
		group = c.anonymize(m, group)
	}
	ids := c.inheritIDs(m, group, k)
	c.of = slices.Repeat([]int32{blocks.None}, c.view.NodeLimit())
	for i, v := range m.nodes {
		c.of[v] = ids[group[i]]
	}
	c.finish(m)
}

// anonymize merges the clusters that are too small with their cheapest partners.
func (c *clustered) anonymize(m *matrix, group []int32) []int32 {
	s := c.scratchSearch()
	s.adopt(func(v int32) int32 { return group[m.index[v]] }, c.weights.valuer())
	s.enforceMinSize(s.Supernodes())
	for i, v := range m.nodes {
		group[i] = s.Of(v)
	}
	return group
}

// inheritIDs gives each cluster the id of the supernode with which it shares the most nodes, if a larger
// share has not taken it, so that fewer rows change.
func (c *clustered) inheritIDs(m *matrix, group []int32, clusters int) []int32 {
	type heir struct{ cluster, id int32 }
	shared := map[heir]int{}
	heirs := []heir(nil)
	for i, v := range m.nodes {
		if int(v) < len(c.of) && c.of[v] != blocks.None {
			h := heir{group[i], c.of[v]}
			shared[h]++
			if shared[h] == 1 {
				heirs = append(heirs, h)
			}
		}
	}
	slices.SortStableFunc(heirs, func(a, b heir) int { return cmp.Compare(shared[b], shared[a]) })
	ids := slices.Repeat([]int32{blocks.None}, clusters)
	taken := map[int32]bool{}
	for _, h := range heirs {
		if ids[h.cluster] == blocks.None && !taken[h.id] {
			ids[h.cluster], taken[h.id] = h.id, true
		}
	}
	next := int32(0)
	for _, cluster := range group {
		for ; ids[cluster] == blocks.None; next++ {
			if !taken[next] {
				ids[cluster] = next
			}
		}
	}
	return ids
}

// finish measures the errors and writes the tables. The blocks come from the matrix, which may be a part of A.
func (c *clustered) finish(m *matrix) {
	c.partition.Reset(func(v int32) int32 { return c.of[v] }, nil)
	c.superedges.Clear()
	for a, sums := range c.rescan(m).blocks {
		for _, sum := range sums {
			if sum.weight != 0 && (c.view.Directed() || int32(a) <= sum.other) {
				c.superedges.Put(blocks.Pair{A: int32(a), B: sum.other}, superedge{c.weights.weightOf(sum.weight), c.weights.weightOf(sum.loops)})
			}
		}
	}
	c.partition.PublishMembers()
}

func (c *clustered) State(cd *codec.Codec) {
	codec.Slice(cd, &c.of)
	c.weights.state(cd)
	if cd.Loading() {
		c.finish(c.matrix())
	}
}
