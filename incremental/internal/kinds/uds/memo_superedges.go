package uds

import (
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// sortedSuperedges yields the superedges of a memo with synced sizes, as the table lists them.
func (m *memo) sortedSuperedges(yield func(blocks.Pair) bool) {
	var others []int32
	for a := range int32(m.partition.Limit()) {
		others = others[:0]
		for _, link := range m.partition.Out(a) {
			if a <= link.Other && m.joins(a, link) {
				others = append(others, link.Other)
			}
		}
		for _, b := range m.sorter.sort(others, m.partition.Limit()) {
			if !yield(blocks.Pair{A: a, B: b}) {
				return
			}
		}
	}
}

// withdrawSuperedges takes every superedge out of the table, before the blocks are made anew.
func (m *memo) withdrawSuperedges() {
	for pair := range m.sortedSuperedges {
		m.superedges.Flip(pair, false)
	}
}

// decisions says of each link, in the order of the rows, whether it has a superedge.
func (m *memo) decisions() (joined []bool) {
	links := 0
	for a := range int32(m.partition.Limit()) {
		links += len(m.partition.Out(a))
	}
	joined = make([]bool, 0, links)
	for a := range int32(m.partition.Limit()) {
		for _, link := range m.partition.Out(a) {
			joined = append(joined, m.joins(a, link))
		}
	}
	return joined
}

// recount derives everything from the blocks, at a new rate. The table holds the superedges of the earlier
// decisions, or none if that is nil.
func (m *memo) recount(r rate, earlier []bool) {
	m.grow()
	m.rate = r
	m.damage = damage{}
	m.leastReach = blocks.None
	m.unsynced = m.unsynced[:0]
	for a := range int32(m.partition.Limit()) {
		m.size[a] = int32(m.partition.Size(a))
	}
	place := 0
	for a := range int32(m.partition.Limit()) {
		reach, partners := int64(0), m.partners[a][:0]
		for _, link := range m.partition.Out(a) {
			b := link.Other
			pairs := m.size.pairs(a, b)
			joined := r.joins(link, pairs)
			if a <= b {
				m.damage.add(r, link, pairs, 1)
				if joined != (earlier != nil && earlier[place]) {
					m.superedges.Flip(blocks.Pair{A: a, B: b}, joined)
				}
			}
			place++
			if joined {
				reach += int64(m.size[b])
				if !m.closed[b] {
					partners = append(partners, b)
				}
			}
		}
		m.reach[a] = reach
		m.partners[a] = m.sorter.sort(partners, m.partition.Limit())
		m.offerLeastReach(a)
	}
}

// idSorter sorts distinct ids, through a set of bits if they are many.
type idSorter struct{ bits []uint64 }

func (s *idSorter) sort(ids []int32, limit int) []int32 {
	const bitsPerID = 256 // scanning so many bits takes about as long as sorting one id
	if bitsPerID*len(ids) < limit {
		slices.Sort(ids)
		return ids
	}
	s.bits = graph.Grown(s.bits, limit/64+1)
	for _, id := range ids {
		s.bits[id/64] |= 1 << (id % 64)
	}
	ids = ids[:0]
	for i, word := range s.bits {
		s.bits[i] = 0
		for ; word != 0; word &= word - 1 {
			ids = append(ids, int32(64*i+bits.TrailingZeros64(word)))
		}
	}
	return ids
}
