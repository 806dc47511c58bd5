package graph

import "math/bits"

// The index finds an edge by its key. It is an open-addressing table of four bytes an entry: the low
// bits hold the edge's id plus one, and the bits left over hold part of the hash, so that a probe
// rarely has to look at an edge that is not the one wanted.

func hashEdge(src, label, dst int32) uint64 {
	high, low := bits.Mul64(uint64(uint32(src))<<32|uint64(uint32(dst))^0x2d358dccaa6c78a5, 0x9e3779b97f4a7c15+2*uint64(label))
	return (high ^ low) * 0xbf58476d1ce4e5b9
}

// home returns where the probe for a hash starts, and the tag that its entry carries.
func (s *edgeSet) home(hash uint64) (slot, tag uint32) {
	mask := uint32(len(s.index) - 1)
	return uint32(hash>>32) & mask, uint32(hash) &^ mask
}

func (s *edgeSet) homeOf(e int32) (slot, tag uint32) {
	return s.home(hashEdge(s.ends[2*e], s.label(e), s.ends[2*e+1]))
}

// lookup returns the edge with the key, even one deleted in this batch, or None.
func (s *edgeSet) lookup(src, label, dst int32) int32 {
	if len(s.index) == 0 {
		return None
	}
	mask := uint32(len(s.index) - 1)
	for slot, tag := s.home(hashEdge(src, label, dst)); s.index[slot] != 0; slot = (slot + 1) & mask {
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
	if 5*len(s.state) > 4*len(s.index) {
		s.reindex()
		return
	}
	slot, tag := s.homeOf(e)
	s.place(slot, tag|uint32(e+1))
}

func (s *edgeSet) place(slot, entry uint32) {
	for mask := uint32(len(s.index) - 1); s.index[slot] != 0; {
		slot = (slot + 1) & mask
	}
	s.index[slot] = entry
}

// reindex goes by windows, as applyWindow does.
func (s *edgeSet) reindex() {
	s.index = make([]uint32, max(8, 1<<bits.Len(uint(5*len(s.state)/4))))
	var slots, entries [windowSize]uint32
	for e := int32(0); int(e) < len(s.state); {
		count, touched := 0, uint32(0)
		for ; count < windowSize && int(e) < len(s.state); e++ {
			if s.state[e] != 0 {
				slot, tag := s.homeOf(e)
				slots[count], entries[count] = slot, tag|uint32(e+1)
				count++
			}
		}
		for _, slot := range slots[:count] {
			touched += s.index[slot]
		}
		for i, slot := range slots[:count] {
			s.place(slot, entries[i])
		}
		s.warmed += touched
	}
}

// withdraw takes an edge out of the index, and shifts later entries back over the gap.
func (s *edgeSet) withdraw(e int32) {
	mask := uint32(len(s.index) - 1)
	gap, tag := s.homeOf(e)
	for s.index[gap] != tag|uint32(e+1) {
		gap = (gap + 1) & mask
	}
	for slot := (gap + 1) & mask; s.index[slot] != 0; slot = (slot + 1) & mask {
		if home, _ := s.homeOf(int32(s.index[slot]&mask) - 1); (slot-home)&mask >= (slot-gap)&mask {
			s.index[gap], gap = s.index[slot], slot
		}
	}
	s.index[gap] = 0
}
