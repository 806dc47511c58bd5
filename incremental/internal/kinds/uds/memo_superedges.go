package uds

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// superedgeSchema describes the table superedges, under the keys of superedgeKey.
var superedgeSchema = table.Schema[uint64, int32]{
	Name: "superedges", Key: []string{"a", "b"},
	WriteKey: func(row *table.Row, key uint64) {
		row.Int("a", int64(key>>32))
		row.Int("b", int64(uint32(key)))
	},
	WriteValue: func(row *table.Row, edges int32) { row.Int("edges", int64(edges)) },
}

func superedgeKey(a, b int32) uint64 { return uint64(min(a, b))<<32 | uint64(max(a, b)) }

// sortedSuperedges yields the superedges of a memo with synced sizes, and the edges under each.
func (m *memo) sortedSuperedges(yield func(uint64, int32) bool) {
	var joined []blocks.Link
	for a := range int32(m.partition.Limit()) {
		joined = joined[:0]
		for _, link := range m.partition.Out(a) {
			if a <= link.Other && m.joins(a, link) {
				joined = append(joined, link)
			}
		}
		slices.SortFunc(joined, func(x, y blocks.Link) int { return cmp.Compare(x.Other, y.Other) })
		for _, link := range joined {
			if !yield(superedgeKey(a, link.Other), link.Count) {
				return
			}
		}
	}
}

// withdrawSuperedges takes every superedge out of the table, before the blocks are made anew.
func (m *memo) withdrawSuperedges() {
	for key, edges := range m.sortedSuperedges {
		m.superedges.Change(key, edges, 0)
	}
}

// recount derives the damage, the superedges and the indexes from the blocks. The table must be empty.
func (m *memo) recount() {
	m.grow()
	m.damage = damage{}
	m.leastReach = blocks.None
	m.unsynced = m.unsynced[:0]
	for a := range int32(m.partition.Limit()) {
		m.size[a] = int32(m.partition.Size(a))
	}
	for a := range int32(m.partition.Limit()) {
		reach, partners := int64(0), m.partners[a][:0]
		for _, link := range m.partition.Out(a) {
			b := link.Other
			if a <= b {
				covered := m.damage.add(m.pricesOf(a, b), link, m.size.pairs(a, b), 1)
				m.superedges.Change(superedgeKey(a, b), 0, covered)
			}
			if !m.joins(a, link) {
				continue
			}
			reach += int64(m.size[b])
			if !m.closed[b] {
				partners = append(partners, b)
			}
		}
		m.reach[a] = reach
		m.partners[a] = m.sorter.sort(partners, m.partition.Limit())
		m.offerLeastReach(a)
	}
}

// allRepriced is the value of memo.repriced when no block is left at the former prices.
const allRepriced = math.MaxInt32

// pricesOf returns the prices by which a block is decided.
func (m *memo) pricesOf(a, b int32) prices {
	if min(a, b) >= m.repriced {
		return m.former
	}
	return m.prices
}

// setPrices starts to decide all blocks at new prices, after finishing with the last ones. Call reprice next.
func (m *memo) setPrices(p prices) {
	m.reprice(math.MaxInt)
	m.former = m.prices
	m.prices = p
	m.repriced = 0
}

// reprice brings supernodes' blocks to the new prices, until it has read about so many.
func (m *memo) reprice(work int) {
	for ; work > 0 && int(m.repriced) < m.partition.Limit(); m.repriced++ {
		a := m.repriced
		for _, link := range m.partition.Out(a) {
			if a <= link.Other {
				pairs := m.size.pairs(a, link.Other)
				before := m.damage.add(m.former, link, pairs, -1)
				after := m.damage.add(m.prices, link, pairs, 1)
				m.record(a, link.Other, before, after)
			}
		}
		work -= 1 + len(m.partition.Out(a))
		m.offerLeastReach(a)
	}
	if int(m.repriced) >= m.partition.Limit() {
		m.repriced = allRepriced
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
