package uds

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// rate is what one spurious pair costs, in the fixed point of the edges' importance.
type rate float64

// cost is the smaller of a block's two penalties: for its spurious pairs with a superedge, or for its
// edges without one.
func (r rate) cost(count int32, value, pairs int64) float64 {
	if spurious := float64(r) * float64(pairs-int64(count)); spurious < float64(value) {
		return spurious
	}
	return float64(value)
}

// joins reports whether a block is better off with a superedge.
func (r rate) joins(link blocks.Link, pairs int64) bool {
	return link.Count > 0 && float64(r)*float64(pairs-int64(link.Count)) < float64(link.Value)
}

func pairsInside(size int64) int64 { return size * (size - 1) / 2 }

// sizes holds the number of members of each supernode.
type sizes []int32

// pairs returns the number of pairs of nodes in a block.
func (s sizes) pairs(a, b int32) int64 {
	if a == b {
		return pairsInside(int64(s[a]))
	}
	return int64(s[a]) * int64(s[b])
}

// damage is the exact difference between the graph and what the summary reconstructs.
type damage struct {
	total    int64 // the importance of all edges
	lost     int64 // the importance of the edges without a superedge
	spurious int64 // the pairs under a superedge that have no edge
}

// tally adds a block to the damage, or takes it out, and returns whether it has a superedge.
func (d *damage) tally(r rate, link blocks.Link, pairs, sign int64) bool {
	d.total += sign * link.Value
	if r.joins(link, pairs) {
		d.spurious += sign * (pairs - int64(link.Count))
		return true
	}
	d.lost += sign * link.Value
	return false
}

// memo is the paper's memo (section 4.2): the count and the summed importance of each block's edges, from
// which both penalties follow in O(1), so that nothing needs a rollback.
//
// A change of size alters all of a supernode's blocks. The memo therefore works with each supernode's size
// as of its last settle, and is exact after settleAll.
type memo struct {
	*blocks.Partition
	damage
	rate rate

	// By supernode.
	size     sizes
	closed   []bool    // it holds a kept node, and takes no other
	reach    []int64   // the members of all supernodes that it has a superedge to
	partners [][]int32 // the open supernodes that it has a superedge to, sorted

	quiet     int32 // an open supernode of low reach, or blocks.None
	unsettled []int32

	superedges *table.Derived[blocks.Pair]
	sorter     idSorter
	fetched    int32
}

func newMemo(view *graph.View, tables *table.Set) *memo {
	m := &memo{Partition: blocks.New(view, tables), quiet: blocks.None}
	m.superedges = table.NewDerived(tables, blocks.Superedges[struct{}](nil), m.sortedSuperedges)
	m.Observe, m.OwnSuperedges = m.observe, true
	return m
}

// lossOf returns the summed cost of a supernode's blocks.
func (m *memo) lossOf(a int32) (loss float64) {
	for _, link := range m.Out(a) {
		loss += m.rate.cost(link.Count, link.Value, m.size.pairs(a, link.Other))
	}
	return loss
}

// joins reports whether one of a supernode's links has a superedge.
func (m *memo) joins(a int32, link blocks.Link) bool {
	return m.rate.joins(link, m.size.pairs(a, link.Other))
}

func (m *memo) joined(a, b int32) bool { return m.joins(a, m.Block(a, b)) }

// lostEdges returns the edges that no superedge stands for, in O(edges) with no look-up of a block.
func (m *memo) lostEdges(view *graph.View) (lost []int32) {
	joinedTo := make([]int32, m.Limit()) // by supernode: one more than the last that it was seen joined to
	for _, a := range m.Supernodes() {
		for _, link := range m.Out(a) {
			if m.joins(a, link) {
				joinedTo[link.Other] = a + 1
			}
		}
		for some := range slices.Chunk(m.Members(a), graph.FetchAhead) {
			m.fetched = view.Fetch(some)
			for _, v := range some {
				for _, arc := range view.Out(v) {
					if joinedTo[m.Of(arc.Node)] != a+1 && v < arc.Node { // the rarer test first, since the other goes either way
						lost = append(lost, arc.Edge)
					}
				}
			}
		}
	}
	return lost
}

// open reports whether nodes may join the supernode.
func (m *memo) open(a int32) bool { return a != blocks.None && !m.closed[a] && m.Size(a) > 0 }

