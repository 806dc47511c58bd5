package uds

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// mostPartners bounds how much of a list of partners one node reads.
const mostPartners = 256

// terms say when a node moves. All are in the fixed point of importance.
type terms struct {
	leastGain float64 // for a move between two supernodes
	founding  float64 // the gain for which a node may start a supernode
	closing   float64 // the loss that a lone node may add by giving up its own
	heat      float64 // the scale of the random noise on each gain, for annealing
}

// mover moves single nodes to the supernodes in which they cost least.
type mover struct {
	*memo
	view   *graph.View
	random *rand.Rand
	work   int // arcs and blocks read

	links      blocks.Links
	covered    []float64 // by supernode: what its superedges would save the node
	offered    []int32
	candidates []int32
}

// costIn returns the loss that the gathered node adds to a supernode's blocks, counted from a summary without
// it, or some figure above the bound. Blocks in which the node has edges may gain or lose their superedge.
func (m *mover) costIn(x int32, bound float64) (cost float64) {
	home, r := m.Of(m.links.Node), m.rate
	size, elsewhere := int64(m.size[x]), m.reach[x]
	if x == home {
		size--
	}
	m.FetchRow(x, m.links.Out.List)
	for i, mine := range m.links.Out.List {
		c := mine.Other
		block, others := m.Block(x, c), int64(m.size[c])
		if r.joins(block, m.size.pairs(x, c)) {
			elsewhere -= others
		}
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
		cost += r.cost(block.Count+mine.Count, block.Value+mine.Value, pairs+others) - r.cost(block.Count, block.Value, pairs)
		if cost > bound {
			m.work += 2 * i
			return cost
		}
	}
	m.work += 2 * len(m.links.Out.List)
	if home != blocks.None && m.links.Out.To(home).Count == 0 && m.joined(x, home) {
		elsewhere--
	}
	return cost + float64(r)*float64(elsewhere)
}

// costAlone is costIn for a new supernode. No other is cheaper.
func (m *mover) costAlone() (cost float64) {
	home := m.Of(m.links.Node)
	for _, mine := range m.links.Out.List {
		others := int64(m.size[mine.Other])
		if mine.Other == home {
			others--
		}
		cost += m.rate.cost(mine.Count, mine.Value, others)
	}
	return cost
}

// shortlist returns a few supernodes for the gathered node: the two whose present superedges suit it best,
// one with few superedges, and one by chance from two hops away.
func (m *mover) shortlist() []int32 {
	m.offer()
	home := m.Of(m.links.Node)
	first, second, least, next := blocks.None, blocks.None, math.Inf(1), math.Inf(1)
	for _, x := range m.offered {
		switch cost := float64(m.rate)*float64(m.reach[x]) - m.covered[x]; {
		case x == home:
		case cost < least:
			first, second, least, next = x, first, cost, least
		case cost < next:
			second, next = x, cost
		}
		m.covered[x] = 0
	}
	m.candidates = m.candidates[:0]
	for _, x := range [...]int32{first, second, m.quiet, m.wander()} {
		if x != home && m.open(x) && !slices.Contains(m.candidates, x) {
			m.candidates = append(m.candidates, x)
		}
	}
	return m.candidates
}

func (m *mover) offer() {
	m.covered = graph.Grown(m.covered, m.Limit())
	covered, offered, count := m.covered, graph.Grown(m.offered[:cap(m.offered)], m.Limit()+1), 0
	for _, mine := range m.links.Out.List {
		if partners := m.partners[mine.Other]; len(partners) > 0 {
			m.fetched += partners[0] + partners[len(partners)-1]
		}
	}
	for _, mine := range m.links.Out.List {
		partners := m.partners[mine.Other]
		if len(partners) > mostPartners {
			partners = partners[m.random.IntN(len(partners)-mostPartners+1):][:mostPartners]
		}
		saved := float64(mine.Value) + float64(m.rate)*float64(mine.Count)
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

func (m *mover) wander() int32 {
	v := m.links.Node
	for range 1 + m.random.IntN(2) {
		if arcs := m.view.Out(v); len(arcs) > 0 {
			v = arcs[m.random.IntN(len(arcs))].Node
		}
	}
	return m.Of(v)
}

// cheapest returns the shortlisted supernode that costs least, if that is within the bound, or blocks.None.
func (m *mover) cheapest(bound, heat float64) (best int32, cost float64) {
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
	return best, bound
}

func (m *mover) gather(v int32) {
	m.Gather(v, &m.links)
	m.work += len(m.view.Out(v)) + 20
}

func (m *mover) moveGathered(to int32) {
	m.work += 10 * len(m.links.Out.List)
	m.move(&m.links, to)
}

// place finds a supernode for a node that has none.
func (m *mover) place(v int32, t terms) {
	m.gather(v)
	best, _ := m.cheapest(m.costAlone()+t.founding, 0)
	if best == blocks.None {
		best = m.spare()
	}
	m.moveGathered(best)
	m.offerQuiet(best)
}

// visit moves a node if the terms allow it.
func (m *mover) visit(v int32, t terms) {
	home := m.Of(v)
	if m.closed[home] {
		m.work++
		return
	}
	m.gather(v)
	alone := m.costAlone()
	bound, founds := alone+t.closing, false
	if m.Size(home) > 1 {
		bound = m.costIn(home, math.Inf(1)) - t.leastGain
		if founds = alone+t.founding < bound; founds {
			bound = alone + t.founding
		}
	}
	if bound+t.heat < alone {
		return
	}
	if best, _ := m.cheapest(bound, t.heat); best != blocks.None {
		m.moveGathered(best)
	} else if founds {
		m.moveGathered(m.spare())
	}
}

// isolate leaves a node, placed or not, alone in a supernode.
func (m *mover) isolate(v int32) {
	if home := m.Of(v); home == blocks.None || m.Size(home) > 1 {
		m.gather(v)
		m.moveGathered(m.spare())
	}
}
