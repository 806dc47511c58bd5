package kdag

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// cover is a list of picks, and every node's distance from each prefix of that list.
type cover struct {
	hierarchy *hierarchy
	measure   *measure
	stacks    stacks
	picks     []int32
	picked    intset.Bits         // the nodes that have a rank, which a repair can test without fetching them
	folded    map[int32][]float64 // weights by depth of the trees that pcgs folded into a node

	// profiles holds, during a fresh selection, each node's weights by depth as estimate found them.
	profiles  []float64
	profileAt []span // by node

	// firstSteps repeats each node's first step in two bytes, so that most nodes that a walk cannot bring nearer
	// are passed over without being fetched. A step that does not fit is left zero, as none is.
	firstSteps []smallStep

	byRank     []int64 // weight by the rank of its nearest pick; rank 0 is out of reach
	byDistance []int64 // weight in reach, by its distance from the picks
}

type smallStep struct{ rank, distance uint8 }

func newCover(h *hierarchy, m *measure) *cover {
	c := &cover{hierarchy: h, measure: m, byRank: make([]int64, 1)}
	c.grow(len(h.nodes))
	for v := range h.nodes {
		c.addToTotals(int32(v), 1)
	}
	return c
}

// grow makes room for so many nodes.
func (c *cover) grow(nodes int) {
	c.hierarchy.grow(nodes)
	c.measure.extendTo(nodes)
	c.firstSteps = graph.Grown(c.firstSteps, nodes)
}

// addToTotals adds a node to the totals, or with sign -1 takes it out.
func (c *cover) addToTotals(v int32, sign int64) {
	n := &c.hierarchy.nodes[v]
	c.countNode(v, n, n.steps[0], sign)
}

// moveInTotals follows a change in a node's steps, given the first one from before.
func (c *cover) moveInTotals(v int32, n *node, before step) {
	if n.steps[0] != before {
		c.countNode(v, n, before, -1)
		c.countNode(v, n, n.steps[0], 1)
		c.firstSteps[v] = smallStep{}
		if first := n.steps[0]; first.rank > 0 && first.rank <= math.MaxUint8 && first.distance <= math.MaxUint8 {
			c.firstSteps[v] = smallStep{uint8(first.rank), uint8(first.distance)}
		}
	}
}

// unlessNearer returns a sieve that drops nodes to which one of the first so many picks is known to be as near as the walk.
func (c *cover) unlessNearer(picks int32) sieve {
	return func(chunk []int32, distance int32) []int32 {
		sifted := c.hierarchy.sifted[:]
		kept := 0
		for _, v := range chunk {
			first := c.firstSteps[v]
			sifted[kept] = v
			// Rank 0 wraps around, so a zero step is kept.
			kept += oneIf(uint32(first.rank)-1 >= uint32(picks)) | oneIf(int32(first.distance) > distance)
		}
		return sifted[:kept]
	}
}

func (c *cover) countNode(v int32, n *node, nearest step, sign int64) {
	c.count(nearest, sign*c.measure.worth(n.weight, 0))
	if n.folds {
		for depth, weight := range c.folded[v] {
			c.count(step{nearest.rank, nearest.distance + 1 + int32(depth)}, sign*c.measure.worth(weight, 0))
		}
	}
}

// count adds units to the totals of a rank and a distance.
func (c *cover) count(at step, units int64) {
	c.byRank[at.rank] += units
	if at.rank > 0 {
		if int(at.distance) >= len(c.byDistance) {
			c.byDistance = graph.Grown(c.byDistance, int(at.distance)+1)
		}
		c.byDistance[at.distance] += units
	}
}

func (c *cover) total() int64 { return sum(c.byRank) }

// worthAt is what v, with any trees folded into it, adds to the score at a distance from its nearest pick.
func (c *cover) worthAt(v, distance int32) int64 {
	return c.measure.worth(c.hierarchy.nodes[v].weight, distance) + c.foldedWorth(v, distance)
}