func (m *memo) observe(a int32, before, after blocks.Link) {
	pairs := m.size.pairs(a, after.Other)
	if was, is := m.tally(m.rate, before, pairs, -1), m.tally(m.rate, after, pairs, 1); was != is {
		m.flip(a, after.Other, is)
	}
}

// flip records that a superedge came or went.
func (m *memo) flip(a, b int32, joined bool) {
	if m.flipEnd(a, b, joined); a != b {
		m.flipEnd(b, a, joined)
	}
	m.superedges.Flip(blocks.Pair{A: min(a, b), B: max(a, b)}, joined)
}

func (m *memo) flipEnd(a, b int32, joined bool) {
	if joined {
		m.reach[a] += int64(m.size[b])
	} else {
		m.reach[a] -= int64(m.size[b])
	}
	if !m.closed[b] {
		m.listPartner(a, b, joined)
	}
}

func (m *memo) listPartner(a, b int32, listed bool) {
	if at, _ := slices.BinarySearch(m.partners[a], b); listed {
		m.partners[a] = slices.Insert(m.partners[a], at, b)
	} else {
		m.partners[a] = slices.Delete(m.partners[a], at, at+1)
	}
}

func (m *memo) setClosed(a int32, closed bool) {
	m.closed[a] = closed
	for _, link := range m.Out(a) {
		if m.joins(a, link) {
			m.listPartner(link.Other, a, !closed)
		}
	}
}

// settle brings a supernode's size up to date, in the time of its blocks.
func (m *memo) settle(a int32) {
	before, after := m.size[a], int32(m.Size(a))
	if before == after {
		return
	}
	m.size[a] = after
	for _, link := range m.Out(a) {
		b := link.Other
		pairsBefore := int64(before) * int64(m.size[b])
		if b == a {
			pairsBefore = pairsInside(int64(before))
		}
		was, is := m.tally(m.rate, link, pairsBefore, -1), m.tally(m.rate, link, m.size.pairs(a, b), 1)
		if was {
			m.reach[b] += int64(after - before)
		}
		if was != is {
			m.flip(a, b, is)
		}
	}
	m.offerQuiet(a)
}

func (m *memo) offerQuiet(a int32) {
	if m.open(a) && (!m.open(m.quiet) || m.reach[a] < m.reach[m.quiet]) {
		m.quiet = a
	}
}

// resized settles a supernode if that is cheap or its size is far off, and else puts it off.
func (m *memo) resized(a int32) {
	drift := m.Size(a) - int(m.size[a])
	switch drift = max(drift, -drift); {
	case 32*drift >= m.Size(a) || 8*drift >= len(m.Out(a)):
		m.settle(a)
	case drift == 1:
		m.unsettled = append(m.unsettled, a)
	}
}

func (m *memo) settleAll() {
	for _, a := range m.unsettled {
		m.settle(a)
	}
	m.unsettled = m.unsettled[:0]
}

func (m *memo) grow() {
	limit := m.Limit()
	m.size, m.closed = graph.Grown(m.size, limit), graph.Grown(m.closed, limit)
	m.reach, m.partners = graph.Grown(m.reach, limit), graph.Grown(m.partners, limit)
}

// spare returns an empty supernode, which must get a node next.
func (m *memo) spare() int32 {
	a := m.Spare()
	m.grow()
	m.size[a], m.closed[a] = 1, false
	return a
}

// move puts a gathered node in a supernode, or in blocks.None.
func (m *memo) move(links *blocks.Links, to int32) {
	from := m.Of(links.Node)
	m.MoveGathered(links, to)
	for _, a := range [2]int32{from, to} {
		if a != blocks.None {
			m.resized(a)
		}
	}
}

// merge unites two supernodes under the larger one's id.
func (m *memo) merge(a, b int32) {
	if m.Size(a) < m.Size(b) {
		a, b = b, a
	}
	m.Merge(a, b)
	m.settle(b)
	m.settle(a)
}

func (m *memo) publish() {
	m.settleAll()
	m.PublishMembers()
}

func (m *memo) state(c *codec.Codec) {
	m.State(c)
	codec.Slice(c, &m.closed)
	quiet, r := m.quiet, float64(m.rate)
	codec.Int(c, &quiet)
	if c.Float(&r); c.Loading() {
		m.recount(rate(r), nil)
		m.quiet = quiet
		m.publish()
	}
}
