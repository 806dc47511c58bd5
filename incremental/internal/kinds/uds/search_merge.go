package uds

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// proposal is a merge and the loss that it would add.
type proposal struct {
	blocks.Pair
	cost float64
}

func compareProposals(x, y proposal) int {
	if x.cost != y.cost {
		return cmp.Compare(x.cost, y.cost)
	}
	return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B))
}

// merger looks for cheap merges among the supernodes of a memo or of a quotient.
type merger struct {
	out    func(a int32) []blocks.Link
	size   sizes
	closed []bool
	prices prices
	random *rand.Rand
	work   int // links read

	loaded int32
	sums   []pairedLink // by supernode: its block with the loaded one
	stamp  uint32
}

type pairedLink struct {
	value int64
	count int32
	stamp uint32 // of the last candidate that also has a block with this supernode
}

// lookAt turns the merger to a memo with synced sizes, and starts its count of work.
func (m *merger) lookAt(memo *memo) {
	m.out = memo.partition.Out
	m.size = memo.size
	m.closed = memo.closed
	m.prices = memo.prices
	m.work = 0
}

// load spreads a supernode's blocks out by their other end, so that each candidate finds them in O(1).
func (m *merger) load(a int32) {
	m.loaded = a
	m.sums = graph.Grown(m.sums, len(m.size))
	for _, link := range m.out(a) {
		m.sums[link.Other] = pairedLink{value: link.Value, count: link.Count}
	}
}

func (m *merger) unload() {
	for _, link := range m.out(m.loaded) {
		m.sums[link.Other] = pairedLink{}
	}
}

// cost returns the loss that merging the loaded supernode with b adds, or some figure above the bound.
// No block gets cheaper by a merge, so it can stop early.
func (m *merger) cost(b int32, bound float64) (cost float64) {
	a, p := m.loaded, m.prices
	sizeA, sizeB := int64(m.size[a]), int64(m.size[b])
	insideA, across, insideB := m.sums[a], m.sums[b], blocks.Link{}
	m.stamp = max(1, m.stamp+1)
	// First b's blocks with third supernodes, then those that only a has, then the blocks within the two.
	for i, link := range m.out(b) {
		if link.Other == b {
			insideB = link
		}
		if link.Other == a || link.Other == b {
			continue
		}
		mine, size := &m.sums[link.Other], int64(m.size[link.Other])
		cost += p.cost(link.Count+mine.count, link.Value+mine.value, (sizeA+sizeB)*size) -
			p.cost(link.Count, link.Value, sizeB*size) - p.cost(mine.count, mine.value, sizeA*size)
		mine.stamp = m.stamp
		if cost > bound {
			m.work += i
			return cost
		}
	}
	m.work += len(m.out(b))
	for i, link := range m.out(a) {
		if link.Other == a || link.Other == b || m.sums[link.Other].stamp == m.stamp {
			continue
		}
		size := int64(m.size[link.Other])
		cost += p.cost(link.Count, link.Value, (sizeA+sizeB)*size) - p.cost(link.Count, link.Value, sizeA*size)
		if cost > bound {
			m.work += i
			return cost
		}
	}
	m.work += len(m.out(a))
	return cost + p.cost(insideA.count+insideB.Count+across.count, insideA.value+insideB.Value+across.value, pairsInside(sizeA+sizeB)) -
		p.cost(insideA.count, insideA.value, pairsInside(sizeA)) - p.cost(insideB.Count, insideB.Value, pairsInside(sizeB)) -
		p.cost(across.count, across.value, sizeA*sizeB)
}

// step returns a neighbour of a supernode, favouring dense blocks, or the supernode itself if it has none.
func (m *merger) step(a int32) int32 {
	row := m.out(a)
	if len(row) == 0 {
		return a
	}
	x, y := row[m.random.IntN(len(row))], row[m.random.IntN(len(row))]
	if int64(x.Count)*int64(m.size[y.Other]) < int64(y.Count)*int64(m.size[x.Other]) {
		return y.Other
	}
	return x.Other
}

// candidate returns the i-th of the supernodes to try with a: all open ones if they are few. Otherwise four in
// six share a neighbour with a, since common blocks make a merge cheap. One is a neighbour, as in a clique, and
// one is drawn from all, so that separate parts of the graph can merge too.
func (m *merger) candidate(a int32, open []int32, i, tries int) int32 {
	const turns, neighbourTurn, strangerTurn = 6, 1, 3
	switch {
	case len(open) <= tries:
		return open[i]
	case i%turns == neighbourTurn:
		return m.step(a)
	case i%turns == strangerTurn:
		return open[m.random.IntN(len(open))]
	}
	return m.step(m.step(a))
}

// propose returns the cheapest merge that it finds for each of some open supernodes, cheapest first.
func (m *merger) propose(some, open []int32, tries int) []proposal {
	proposals := make([]proposal, 0, len(some))
	for _, a := range some {
		m.load(a)
		best := proposal{blocks.Pair{A: a, B: blocks.None}, math.Inf(1)}
		for i := range min(tries, len(open)) {
			// A supernode with far more blocks is left to find this one, so that hubs are not read again and again.
			b := m.candidate(a, open, i, tries)
			if b == a || b == best.B || m.closed[b] || len(m.out(b)) > 8*len(m.out(a))+64 {
				continue
			}
			if cost := m.cost(b, best.cost); cost < best.cost {
				best.B, best.cost = b, cost
			}
		}
		m.unload()
		if best.B != blocks.None {
			proposals = append(proposals, best)
		}
		m.work += len(m.out(a)) + 4*min(tries, len(open))
	}
	slices.SortFunc(proposals, compareProposals)
	return proposals
}

// shrink makes one round of cheap merges in the quotient, and reports whether another may fit.
func (m *merger) shrink(q *quotient, tries int, fits func(*level) bool) bool {
	m.out, m.size, m.closed = q.level.out, q.level.size, q.level.closed
	var open []int32
	for a, size := range q.level.size {
		if size > 0 && !q.level.closed[a] {
			open = append(open, int32(a))
		}
	}
	proposals, uses := m.propose(open, open, tries), make([]uint8, len(q.level.size))
	var merges []blocks.Pair
	// The dearest three tenths wait for a later round, where the supernodes around them have grown.
	for _, best := range proposals[:(7*len(proposals)+9)/10] {
		// Each cost is for that merge alone, so a supernode takes part in few.
		if uses[best.A] == 0 && uses[best.B] < 2 {
			merges = append(merges, best.Pair)
			uses[best.A] = math.MaxUint8
			uses[best.B]++
		}
	}
	// Each trial reads all blocks, so the last few merges are left to the memo.
	made := q.advance(merges, len(merges)/4, fits)
	return made == len(merges) && len(merges) > len(open)/64
}
