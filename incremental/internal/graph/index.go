package graph

import "math/bits"

// edgeIndex finds an edge by its key. It is an open-addressing table of four bytes an entry: the low
// bits hold the edge's id plus one, and the bits left over hold part of the hash, so that a probe
// rarely has to look at an edge that is not the one wanted.
type edgeIndex []uint32

// indexSlots returns the size of an index for so many edge numbers, which is then at most 78% full.
func indexSlots(edges int) int { return max(8, 1<<bits.Len(uint(edges*32/25))) }

func hashEdge(src, label, dst int32) uint64 {
	high, low := bits.Mul64(uint64(uint32(src))<<32|uint64(uint32(dst))^0x2d358dccaa6c78a5, 0x9e3779b97f4a7c15+2*uint64(label))
	return (high ^ low) * 0xbf58476d1ce4e5b9
}

func (s *edgeSet) hash(e int32) uint64 { return hashEdge(s.ends[2*e], s.label(e), s.ends[2*e+1]) }

// home returns where the probe for a hash starts, and the tag that its entry carries.
func (x edgeIndex) home(hash uint64) (slot, tag uint32) {
	mask := uint32(len(x) - 1)
	return uint32(hash>>32) & mask, uint32(hash) &^ mask
}

func (x edgeIndex) add(hash uint64, e int32) {
	slot, tag := x.home(hash)
	for mask := uint32(len(x) - 1); x[slot] != 0; {
		slot = (slot + 1) & mask
	}
	x[slot] = tag | uint32(e+1)
}

// remove takes one of the set's edges out, and shifts later entries back over the gap.
func (x edgeIndex) remove(s *edgeSet, e int32) {
	mask := uint32(len(x) - 1)
	gap, tag := x.home(s.hash(e))
	for x[gap] != tag|uint32(e+1) {
		gap = (gap + 1) & mask
	}
	for slot := (gap + 1) & mask; x[slot] != 0; slot = (slot + 1) & mask {
		if home, _ := x.home(s.hash(int32(x[slot]&mask) - 1)); (slot-home)&mask >= (slot-gap)&mask {
			x[gap], gap = x[slot], slot
		}
	}
	x[gap] = 0
}

// lookup returns the edge with the key, even one deleted in this batch, or None.
func (s *edgeSet) lookup(src, label, dst int32) int32 {
	mask := uint32(len(s.index) - 1)
	for slot, tag := s.index.home(hashEdge(src, label, dst)); s.index[slot] != 0; slot = (slot + 1) & mask {
		if entry := s.index[slot]; entry&^mask == tag {
			if e := int32(entry&mask) - 1; s.ends[2*e] == src && s.ends[2*e+1] == dst && s.label(e) == label {
				return e
			}
		}
	}
	return None
}

// enter adds an edge to the index. Its state must say that the slot is in use.
func (s *edgeSet) enter(e int32) {
	s.index.add(s.hash(e), e)
	if s.larger.holds(e) {
		edgeIndex(s.larger.slots).add(s.hash(e), e)
	}
	wanted, limit := indexSlots(len(s.state)), int32(len(s.state))
	if wanted == len(s.index) {
		return
	}
	if s.larger.slots == nil {
		s.larger.slots = make([]uint32, wanted)
	}
	first, end := s.larger.step(limit)
	s.enterWindow(s.larger.slots, first, end)
	if end == limit {
		s.index, s.larger = s.larger.slots, successor{}
	}
}

// enterWindow adds the edges among at most windowSize numbers. Like applyWindow, it reads their slots first.
func (s *edgeSet) enterWindow(x edgeIndex, first, end int32) {
	var hashes [windowSize]uint64
	for e := first; e < end; e++ {
		hashes[e-first] = s.hash(e)
	}
	touched := uint32(0)
	for _, hash := range hashes[:end-first] {
		slot, _ := x.home(hash)
		touched += x[slot]
	}
	s.warmed += touched
	for e := first; e < end; e++ {
		if s.state[e] != 0 {
			x.add(hashes[e-first], e)
		}
	}
}

// reindex makes the index of a set that has been loaded.
func (s *edgeSet) reindex() {
	s.index = make(edgeIndex, indexSlots(len(s.state)))
	for first, limit := int32(0), int32(len(s.state)); first < limit; first += windowSize {
		s.enterWindow(s.index, first, min(first+windowSize, limit))
	}
}

// withdraw takes an edge out of the index.
func (s *edgeSet) withdraw(e int32) {
	s.index.remove(s, e)
	if s.larger.holds(e) {
		edgeIndex(s.larger.slots).remove(s, e)
	}
}
