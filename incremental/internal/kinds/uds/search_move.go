package uds

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// mostPartners bounds how much of a list of partners one node reads, so that a hub's neighbours stay cheap.
	mostPartners = 256
	// visitWork is the work of visiting a node, apart from its arcs.
	visitWork = 20
)

// terms say when a node moves. All are in the fixed point of importance.
type terms struct {
	leastGain float64 // for a move between two supernodes
	founding  float64 // the gain for which a node may start a supernode
	closing   float64 // the loss that a lone node may add by giving up its own
	heat      float64 // the scale of the random noise on each gain, for annealing
}

// mover moves single nodes to the supernodes in which they cost least.
type mover struct {
	memo      *memo
	partition *blocks.Partition
	view      *graph.View
	random    *rand.Rand
	work      int // arcs and blocks read

	links      blocks.Links
	covered    []float64 // by supernode: what its superedges would save the node
	offered    []int32
	candidates []int32
}

// costIn returns the loss that the gathered node adds to a supernode's blocks, counted from a summary without
// it, or some figure above the bound. Blocks in which the node has edges may gain or lose their superedge.
func (m *mover) costIn(x int32, bound float64) (cost float64) {
	home, p := m.partition.Of(m.links.Node), m.memo.prices
	size := int64(m.memo.size[x])
	// elsewhere ends as the members that x is joined to in blocks where the node has no edge: all spurious.
	elsewhere := m.memo.reach[x]
	if x == home {
		size--
	}
	m.partition.FetchRow(x, m.links.Out.List)
	for i, mine := range m.links.Out.List {
		c := mine.Other
		block, others := m.partition.Block(x, c), int64(m.memo.size[c])
		if m.memo.joins(x, block) {
			elsewhere -= others
		}
		// Take the node's own edges out of the block, and the node out of its supernode.
		if x == home {
			block.Count, block.Value = block.Count-mine.Count, block.Value-mine.Value
		} else if c == home {
			own := m.links.Out.To(x)
			block.Count, block.Value = block.Count-own.Count, block.Value-own.Value
		}
		if c == home {
			others--
		}
		pairs := size * others
		if c == x {
			pairs = pairsInside(size)
		}
		cost += p.cost(block.Count+mine.Count, block.Value+mine.Value, pairs+others) - p.cost(block.Count, block.Value, pairs)
		if cost > bound {
			m.work += 2 * i
			return cost
		}
	}
	m.work += 2 * len(m.links.Out.List)
	if home != blocks.None && m.links.Out.To(home).Count == 0 && m.memo.joined(x, home) {
		elsewhere--
	}
	return cost + p.pair*float64(elsewhere)
}

// costAlone is costIn for a new supernode. No other is cheaper.
func (m *mover) costAlone() (cost float64) {
	home := m.partition.Of(m.links.Node)
	for _, mine := range m.links.Out.List {
		others := int64(m.memo.size[mine.Other])
		if mine.Other == home {
			others--
		}
		cost += m.memo.prices.cost(mine.Count, mine.Value, others)
	}
	return cost
}

// shortlist returns a few supernodes for the gathered node: the two whose present superedges suit it best,
// one with few superedges, and one by chance from two hops away.
func (m *mover) shortlist() []int32 {
	m.offer()
	home := m.partition.Of(m.links.Node)
	first, least := blocks.None, math.Inf(1)
	second, next := blocks.None, math.Inf(1)
	for _, x := range m.offered {
		cost := m.memo.prices.pair*float64(m.memo.reach[x]) - m.covered[x]
		switch {
		case x == home:
		case cost < least:
			second, next = first, least
			first, least = x, cost
		case cost < next:
			second, next = x, cost
		}
		m.covered[x] = 0
	}
	m.candidates = m.candidates[:0]
	for _, x := range [...]int32{first, second, m.memo.leastReach, m.wander()} {
		if x != home && m.memo.open(x) && !slices.Contains(m.candidates, x) {
			m.candidates = append(m.candidates, x)
		}
	}
	return m.candidates
}

// offer lists the supernodes with a superedge that would cover some of the gathered node's edges.
func (m *mover) offer() {
	m.covered = graph.Grown(m.covered, m.partition.Limit())
	covered, offered, count := m.covered, graph.Grown(m.offered[:cap(m.offered)], m.partition.Limit()+1), 0
	for _, mine := range m.links.Out.List { // only reads ahead, so that the cache misses overlap
		if partners := m.memo.partners[mine.Other]; len(partners) > 0 {
			m.memo.fetched += partners[0] + partners[len(partners)-1]
		}
	}
	for _, mine := range m.links.Out.List {
		partners := m.memo.partners[mine.Other]
		if len(partners) > mostPartners {
			partners = partners[m.random.IntN(len(partners)-mostPartners+1):][:mostPartners]
		}
		saved := m.memo.prices.worth(mine.Count, mine.Value)
		for _, x := range partners {
			// This keeps x if nothing covers it yet, with no branch to mispredict.
			offered[count] = x
			count += int((math.Float64bits(covered[x]) - 1) >> 63)
			covered[x] += saved
		}
		m.work += len(partners) / 3
	}
	m.offered = offered[:count]
}

// wander returns the supernode at the end of a random walk of one or two hops from the gathered node.
func (m *mover) wander() int32 {
	v := m.links.Node
	for range 1 + m.random.IntN(2) {
		if arcs := m.view.Out(v); len(arcs) > 0 {
			v = arcs[m.random.IntN(len(arcs))].Node
		}
	}
	return m.partition.Of(v)
}

// cheapest returns the shortlisted supernode that costs least, if that is within the bound, or blocks.None.
func (m *mover) cheapest(bound, heat float64) (best int32) {
	best = blocks.None
	for _, x := range m.shortlist() {
		noise := 0.0
		if heat > 0 {
			noise = heat * m.random.ExpFloat64()
		}
		if c := m.costIn(x, bound+noise) - noise; c <= bound {
			best, bound = x, c
		}
	}
	return best
}

// gather sums a node's edges by the supernode at their other end, for the costs and the move that follow.
func (m *mover) gather(v int32) {
	m.partition.Gather(v, &m.links)
	m.work += len(m.view.Out(v)) + visitWork
}

func (m *mover) moveGathered(to int32) {
	m.work += linkWork * len(m.links.Out.List)
	m.memo.move(&m.links, to)
}

// place finds a supernode for a node that has none.
func (m *mover) place(v int32, t terms) {
	m.gather(v)
	best := m.cheapest(m.costAlone()+t.founding, 0)
	if best == blocks.None {
		best = m.memo.spare()
	}
	m.moveGathered(best)
	m.memo.offerLeastReach(best)
}

// visit moves a node if the terms allow it.
func (m *mover) visit(v int32, t terms) {
	home := m.partition.Of(v)
	if m.memo.closed[home] {
		m.work++
		return
	}
	m.gather(v)
	alone := m.costAlone()
	bound, founds := alone+t.closing, false
	if m.partition.Size(home) > 1 {
		bound = m.costIn(home, math.Inf(1)) - t.leastGain
		founds = alone+t.founding < bound
		if founds {
			bound = alone + t.founding
		}
	}
	if bound+t.heat < alone {
		return
	}
	best := m.cheapest(bound, t.heat)
	if best != blocks.None {
		m.moveGathered(best)
	} else if founds {
		m.moveGathered(m.memo.spare())
	}
}

// isolate leaves a node, placed or not, alone in a supernode.
func (m *mover) isolate(v int32) {
	if home := m.partition.Of(v); home == blocks.None || m.partition.Size(home) > 1 {
		m.gather(v)
		m.moveGathered(m.memo.spare())
	}
}
