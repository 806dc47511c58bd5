package fgs

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// survey says how a pattern's arms lie around its matches.
//
// A focus is roomy if the arms fit around it three times over with no node in common. A short arm
// takes two nodes at most, so wherever it lies, one of the three leaves room for the other arms: it
// covers what it would cover alone, which a tracker follows change by change. All else is searched
// afresh in each batch, within a budget.
type survey struct {
	roomy    []int32 // sorted
	searched []int32 // the edges covered by long arms, and around the foci that are not roomy
}

const roomyCopies = 3

// surveyor makes surveys, and keeps its scratch space between them.
type surveyor struct {
	search
	found marks

	arm     *arm
	rest    []arm
	witness []int32               // the nodes of the latest embedding of rest
	pending map[int32][]graph.Arc // by the node before the arm's last hop: the arcs not yet covered
}

// survey reports false if the arms do not fit around every member, or the steps do not suffice.
func (s *surveyor) survey(arms []arm, members []int32, steps int) (result survey, ok bool) {
	const stepsPerMember = 64
	var cramped []int32
	s.steps = steps + stepsPerMember*len(members)
	for _, v := range members {
		if s.start(v); !s.embed(arms) {
			return result, false
		}
		if len(arms) <= 1 || s.hasRoom(arms) {
			result.roomy = append(result.roomy, v)
		} else {
			cramped = append(cramped, v)
		}
	}
	defer s.found.reset()
	for i := range arms {
		foci := members
		if arms[i].short() {
			foci = cramped
		}
		if len(foci) > 0 {
			s.arm, s.rest, s.pending = &arms[i], slices.Delete(slices.Clone(arms), i, i+1), map[int32][]graph.Arc{}
		}
		for _, v := range foci {
			s.start(v)
			s.witness = append(s.witness[:0], v)
			s.trace(0, v)
		}
	}
	result.searched = slices.Clone(s.found.list)
	return result, !s.exhausted()
}

// hasRoom looks for further copies of the arms beside the one in use. To give up early is safe.
func (s *surveyor) hasRoom(arms []arm) bool {
	const patience = 2000
	spare := max(0, s.steps-patience)
	s.steps -= spare
	defer func() { s.steps = max(0, s.steps) + spare }()
	for range roomyCopies - 1 {
		if !s.embed(arms) {
			return false
		}
	}
	return true
}

// trace marks the edges of every way on from the i-th hop that leaves room for the other arms, and
// reports whether there is one.
func (s *surveyor) trace(i int, at int32) (completes bool) {
	if i == len(s.arm.hops) {
		return s.restFits()
	}
	h, last := &s.arm.hops[i], i == len(s.arm.hops)-1
	if last && s.arm.closed {
		e := h.link(s.view, at, s.used[0])
		if completes = e != graph.None && s.restFits(); completes {
			s.found.add(e)
		}
		return completes
	}
	if last && i >= 2 {
		return s.traceEnd(i, at)
	}
	for _, arc := range h.arcs(s.view, at) {
		if s.steps--; s.exhausted() {
			break
		}
		completes = s.traceArc(i, arc) || completes
	}
	return completes
}

func (s *surveyor) traceArc(i int, arc graph.Arc) bool {
	if !s.take(&s.arm.hops[i], arc) {
		return false
	}
	completes := s.trace(i+1, arc.Node)
	if s.release(); completes {
		s.found.add(arc.Edge)
	}
	return completes
}

// traceEnd is trace for a long arm's last hop. Many ways lead to one node, and only the first need
// try all its arcs.
func (s *surveyor) traceEnd(i int, at int32) (completes bool) {
	h := &s.arm.hops[i]
	arcs, visited := s.pending[at]
	var left []graph.Arc
	if visited {
		left = arcs[:0]
	} else {
		arcs = h.arcs(s.view, at)
	}
	for _, arc := range arcs {
		if s.steps--; s.exhausted() {
			return false
		}
		if s.traceArc(i, arc) {
			completes = true
		} else if !s.found.has(arc.Edge) && h.fits(s.view, arc) {
			left = append(left, arc)
		}
	}
	if !visited || len(left) < len(arcs) {
		s.pending[at] = left
	}
	if completes || !visited {
		return completes
	}
	for _, arc := range h.arcs(s.view, at) {
		if s.steps--; s.exhausted() || s.traceArc(i, arc) {
			return !s.exhausted()
		}
	}
	return false
}

// restFits tries the last embedding of the other arms before it searches for a new one.
func (s *surveyor) restFits() bool {
	if len(s.rest) == 0 || !slices.ContainsFunc(s.witness, func(v int32) bool { return slices.Contains(s.used, v) }) {
		return true
	}
	taken := len(s.used)
	if !s.embed(s.rest) {
		return false
	}
	s.witness, s.used = append(s.witness[:0], s.used[taken:]...), s.used[:taken]
	return true
}
