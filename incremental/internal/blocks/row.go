package blocks

import (
	"math/bits"
	"slices"
)

// Link is the edges that lead to one supernode: how many they are, and the sum of their values.
type Link struct {
	Other, Count int32
	Value        int64
}

// scanLimit is the longest row that is searched without an index: two cache lines.
const scanLimit = 8

// row holds one supernode's links. Their order follows from the updates alone, whatever the index's size.
type row struct {
	links []Link
	index []int32 // open addressing: a link's position plus one
}

// home returns the slot at which the search for a link starts, by Fibonacci hashing.
func (r *row) home(other int32) uint32 {
	return uint32(uint64(uint32(other)*0x9e3779b9) * uint64(len(r.index)) >> 32)
}

// slot returns the index's slot that holds the link, or the empty one where it belongs.
func (r *row) slot(other int32) uint32 {
	slot, mask := r.home(other), uint32(len(r.index)-1)
	for r.index[slot] != 0 && r.links[r.index[slot]-1].Other != other {
		slot = (slot + 1) & mask
	}
	return slot
}

// find returns a link's position, or -1.
func (r *row) find(other int32) int {
	if r.index != nil {
		return int(r.index[r.slot(other)]) - 1
	}
	for i := range r.links {
		if r.links[i].Other == other {
			return i
		}
	}
	return -1
}

func (r *row) get(other int32) Link {
	if at := r.find(other); at >= 0 {
		return r.links[at]
	}
	return Link{Other: other}
}

// add changes a link, and returns what it was. A link left without edges is dropped.
func (r *row) add(other, count int32, value int64) (before Link) {
	at := r.find(other)
	if at < 0 {
		r.links = append(r.links, Link{other, count, value})
		if 2*len(r.links) > len(r.index) {
			r.reindex()
		} else {
			r.index[r.slot(other)] = int32(len(r.links))
		}
		return Link{Other: other}
	}
	link := &r.links[at]
	before = *link
	link.Value += value
	link.Count += count
	if link.Count == 0 {
		r.drop(at)
	}
	return before
}

func (r *row) drop(at int) {
	last := len(r.links) - 1
	if r.index != nil {
		r.withdraw(r.slot(r.links[at].Other))
		if at != last {
			r.index[r.slot(r.links[last].Other)] = int32(at + 1)
		}
	}
	r.links[at] = r.links[last]
	r.links = r.links[:last]
	// A row that has shrunk to an eighth gives its memory back.
	if cap(r.links) > 4*scanLimit && last < cap(r.links)/8 {
		r.links = slices.Clone(r.links)
		r.reindex()
	}
}

// withdraw empties a slot, and shifts later entries back over the gap.
func (r *row) withdraw(gap uint32) {
	mask := uint32(len(r.index) - 1)
	for slot := (gap + 1) & mask; r.index[slot] != 0; slot = (slot + 1) & mask {
		if home := r.home(r.links[r.index[slot]-1].Other); (slot-home)&mask >= (slot-gap)&mask {
			r.index[gap] = r.index[slot]
			gap = slot
		}
	}
	r.index[gap] = 0
}

func (r *row) reindex() {
	r.index = nil
	if len(r.links) <= scanLimit {
		return
	}
	r.index = make([]int32, 1<<bits.Len(uint(2*len(r.links))))
	for at, link := range r.links {
		r.index[r.slot(link.Other)] = int32(at + 1)
	}
}
