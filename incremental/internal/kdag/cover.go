package kdag

import "github.com/abridge-graph/abridge/incremental/internal/graph"

// step says that the pick of some rank is nearer to a node than all picks before it. A node's steps
// form a stack, with the nearest pick on top. The zero step is the bottom: no pick reaches the node.
type step struct{ rank, distance, below int32 }

// cover is a list of picks, and every node's distance from each prefix of that list.
type cover struct {
	*hierarchy
	*measure
	picks  []int32
	folded map[int32][]float64 // weights by depth of the trees that pcgs folded into a node

	steps []step // those under the top
	free  int32  // the first unused step, chained by below

	byRank     []int64 // weight by the rank of its nearest pick; rank 0 is out of reach
	byDistance []int64 // weight in reach, by its distance from the picks
}

func newCover(h *hierarchy, m *measure) *cover {
	c := &cover{hierarchy: h, measure: m, steps: make([]step, 1), byRank: make([]int64, 1)}
	for v := range h.nodes {
		c.tally(&h.nodes[v], 1)
	}
	return c
}

// tally adds a node to the totals, or with sign -1 takes it out.
func (c *cover) tally(n *node, sign int64) {
	units := sign * c.worth(n.weight, 0)
	if c.byRank[n.top.rank] += units; n.top.rank > 0 {
		if int(n.top.distance) >= len(c.byDistance) {
			c.byDistance = graph.Grown(c.byDistance, int(n.top.distance)+1)
		}
		c.byDistance[n.top.distance] += units
	}
}

func (c *cover) total() int64 { return sum(c.byRank) }

// distanceAfter returns a node's distance from the first so many picks.
func (c *cover) distanceAfter(n *node, picks int32) int32 {
	s := &n.top
	for s.rank > picks {
		s = &c.steps[s.below]
	}
	if s.rank == 0 {
		return far
	}
	return s.distance
}

func (c *cover) push(n *node, rank, distance int32) {
	var below int32
	switch {
	case n.top.rank == 0:
	case c.free == 0:
		below, c.steps = int32(len(c.steps)), append(c.steps, n.top)
	default:
		below, c.free = c.free, c.steps[c.free].below
		c.steps[below] = n.top
	}
	n.top = step{rank, distance, below}
}

func (c *cover) pop(n *node) {
	below := n.top.below
	if n.top = c.steps[below]; below != 0 {
		c.steps[below].below, c.free = c.free, below
	}
}

// worthAt is what v, with any trees folded into it, adds to the score at a distance from its nearest pick.
func (c *cover) worthAt(v, distance int32) int64 {
	units := c.worth(c.nodes[v].weight, distance)
	if c.folded != nil && distance != far {
		for depth, weight := range c.folded[v] {
			units += c.worth(weight, distance+1+int32(depth))
		}
	}
	return units
}

// gain returns what v would add to the score of the first so many picks. It visits only the nodes
// that v is nearer to than they are (Theorem 2 and Algorithm 2).
func (c *cover) gain(v, picks int32) (gain int64) {
	c.walk(children, func(u int32, n *node, distance int32) bool {
		before := c.distanceAfter(n, picks)
		if distance < before {
			gain += c.worthAt(u, distance) - c.worthAt(u, before)
		}
		return distance < before
	}, v)
	return gain
}

// take makes v the next pick.
func (c *cover) take(v int32) {
	c.picks, c.byRank = append(c.picks, v), append(c.byRank, 0)
	rank := int32(len(c.picks))
	c.nodes[v].rank = rank
	c.walk(children, func(_ int32, n *node, distance int32) bool {
		if n.top.rank > 0 && n.top.distance <= distance {
			return false
		}
		c.tally(n, -1)
		c.push(n, rank, distance)
		c.tally(n, 1)
		return true
	}, v)
}

// rewind undoes all but the first so many picks, at the cost of taking them.
func (c *cover) rewind(picks int) {
	for rank := int32(len(c.picks)); int(rank) > picks; rank-- {
		v := c.picks[rank-1]
		c.walk(children, func(_ int32, n *node, _ int32) bool {
			if n.top.rank != rank {
				return false
			}
			c.tally(n, -1)
			c.pop(n)
			c.tally(n, 1)
			return true
		}, v)
		c.nodes[v].rank, c.picks, c.byRank = 0, c.picks[:rank-1], c.byRank[:rank]
	}
}

// pickAbove returns the nearest other pick that is an ancestor of v, or None.
func (c *cover) pickAbove(v int32) int32 {
	nearest := step{distance: far}
	for _, parent := range c.list(v, parents) {
		s := c.nodes[parent].top
		if s.rank > 0 && s.rank != c.nodes[v].rank && (s.distance < nearest.distance || s.distance == nearest.distance && s.rank < nearest.rank) {
			nearest = s
		}
	}
	if nearest.rank == 0 {
		return graph.None
	}
	return c.picks[nearest.rank-1]
}