func (c *cover) foldedWorth(v, distance int32) (units int64) {
	if c.hierarchy.nodes[v].folds && distance != far {
		for depth, weight := range c.folded[v] {
			units += c.measure.worth(weight, distance+1+int32(depth))
		}
	}
	return units
}

// gain returns what v would add to the score of the first so many picks.
func (c *cover) gain(v, picks int32) int64 { return c.measure.value(c.gainTerms(v, picks)) }

// gainTerms visits only the nodes that v is nearer to than those picks are (Theorem 2 and Algorithm 2).
func (c *cover) gainTerms(v, picks int32) (gain terms) {
	c.hierarchy.walkSifted(children, c.unlessNearer(picks), func(u int32, n *node, distance int32) bool {
		before := c.stacks.distanceAfter(n, picks)
		if distance >= before {
			return false
		}
		if n.folds || c.measure.linear {
			gain = gain.plus(c.rise(u, n, before, distance))
		} else { // the same, in the loop that most of the time goes to
			gain.units += c.measure.worth(n.weight, distance) - c.measure.worth(n.weight, before)
		}
		return true
	}, v)
	return gain
}

// rise is measure.rise for a node with any trees folded into it.
func (c *cover) rise(v int32, n *node, before, after int32) terms {
	rise := c.measure.rise(n.weight, before, after)
	rise.units += c.foldedWorth(v, after) - c.foldedWorth(v, before)
	return rise
}

// take makes v the next pick.
func (c *cover) take(v int32) {
	c.picks = append(c.picks, graph.None)
	c.byRank = append(c.byRank, 0)
	c.place(v, int32(len(c.picks)))
}

// place gives v a rank in place of the pick that has it. The steps of later picks hold again once
// the picks before them are the same set as they were; until then they must be placed anew.
func (c *cover) place(v, rank int32) {
	again := c.picks[rank-1] == v // then one walk both withdraws and places
	var sift sieve
	if !again {
		c.withdraw(rank)
		sift = c.unlessNearer(rank - 1)
	}
	c.picks[rank-1], c.hierarchy.nodes[v].rank = v, rank
	c.picked.Set(v, true)
	c.hierarchy.walkSifted(children, sift, func(u int32, n *node, distance int32) bool {
		top := n.steps[0]
		had := again && c.stacks.deleteStep(n, rank)
		nearer := distance < c.stacks.distanceAfter(n, rank-1)
		if nearer {
			c.stacks.insertStep(n, step{rank, distance})
		}
		c.moveInTotals(u, n, top)
		return had || nearer
	}, v)
}

// withdraw undoes the pick of a rank, at the cost of placing it.
func (c *cover) withdraw(rank int32) {
	v := c.picks[rank-1]
	if v == graph.None {
		return
	}
	if c.hierarchy.nodes[v].rank == rank {
		c.hierarchy.nodes[v].rank = 0
		c.picked.Set(v, false)
	}
	c.hierarchy.walk(children, func(u int32, n *node, _ int32) bool {
		top := n.steps[0]
		had := c.stacks.deleteStep(n, rank)
		c.moveInTotals(u, n, top)
		return had
	}, v)
}

// rewind undoes all but the first so many picks.
func (c *cover) rewind(picks int) {
	for rank := len(c.picks); rank > picks; rank-- {
		c.withdraw(int32(rank))
	}
	c.picks, c.byRank = c.picks[:picks], c.byRank[:picks+1]
}

// pickAbove returns the nearest other pick that is an ancestor of v, or None.
func (c *cover) pickAbove(v int32) int32 {
	nearest := step{distance: far}
	for _, parent := range c.hierarchy.list(v, parents) {
		s := c.hierarchy.nodes[parent].steps[0]
		nearer := s.distance < nearest.distance || s.distance == nearest.distance && s.rank < nearest.rank
		if nearer && s.rank > 0 && s.rank != c.hierarchy.nodes[v].rank {
			nearest = s
		}
	}
	if nearest.rank == 0 {
		return graph.None
	}
	return c.picks[nearest.rank-1]
}
