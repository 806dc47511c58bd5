package graph

import (
	"math"
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// parallelIndex finds a parallel edge by its label and id, or the one without an id by its bundle. As in the index of
// edges, an entry is a number and, in the bits left over, part of the hash. Its size is no power of two, so that it
// stays between 60% and 85% full: under 7 bytes for each id.
type parallelIndex struct {
	slots []uint32
	used  int // slots that are not 0, the vacated among them
}

// vacated marks the slot of a removed entry, which a probe steps over. It is above every number.
const vacated = math.MaxUint32

// parallelKey is an id within a label or, with no id, a bundle.
type parallelKey struct {
	scope int32
	id    string
}

func (k parallelKey) hash() uint64 {
	sum := xxhash.Sum64String(k.id)
	return hashEdge(int32(sum>>32), k.scope, int32(sum))
}

func (x *parallelIndex) numberMask() uint32 { return 1<<bits.Len(uint(len(x.slots))) - 1 }

func (x *parallelIndex) home(key parallelKey) (slot int, tag uint32) {
	hash := key.hash()
	return int(hash >> 32 * uint64(len(x.slots)) >> 32), uint32(hash) &^ x.numberMask()
}

func (x *parallelIndex) next(slot int) int {
	if slot+1 == len(x.slots) {
		return 0
	}
	return slot + 1
}

func (x *parallelIndex) add(key parallelKey, p int32) {
	slot, tag := x.home(key)
	for x.slots[slot] != 0 && x.slots[slot] != vacated {
		slot = x.next(slot)
	}
	if x.slots[slot] == 0 {
		x.used++
	}
	x.slots[slot] = tag | uint32(p)
}

func (x *parallelIndex) remove(key parallelKey, p int32) {
	slot, tag := x.home(key)
	for x.slots[slot] != tag|uint32(p) {
		slot = x.next(slot)
	}
	x.slots[slot] = vacated
}

func (s *parallelSet) key(p int32) parallelKey {
	record := s.records.at(p)
	if record.idLength == 0 {
		return parallelKey{scope: record.bundle}
	}
	return parallelKey{s.edges.label(record.bundle), s.id(p)}
}

// find returns the parallel edge with the key, or noParallel.
func (s *parallelSet) find(key parallelKey) int32 {
	x := &s.index
	if len(x.slots) == 0 {
		return noParallel
	}
	mask := x.numberMask()
	for slot, tag := x.home(key); x.slots[slot] != 0; slot = x.next(slot) {
		entry := x.slots[slot]
		if entry&^mask == tag && entry != vacated && s.key(int32(entry&mask)) == key {
			return int32(entry & mask)
		}
	}
	return noParallel
}

// parallelSlots returns the size of a new index for numbers up to the highest.
func parallelSlots(highest int32) int { return 8 + int(highest)*100/60 }

// enter adds a living parallel edge to the index.
func (s *parallelSet) enter(p int32) {
	if s.index.slots == nil {
		s.reindex()
		return
	}
	s.index.add(s.key(p), p)
	if s.larger.holds(p) {
		s.largerIndex.add(s.key(p), p)
	}
	if 100*max(s.index.used, int(s.highest)) <= 83*len(s.index.slots) {
		return
	}
	if s.larger.slots == nil {
		s.larger.slots = make([]uint32, parallelSlots(s.highest))
		s.largerIndex = parallelIndex{slots: s.larger.slots}
	}
	first, end := s.larger.step(s.highest + 1)
	for q := first; q < end; q++ {
		if s.records.get(q).state&alive != 0 {
			s.largerIndex.add(s.key(q), q)
		}
	}
	if end > s.highest {
		s.index, s.largerIndex, s.larger = s.largerIndex, parallelIndex{}, successor{}
	}
}

// withdraw takes a living parallel edge out of the index.
func (s *parallelSet) withdraw(p int32) {
	s.index.remove(s.key(p), p)
	if s.larger.holds(p) {
		s.largerIndex.remove(s.key(p), p)
	}
}

// reindex makes the index at once.
func (s *parallelSet) reindex() {
	s.index = parallelIndex{slots: make([]uint32, parallelSlots(s.highest))}
	for p := range s.all() {
		s.index.add(s.key(p), p)
	}
}
