package uds

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// memo is the paper's memo (section 4.2): the count and the summed importance of each block's edges, from
// which both penalties follow in O(1), so that nothing needs a rollback.
//
// A change of size alters all of a supernode's blocks. The memo therefore works with each supernode's size
// as of its last syncSize, and is exact after syncSizes.
type memo struct {
	partition *blocks.Partition
	damage    damage

	// A change of prices alters all blocks, so it goes through the supernodes in turn, over several batches.
	// The blocks between those from repriced on are still decided by the former prices.
	prices, former prices
	repriced       int32

	// By supernode.
	size     sizes
	closed   []bool    // it holds a kept node, and takes no other
	reach    []int64   // the members of all supernodes that it has a superedge to
	partners [][]int32 // the open supernodes that it has a superedge to, sorted

	leastReach int32   // an open supernode of low reach, which suits a node with few edges; or blocks.None
	unsynced   []int32 // the supernodes whose size may be out of date

	superedges *table.Counts
	sorter     idSorter
	fetched    int32 // takes what is read ahead, so that the compiler keeps the loads
}

func newMemo(view *graph.View, tables *table.Set) *memo {
	m := &memo{partition: blocks.New(view, tables), leastReach: blocks.None, repriced: allRepriced}
	m.superedges = table.NewCounts(tables, superedgeSchema, m.sortedSuperedges)
	m.partition.Observe = m.observe
	m.partition.OwnSuperedges = true
	return m
}

// reset makes the memo that of an assignment of nodes to supernodes.
func (m *memo) reset(of, kept []int32, value blocks.Valuer, p prices) {
	m.withdrawSuperedges()
	m.partition.Reset(func(v int32) int32 { return of[v] }, value)
	m.grow()
	clear(m.closed)
	for _, v := range kept {
		m.closed[of[v]] = true
	}
	m.prices = p
	m.repriced = allRepriced
	m.recount()
}

// lossOf returns the loss in a supernode's blocks, without the price of their superedges.
func (m *memo) lossOf(a int32) float64 {
	var d damage
	for _, link := range m.partition.Out(a) {
		d.add(m.pricesOf(a, link.Other), link, m.size.pairs(a, link.Other), 1)
	}
	return float64(d.lost) + m.prices.edge*float64(d.lostEdges) + m.prices.pair*float64(d.spurious)
}

// joins reports whether one of a supernode's links has a superedge.
func (m *memo) joins(a int32, link blocks.Link) bool {
	return m.pricesOf(a, link.Other).joins(link, m.size.pairs(a, link.Other))
}

func (m *memo) joined(a, b int32) bool { return m.joins(a, m.partition.Block(a, b)) }

// lostEdges returns the edges that no superedge stands for, in O(edges) with no look-up of a block.
func (m *memo) lostEdges(view *graph.View) (lost []int32) {
	p := m.partition
	joinedTo := make([]int32, p.Limit()) // by supernode: one more than the last that it was seen joined to
	for _, a := range p.Supernodes() {
		for _, link := range p.Out(a) {
			if m.joins(a, link) {
				joinedTo[link.Other] = a + 1
			}
		}
		for some := range slices.Chunk(p.Members(a), graph.FetchAhead) {
			m.fetched = view.Fetch(some)
			for _, v := range some {
				for _, arc := range view.Out(v) {
					// Few edges are lost, so with that test first the branch is easy to predict.
					if joinedTo[p.Of(arc.Node)] != a+1 && v < arc.Node {
						lost = append(lost, arc.Edge)
					}
				}
			}
		}
	}
	return lost
}

// open reports whether nodes may join the supernode.
func (m *memo) open(a int32) bool { return a != blocks.None && !m.closed[a] && m.partition.Size(a) > 0 }

// observe follows a change to one block's sums.
func (m *memo) observe(a int32, before, after blocks.Link) {
	p, pairs := m.pricesOf(a, after.Other), m.size.pairs(a, after.Other)
	was := m.damage.add(p, before, pairs, -1)
	is := m.damage.add(p, after, pairs, 1)
	m.record(a, after.Other, was, is)
}

// record follows a change in the number of edges under a superedge, where 0 means that there is none.
func (m *memo) record(a, b, before, after int32) {
	if before == after {
		return
	}
	m.superedges.Change(superedgeKey(a, b), before, after)
	if before > 0 && after > 0 {
		return
	}
	m.flipEnd(a, b, after > 0)
	if a != b {
		m.flipEnd(b, a, after > 0)
	}
}

