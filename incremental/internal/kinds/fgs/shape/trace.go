package shape

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// Trace is the part of a pattern's coverage that takes a search: what its long arms cover, and what its
// short arms cover around the members that are not roomy.
//
// After a small batch it is mended. An edge is covered if an arm can lie across it, and the other arms then
// have room. So besides the edges on a way through a changed one, only the blocked ones can be affected,
// as long as the room that was counted on is still there.
//
// Whether a batch is mended or traced afresh decides whether the budget can run out, so a Trace is saved.
// The zero Trace has no members, and is traced afresh.
type Trace struct {
	// Flipped lists the edges that the last Follow put in or took out.
	Flipped []int32

	foci    foci
	covered intset.Bits
	listed  []int32 // all edges in covered, and some that have left it
	blocked []int32 // not covered, though an arm lies across them, as the others had no room; sorted
	support []int32 // the edges on which the other arms were put to make room; sorted
}

// Covers reports whether the edge is in the trace.
func (t *Trace) Covers(e int32) bool { return t.covered.Has(e) }

// Roomy returns the members around which the trace leaves the short arms out, sorted.
func (t *Trace) Roomy() []int32 { return t.foci.roomy }

func (t *Trace) set(e int32, covered bool) {
	if t.covered.Has(e) == covered {
		return
	}
	t.covered.Flip(e)
	t.Flipped = append(t.Flipped, e)
	if !covered {
		return
	}
	// Before the list grows it is rid of repeats, so edges that come and go do not fill it.
	if len(t.listed) == cap(t.listed) {
		t.listed = slices.DeleteFunc(t.listed, func(e int32) bool { return !t.covered.Has(e) })
		slices.Sort(t.listed)
		t.listed = slices.Compact(t.listed)
		t.listed = slices.Grow(t.listed, len(t.listed))
	}
	t.listed = append(t.listed, e)
}

// State saves or loads the trace.
func (t *Trace) State(c *codec.Codec) {
	covered := slices.Collect(t.covered.All())
	for _, list := range []*[]int32{&t.foci.members, &t.foci.roomy, &t.foci.cramped, &covered, &t.blocked, &t.support} {
		codec.Slice(c, list)
	}
	if c.Loading() {
		t.listed = covered
		for _, e := range covered {
			t.covered.Set(e, true)
		}
	}
}

// Follow is Survey for a pattern that lasts. It brings the trace, which must be of these arms and have
// followed every batch before, up to a change and to the nodes that it gave another label.
func (s *Surveyor) Follow(t *Trace, arms []Arm, members []int32, change *graph.Change, relabelled []int32, budget int) bool {
	defer s.forget()
	t.Flipped = t.Flipped[:0]
	now, fits := s.findRoom(arms, members, budget)
	if !fits {
		return false
	}
	left := s.search.steps
	onlyEdges := len(relabelled) == 0 && (len(change.EditedNodes) == 0 || !hasLiterals(arms))
	if onlyEdges && slices.Equal(members, t.foci.members) && slices.Equal(now.cramped, t.foci.cramped) {
		s.search.steps = budget / mendShare
		mended := s.mend(t, arms, change)
		if mended {
			return true
		}
		s.forget()
	}
	s.search.steps = left
	s.traceAll(arms, now)
	if s.search.exhausted() {
		return false
	}
	for _, e := range t.listed {
		if !s.found.Has(e) {
			t.set(e, false)
		}
	}
	t.listed = append(t.listed[:0], s.found.List()...)
	for _, e := range t.listed {
		added := t.covered.Set(e, true)
		if added {
			t.Flipped = append(t.Flipped, e)
		}
	}
	t.foci = now
	t.blocked, t.support = nil, nil
	s.keepNotes(t)
	return true
}

func hasLiterals(arms []Arm) bool {
	return slices.ContainsFunc(arms, func(a Arm) bool {
		return slices.ContainsFunc(a.Hops, func(h Hop) bool { return h.Test != nil })
	})
}

// keepNotes adds to the trace the blocked and the supporting edges that the search came by.
func (s *Surveyor) keepNotes(t *Trace) {
	union := func(a, b []int32) []int32 {
		if len(b) == 0 {
			return a
		}
		both := slices.Concat(a, b)
		slices.Sort(both)
		return slices.Compact(both)
	}
	t.blocked = union(t.blocked, slices.DeleteFunc(slices.Clone(s.blocked.List()), t.Covers))
	t.support = union(t.support, s.support.List())
}
