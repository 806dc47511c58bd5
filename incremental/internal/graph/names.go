package graph

import (
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// nameIndex finds a node by its id. It is an open-addressing table whose key is the id itself if that
// fits in a word, as most do, and otherwise the id's hash.
type nameIndex struct {
	slots []nameSlot
	used  int
}

// nameSlot splits its key so that it takes 12 bytes. A key is never 0.
type nameSlot struct {
	high, low uint32
	node      int32
}

func (s *nameSlot) key() uint64 { return uint64(s.high)<<32 | uint64(s.low) }

const hashedKey = 1 << 63

func nameKey(name string) uint64 {
	if len(name) > 7 {
		return xxhash.Sum64String(name) | hashedKey
	}
	key := uint64(len(name) + 1)
	for i := range len(name) {
		key = key<<8 | uint64(name[i])
	}
	return key
}

func (x *nameIndex) home(key uint64) int {
	high, low := bits.Mul64(key, 0x9e3779b97f4a7c15)
	return int((high^low)*0xbf58476d1ce4e5b9>>32) & (len(x.slots) - 1)
}

func (x *nameIndex) next(slot int) int { return (slot + 1) & (len(x.slots) - 1) }

// find returns the node with the key and the name, or None.
func (x *nameIndex) find(key uint64, name string, names []string) int32 {
	for slot := x.home(key); x.slots[slot].key() != 0; slot = x.next(slot) {
		if s := &x.slots[slot]; s.key() == key && (key&hashedKey == 0 || names[s.node] == name) {
			return s.node
		}
	}
	return None
}

func (x *nameIndex) add(key uint64, v int32) {
	if 4*(x.used+1) > 3*len(x.slots) {
		old := x.slots
		x.slots, x.used = make([]nameSlot, 2*len(old)), 0
		for i := range old {
			if old[i].key() != 0 {
				x.add(old[i].key(), old[i].node)
			}
		}
	}
	slot := x.home(key)
	for x.slots[slot].key() != 0 {
		slot = x.next(slot)
	}
	x.slots[slot] = nameSlot{uint32(key >> 32), uint32(key), v}
	x.used++
}

// remove takes a node out, and shifts later entries back over the gap.
func (x *nameIndex) remove(key uint64, v int32) {
	gap, mask := x.home(key), len(x.slots)-1
	for x.slots[gap].node != v {
		gap = x.next(gap)
	}
	for slot := x.next(gap); x.slots[slot].key() != 0; slot = x.next(slot) {
		if (slot-x.home(x.slots[slot].key()))&mask >= (slot-gap)&mask {
			x.slots[gap], gap = x.slots[slot], slot
		}
	}
	x.slots[gap] = nameSlot{}
	x.used--
}