// flipEnd notes in a's indexes that its superedge to b came or went.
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
	at, _ := slices.BinarySearch(m.partners[a], b)
	if listed {
		m.partners[a] = slices.Insert(m.partners[a], at, b)
	} else {
		m.partners[a] = slices.Delete(m.partners[a], at, at+1)
	}
}

func (m *memo) setClosed(a int32, closed bool) {
	m.closed[a] = closed
	for _, link := range m.partition.Out(a) {
		if m.joins(a, link) {
			m.listPartner(link.Other, a, !closed)
		}
	}
}

// syncSize brings a supernode's size up to date, and decides each of its blocks anew.
func (m *memo) syncSize(a int32) {
	before, after := m.size[a], int32(m.partition.Size(a))
	if before == after {
		return
	}
	m.size[a] = after
	for _, link := range m.partition.Out(a) {
		b := link.Other
		pairsBefore := int64(before) * int64(m.size[b])
		if b == a {
			pairsBefore = pairsInside(int64(before))
		}
		p := m.pricesOf(a, b)
		was := m.damage.add(p, link, pairsBefore, -1)
		is := m.damage.add(p, link, m.size.pairs(a, b), 1)
		if was > 0 {
			m.reach[b] += int64(after - before)
		}
		if was != is {
			m.record(a, b, was, is)
		}
	}
	m.offerLeastReach(a)
}

func (m *memo) offerLeastReach(a int32) {
	if m.open(a) && (!m.open(m.leastReach) || m.reach[a] < m.reach[m.leastReach]) {
		m.leastReach = a
	}
}

const (
	// A size that is off by less than one part in sizeTolerance hardly changes the price of a move.
	sizeTolerance = 32
	// blocksPerMove is the number of blocks that can be decided anew in about the time of one move.
	blocksPerMove = 8
)

// resized notes that a supernode gained or lost one member. Syncing its size reads all its blocks, so that is
// put off until the size is far off, or until the moves since the last time have cost as much.
func (m *memo) resized(a int32) {
	size := m.partition.Size(a)
	drift := max(size-int(m.size[a]), int(m.size[a])-size)
	switch {
	case sizeTolerance*drift >= size || blocksPerMove*drift >= len(m.partition.Out(a)):
		m.syncSize(a)
	case drift == 1: // any larger drift has passed through 1, and is listed already
		m.unsynced = append(m.unsynced, a)
	}
}

// syncSizes makes the memo exact.
func (m *memo) syncSizes() {
	for _, a := range m.unsynced {
		m.syncSize(a)
	}
	m.unsynced = m.unsynced[:0]
}

func (m *memo) grow() {
	limit := m.partition.Limit()
	m.size = graph.Grown(m.size, limit)
	m.closed = graph.Grown(m.closed, limit)
	m.reach = graph.Grown(m.reach, limit)
	m.partners = graph.Grown(m.partners, limit)
}

// spare returns an empty supernode, which must get a node next.
func (m *memo) spare() int32 {
	a := m.partition.Spare()
	m.grow()
	m.size[a] = 1
	m.closed[a] = false
	return a
}

// move puts a gathered node in a supernode, or in blocks.None.
func (m *memo) move(links *blocks.Links, to int32) {
	from := m.partition.Of(links.Node)
	m.partition.MoveGathered(links, to)
	for _, a := range [2]int32{from, to} {
		if a != blocks.None {
			m.resized(a)
		}
	}
}

// merge unites two supernodes under the larger one's id.
func (m *memo) merge(a, b int32) {
	if m.partition.Size(a) < m.partition.Size(b) {
		a, b = b, a
	}
	m.partition.Merge(a, b)
	m.syncSize(b)
	m.syncSize(a)
}

func (m *memo) publish() {
	m.syncSizes()
	m.partition.PublishMembers()
}

func (m *memo) state(c *codec.Codec) {
	m.partition.State(c)
	codec.Slice(c, &m.closed)
	m.prices.state(c)
	m.former.state(c)
	codec.Int(c, &m.repriced)
	leastReach := m.leastReach
	codec.Int(c, &leastReach)
	if c.Loading() {
		m.recount()
		m.leastReach = leastReach
		m.publish()
	}
}
