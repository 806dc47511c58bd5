package fgs

import (
	"iter"
	"math/bits"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// bitset is a set of node or edge numbers that grows as needed.
type bitset []uint64

// word returns the 64 bits around the i-th.
func (b bitset) word(i int32) uint64 {
	if at := uint32(i) >> 6; at < uint32(len(b)) {
		return b[at]
	}
	return 0
}

func (b bitset) has(i int32) bool { return b.word(i)>>(uint32(i)&63)&1 != 0 }

// set reports whether it changed the set.
func (b *bitset) set(i int32, on bool) bool {
	if b.has(i) == on {
		return false
	}
	b.flip(i)
	return true
}

func (b *bitset) flip(i int32) {
	word := int(uint32(i) >> 6)
	if word >= len(*b) {
		*b = graph.Grown(*b, word+1)
	}
	(*b)[word] ^= 1 << (uint32(i) & 63)
}

func (b bitset) count() (n int) {
	for _, word := range b {
		n += bits.OnesCount64(word)
	}
	return n
}

func (b bitset) all() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i, word := range b {
			for ; word != 0; word &= word - 1 {
				if !yield(int32(i<<6 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// marks is a set that lists its members in order of arrival, and empties in time of their number.
type marks struct {
	list []int32
	bits bitset
}

func (m *marks) has(i int32) bool { return m.bits.has(i) }

func (m *marks) add(i int32) {
	if m.bits.set(i, true) {
		m.list = append(m.list, i)
	}
}

func (m *marks) addAll(lists ...[]int32) {
	for _, list := range lists {
		for _, i := range list {
			m.add(i)
		}
	}
}

func (m *marks) addNeighbours(view *graph.View, v int32) {
	for _, arcs := range sides(view, v) {
		for _, arc := range arcs {
			m.add(arc.Node)
		}
	}
}

func (m *marks) reset() {
	for _, i := range m.list {
		m.bits[i>>6] = 0
	}
	m.list = m.list[:0]
}

// sides returns the arcs that leave v and those that reach it. An undirected view has only the first.
func sides(view *graph.View, v int32) [2][]graph.Arc {
	if view.Directed() {
		return [2][]graph.Arc{view.Out(v), view.In(v)}
	}
	return [2][]graph.Arc{view.Out(v)}
}

// differences yields the numbers that are in exactly one of two sorted lists.
func differences(a, b []int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for len(a)+len(b) > 0 {
			switch {
			case len(b) == 0 || len(a) > 0 && a[0] < b[0]:
				if !yield(a[0]) {
					return
				}
				a = a[1:]
			case len(a) == 0 || b[0] < a[0]:
				if !yield(b[0]) {
					return
				}
				b = b[1:]
			default:
				a, b = a[1:], b[1:]
			}
		}
	}
}
