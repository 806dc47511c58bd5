package uds

import (
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// sortedSuperedges yields the superedges of a settled memo, as the table lists them.
func (m *memo) sortedSuperedges(yield func(blocks.Pair) bool) {
	var others []int32
	for a := range int32(m.Limit()) {
		others = others[:0]
		for _, link := range m.Out(a) {
			if a <= link.Other && m.joins(a, link) {
				others = append(others, link.Other)
			}
		}
		for _, b := range m.sorter.sort(others, m.Limit()) {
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
	for a := range int32(m.Limit()) {
		links += len(m.Out(a))
	}
	joined = make([]bool, 0, links)
	for a := range int32(m.Limit()) {
		for _, link := range m.Out(a) {
			joined = append(joined, m.joins(a, link))
		}
	}
	return joined
}

// recount derives everything from the blocks, at a new rate. The table holds the superedges of the earlier
// decisions, or none if that is nil.
func (m *memo) recount(r rate, earlier []bool) {
	m.grow()
	m.rate, m.damage, m.quiet, m.unsettled = r, damage{}, blocks.None, m.unsettled[:0]
	for a := range int32(m.Limit()) {
		m.size[a] = int32(m.Size(a))
	}
	place := 0
	for a := range int32(m.Limit()) {
		reach, partners := int64(0), m.partners[a][:0]
		for _, link := range m.Out(a) {
			b := link.Other
			pairs := m.size.pairs(a, b)
			joined := r.joins(link, pairs)
			if a <= b {
				if m.tally(r, link, pairs, 1); joined != (earlier != nil && earlier[place]) {
					m.superedges.Flip(blocks.Pair{A: a, B: b}, joined)
				}
			}
			if place++; joined {
				if reach += int64(m.size[b]); !m.closed[b] {
					partners = append(partners, b)
				}
			}
		}
		m.reach[a], m.partners[a] = reach, m.sorter.sort(partners, m.Limit())
		m.offerQuiet(a)
	}
}

// idSorter sorts distinct ids, through a set of bits if they are many.
type idSorter struct{ bits []uint64 }

func (s *idSorter) sort(ids []int32, limit int) []int32 {
	if 256*len(ids) < limit {
		slices.Sort(ids)
		return ids
	}
	s.bits = graph.Grown(s.bits, limit/64+1)
	for _, id := range ids {
		s.bits[id/64] |= 1 << (id % 64)
	}
	ids = ids[:0]
	for i, word := range s.bits {
		for s.bits[i] = 0; word != 0; word &= word - 1 {
			ids = append(ids, int32(64*i+bits.TrailingZeros64(word)))
		}
	}
	return ids
}
