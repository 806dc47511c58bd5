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
	for v := range c.nodes {
		least[v] = c.leastGain(int32(v))
	}
	left := make([]int32, len(c.nodes)) // children not yet folded away
	gone := make([]bool, len(c.nodes))
	for v := range left {
		left[v] = c.nodes[v].links[children].size
		gone[v] = c.nodes[v].bound == 0 // nothing under it weighs anything
	}
	for v := range gone {
		if gone[v] {
			for _, parent := range c.list(int32(v), parents) {
				left[parent]--
			}
		}
	}
	for pass, threshold := 0, int64(0); pass < pruningPasses; pass++ {
		before := threshold
		if threshold = kthLargest(least, k); threshold == before {
			break
		}
		c.pruneUnder(alpha*float64(threshold)*(1-roundingMargin), least, threshold)
		for _, v := range bottomUp {
			if n := &c.nodes[v]; !gone[v] && n.bound == 0 && left[v] == 0 && n.links[parents].size == 1 && len(c.folded[v]) < depths {
				parent := c.list(v, parents)[0]
				c.fold(v, parent)
				gone[v] = true
				left[parent]--
			}
		}
		for v := range c.folded {
			if c.nodes[v].bound > 0 {
				least[v] = c.leastGain(v)
			}
		}
	}
	return c.hide(gone)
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
	below := c.folded[v]
	profile := graph.Grown(c.folded[parent], len(below)+1)
	profile[0] += c.nodes[v].weight
	for depth, weight := range below {
		profile[depth+1] += weight
	}
	c.folded[parent] = profile
	delete(c.folded, v)
}

// hide takes nodes out of their parents' lists of children, and counts the candidates.
func (c *cover) hide(gone []bool) (candidates int) {
	for v := range c.nodes {
		n := &c.nodes[v]
		n.links[children].size = int32(len(slices.DeleteFunc(c.list(int32(v), children), func(child int32) bool { return gone[child] })))
		if n.bound > 0 {
			candidates++
		}
	}
	return candidates
}

// unfold puts the hidden nodes back, from their lists of parents. There must be no picks.
func (c *cover) unfold() {
	c.folded = nil
	for v := range c.nodes {
		c.nodes[v].links[children].size = 0
	}
	for v := range c.nodes {
		for _, parent := range c.list(int32(v), parents) {
			list := &c.nodes[parent].links[children]
			c.items[list.at+list.size] = int32(v)
			list.size++
		}
	}
}

// runPruned is k-PCGS: Greedy+ on the candidates that pruning leaves, over the compressed hierarchy.
func (s *selector) runPruned(bottomUp []int32, alpha float64) (candidates int) {
	candidates = s.prune(bottomUp, s.k, alpha)
	s.run(0, s.workLimit())
	picks := slices.Clone(s.picks)
	s.rewind(0)
	s.unfold()
	for _, v := range picks {
		s.take(v)
	}
	return candidates
}
