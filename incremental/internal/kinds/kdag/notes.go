package kdag

import "slices"

// note is a node's exact gain after the first so many picks, and so a bound on its gain after more.
// Repairs keep it exact for as long as those picks stay the same set.
type note struct {
	gain  int64
	after int32
	idle  int32 // selections since it was last of use
}

type noted struct {
	node  int32
	notes []note
}

// maxIdle balances the cost of keeping a note exact against that of computing it again.
const maxIdle = 8

// known returns the best bound on v's gain after so many picks, and whether it is exact.
func (s *selector) known(v, after int32) (bound int64, exact bool) {
	n := &s.nodes[v]
	if n.links[children].size == 0 {
		return s.worthAt(v, 0) - s.worthAt(v, s.distanceAfter(n, after)), true
	}
	var latest *note
	for i, notes := 0, s.notesOf(n); i < len(notes); i++ {
		if at := &notes[i]; at.after <= after && s.holds(at) && (latest == nil || at.after > latest.after) {
			latest = at
		}
	}
	if latest == nil {
		return n.bound, n.tight && after == 0
	}
	latest.idle = 0
	return latest.gain, latest.after == after
}

func (s *selector) notesOf(n *node) []note {
	if n.notes == 0 {
		return nil
	}
	return s.noted[n.notes-1].notes
}

// holds reports whether a note was made or checked in this selection, or is about picks that it kept.
func (s *selector) holds(n *note) bool {
	return n.idle == 0 || int(n.after) < len(s.unchanged) && s.unchanged[n.after]
}

func (s *selector) evaluate(v, after int32) {
	n := &s.nodes[v]
	gain := s.gain(v, after)
	if after == 0 {
		n.bound, n.tight = gain, true
		return
	}
	if n.notes == 0 {
		s.noted = append(s.noted, noted{node: v})
		n.notes = int32(len(s.noted))
	}
	notes := &s.noted[n.notes-1].notes
	*notes = append(*notes, note{gain: gain, after: after})
}

// ageNotes ends a selection: it drops the notes that no longer hold or have long been idle.
func (s *selector) ageNotes() {
	kept := s.noted[:0]
	for _, entry := range s.noted {
		n := &s.nodes[entry.node]
		entry.notes = slices.DeleteFunc(entry.notes, func(at note) bool { return !n.listed || !s.holds(&at) || at.idle >= maxIdle })
		for i := range entry.notes {
			entry.notes[i].idle++
		}
		n.notes = 0
		if len(entry.notes) > 0 {
			kept = append(kept, entry)
			n.notes = int32(len(kept))
		}
	}
	clear(s.noted[len(kept):])
	s.noted = kept
}
