package kdag

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/topk"
)

// pruningPasses limits how often pruning and the threshold feed each other.
const pruningPasses = 4

// prune is k-PCGS's first stage (Algorithm 4), on estimated bounds. Some k nodes gain at least a
// threshold whatever else is picked, so a node whose bound is under it is no candidate (Theorem 7),
// and gets the bound 0. A pruned tree with one parent is then folded into that parent, which lifts
// the parent's least gain and so the threshold. It returns the number of candidates left.
func (c *cover) prune(bottomUp []int32, k int, alpha float64) (candidates int) {
	c.folded = map[int32][]float64{}
	least := make([]int64, len(c.hierarchy.nodes))
	gone := make([]bool, len(c.hierarchy.nodes))
	left := make([]int32, len(c.hierarchy.nodes)) // children that are not gone
	for v := range c.hierarchy.nodes {
		least[v] = c.leastGain(int32(v))
		left[v] = c.hierarchy.nodes[v].links[children].size
	}
	for pass, threshold := 0, int64(0); pass < pruningPasses; pass++ {
		before := threshold
		threshold = kthLargest(least, k)
		if threshold == before {
			break
		}
		c.pruneUnder(alpha*float64(threshold)*(1-roundingMargin), least, threshold)
		for _, v := range bottomUp {
			if gone[v] || left[v] > 0 {
				continue
			}
			gone[v] = c.compress(v)
			if gone[v] {
				for _, parent := range c.hierarchy.list(v, parents) {
					left[parent]--
				}
			}
		}
		for v := range c.folded {
			if c.hierarchy.nodes[v].bound > 0 {
				least[v] = c.leastGain(v)
			}
		}
	}
	return c.hide(gone, left)
}

// compress reports whether a node with no children left can go, and folds it if it weighs anything.
func (c *cover) compress(v int32) bool {
	n := &c.hierarchy.nodes[v]
	switch {
	case n.bound > 0:
		return false
	case n.weight == 0 && !n.folds:
		return true
	case n.links[parents].size != 1 || n.folds && len(c.folded[v]) >= depths:
		return false
	}
	c.fold(v, c.hierarchy.list(v, parents)[0])
	return true
}

// pruneUnder spares the nodes that set the threshold, so that k are left at any alpha.
func (c *cover) pruneUnder(bound float64, least []int64, threshold int64) {
	for v := range c.hierarchy.nodes {
		if n := &c.hierarchy.nodes[v]; float64(n.bound) < bound && least[v] < threshold {
			n.bound = 0
		}
	}
}

// leastGain is Equation 5 for any correlation: other picks reach v, and what is folded into it,
// at least one step later than v does.
func (c *cover) leastGain(v int32) int64 { return c.worthAt(v, 0) - c.worthAt(v, 1) }

func kthLargest(values []int64, k int) int64 {
	if top := topk.Of(values, k, func(a, b int64) int { return cmp.Compare(b, a) }); len(top) == k {
		return top[k-1]
	}
	return 0
}

// fold moves a childless node's weights to its parent, one level deeper (Equation 3).
func (c *cover) fold(v, parent int32) {
	c.addToTotals(v, -1)
	c.addToTotals(parent, -1)
	below := c.folded[v]
	profile := graph.Grown(c.folded[parent], len(below)+1)
	profile[0] += c.hierarchy.nodes[v].weight
	for depth, weight := range below {
		profile[depth+1] += weight
	}
	c.folded[parent], c.hierarchy.nodes[parent].folds = profile, true
	c.addToTotals(parent, 1)
	delete(c.folded, v)
}

// hide takes nodes out of their parents' lists of children, and counts the candidates.
func (c *cover) hide(gone []bool, left []int32) (candidates int) {
	for v := range c.hierarchy.nodes {
		n := &c.hierarchy.nodes[v]
		if left[v] < n.links[children].size {
			kept := slices.DeleteFunc(c.hierarchy.list(int32(v), children), func(child int32) bool { return gone[child] })
			n.links[children].size = int32(len(kept))
		}
		if n.bound > 0 {
			candidates++
		}
	}
	return candidates
}
