package kdag

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// pruningPasses limits how often pruning and the threshold feed each other.
const pruningPasses = 4

// prune is k-PCGS's first stage (Algorithm 4), on estimated bounds. Some k nodes gain at least a
// threshold whatever else is picked, so a node whose bound is under it is no candidate (Theorem 7),
// and gets the bound 0. A pruned tree with one parent is then folded into that parent, which lifts
// the parent's least gain and so the threshold. It returns the number of candidates left.
func (c *cover) prune(bottomUp []int32, k int, alpha float64) (candidates int) {
	c.folded = map[int32][]float64{}
	least := make([]int64, len(c.nodes))
	gone := make([]bool, len(c.nodes))
	left := make([]int32, len(c.nodes)) // children that are not gone
	for v := range c.nodes {
		least[v] = c.leastGain(int32(v))
		left[v] = c.nodes[v].links[children].size
	}
	for pass, threshold := 0, int64(0); pass < pruningPasses; pass++ {
		before := threshold
		threshold = kthLargest(least, k)
		if threshold == before {
			break
		}
		c.pruneUnder(alpha*float64(threshold)*(1-roundingMargin), least, threshold)
		for _, v := range bottomUp {
			if !gone[v] && left[v] == 0 && c.compress(v) {
				gone[v] = true
				for _, parent := range c.list(v, parents) {
					left[parent]--
				}
			}
		}
		for v := range c.folded {
			if c.nodes[v].bound > 0 {
				least[v] = c.leastGain(v)
			}
		}
	}
	return c.hide(gone, left)
}

// compress reports whether a node with no children left can go, and folds it if it weighs anything.
func (c *cover) compress(v int32) bool {
	n := &c.nodes[v]
	switch {
	case n.bound > 0:
		return false
	case n.weight == 0 && !n.folds:
		return true
	case n.links[parents].size != 1 || n.folds && len(c.folded[v]) >= depths:
		return false
	}
	c.fold(v, c.list(v, parents)[0])
	return true
}

// pruneUnder spares the nodes that set the threshold, so that k are left at any alpha.
func (c *cover) pruneUnder(bound float64, least []int64, threshold int64) {
	for v := range c.nodes {
		if n := &c.nodes[v]; float64(n.bound) < bound && least[v] < threshold {
			n.bound = 0
		}
	}
}

// leastGain is Equation 5 for any correlation: other picks reach v, and what is folded into it,
// at least one step later than v does.
func (c *cover) leastGain(v int32) int64 { return c.worthAt(v, 0) - c.worthAt(v, 1) }

func kthLargest(values []int64, k int) int64 {
	largest := shortlist{size: k, order: func(a, b int32) int { return cmp.Or(cmp.Compare(values[b], values[a]), cmp.Compare(a, b)) }}
	for v := range values {
		largest.offer(int32(v))
	}
	if top := largest.sorted(); len(top) == k {
		return values[top[k-1]]
	}
	return 0
}

// fold moves a childless node's weights to its parent, one level deeper (Equation 3).
func (c *cover) fold(v, parent int32) {
	c.tally(v, -1)
	c.tally(parent, -1)
	below := c.folded[v]
	profile := graph.Grown(c.folded[parent], len(below)+1)
	profile[0] += c.nodes[v].weight
	for depth, weight := range below {
		profile[depth+1] += weight
	}
	c.folded[parent], c.nodes[parent].folds = profile, true
	c.tally(parent, 1)
	delete(c.folded, v)
}

// hide takes nodes out of their parents' lists of children, and counts the candidates.
func (c *cover) hide(gone []bool, left []int32) (candidates int) {
	for v := range c.nodes {
		n := &c.nodes[v]
		if left[v] < n.links[children].size {
			n.links[children].size = int32(len(slices.DeleteFunc(c.list(int32(v), children), func(child int32) bool { return gone[child] })))
		}
		if n.bound > 0 {
			candidates++
		}
	}
	return candidates
}
