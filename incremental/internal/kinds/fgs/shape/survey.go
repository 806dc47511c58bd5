package shape

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// Survey says how a pattern's arms lie around its matches.
//
// A focus is roomy if the arms fit around it three times over with no node in common. A short arm
// takes two nodes at most, so wherever it lies, one of the three leaves room for the other arms: it
// covers what it would cover alone, which a tracker follows change by change. All else is searched
// afresh in each batch, within a budget.
type Survey struct {
	Roomy    []int32 // sorted
	Searched []int32 // the edges covered by long arms, and around the foci that are not roomy
	Steps    int     // what it took from the budget
}

const (
	roomyCopies = 3
	// stepsPerMember come on top of the budget, so that a pattern with many members can be embedded at all.
	stepsPerMember = 64
	// roomSteps bounds the search for copies at one focus. To give up is safe: the focus is then searched.
	roomSteps = 2000
)

// Surveyor makes surveys, and keeps its scratch space between them.
type Surveyor struct {
	search Search
	found  intset.Marks

	arm     *Arm                  // the one being traced
	rest    []Arm                 // the others
	witness []int32               // the nodes of the latest embedding of rest
	pending map[int32][]graph.Arc // by the node before the arm's last hop: the arcs not yet covered
}

// NewSurveyor returns a surveyor of the view.
func NewSurveyor(view *graph.View) *Surveyor { return &Surveyor{search: Search{view: view}} }

// Survey reports false if the arms do not fit around every member, or the budget does not suffice.
func (s *Surveyor) Survey(arms []Arm, members []int32, budget int) (result Survey, ok bool) {
	defer func() { result.Steps = max(0, budget-s.search.steps) }()
	defer s.found.Reset()
	s.search.steps = budget + stepsPerMember*len(members)
	var cramped []int32
	for _, v := range members {
		s.search.start(v)
		if !s.search.embed(arms) {
			return result, false
		}
		if len(arms) <= 1 || s.hasRoom(arms) {
			result.Roomy = append(result.Roomy, v)
		} else {
			cramped = append(cramped, v)
		}
	}
	for i := range arms {
		if arms[i].Short() {
			s.traceArm(arms, i, cramped)
		} else {
			s.traceArm(arms, i, members)
		}
	}
	result.Searched = slices.Clone(s.found.List())
	return result, !s.search.exhausted()
}

// hasRoom looks for further copies of the arms beside the one in use.
func (s *Surveyor) hasRoom(arms []Arm) bool {
	spare := max(0, s.search.steps-roomSteps)
	s.search.steps -= spare
	defer func() { s.search.steps = max(0, s.search.steps) + spare }()
	for range roomyCopies - 1 {
		if !s.search.embed(arms) {
			return false
		}
	}
	return true
}

// traceArm finds the edges that the i-th arm covers around the foci.
func (s *Surveyor) traceArm(arms []Arm, i int, foci []int32) {
	if len(foci) == 0 {
		return
	}
	s.arm = &arms[i]
	s.rest = slices.Concat(arms[:i], arms[i+1:])
	s.pending = map[int32][]graph.Arc{}
	for _, v := range foci {
		s.search.start(v)
		s.witness = append(s.witness[:0], v) // holds a used node, so it is not taken for an embedding
		s.trace(0, v)
	}
}

// trace marks the edges of every way on from the i-th hop that leaves room for the other arms, and
// reports whether there is one.
func (s *Surveyor) trace(i int, at int32) bool {
	if i == len(s.arm.Hops) {
		return s.restFits()
	}
	h := &s.arm.Hops[i]
	if s.arm.closesAt(i) {
		e := h.edge(s.search.view, at, s.search.used[0])
		completes := e != graph.None && s.restFits()
		if completes {
			s.found.Add(e)
		}
		return completes
	}
	if i == len(s.arm.Hops)-1 && !s.arm.Short() {
		return s.traceEnd(i, at)
	}
	completes := false
	for _, arc := range h.ArcsFrom(s.search.view, at) {
		s.search.steps--
		if s.search.exhausted() {
			break
		}
		covered := s.traceArc(i, arc)
		completes = completes || covered
	}
	return completes
}

// traceArc is trace for one choice of the i-th hop.
func (s *Surveyor) traceArc(i int, arc graph.Arc) bool {
	if !s.search.free(&s.arm.Hops[i], arc) {
		return false
	}
	s.search.take(arc.Node)
	completes := s.trace(i+1, arc.Node)
	s.search.release()
	if completes {
		s.found.Add(arc.Edge)
	}
	return completes
}

// traceEnd is trace for a long arm's last hop. Many ways lead to one node, and only the first need
// try all its arcs.
func (s *Surveyor) traceEnd(i int, at int32) bool {
	h, view := &s.arm.Hops[i], s.search.view
	arcs, visited := s.pending[at]
	var left []graph.Arc
	if visited {
		left = arcs[:0]
	} else {
		arcs = h.ArcsFrom(view, at)
	}
	completes := false
	for _, arc := range arcs {
		s.search.steps--
		if s.search.exhausted() {
			return false
		}
		covered := s.traceArc(i, arc)
		completes = completes || covered
		if !covered && !s.found.Has(arc.Edge) && h.Fits(view, arc) {
			left = append(left, arc)
		}
	}
	if !visited || len(left) < len(arcs) {
		s.pending[at] = left
	}
	if completes || !visited {
		return completes
	}
	// The way here still needs an end, for which an arc that is already covered will do.
	for _, arc := range h.ArcsFrom(view, at) {
		s.search.steps--
		if s.search.exhausted() {
			return false
		}
		completes = s.traceArc(i, arc)
		if completes {
			return !s.search.exhausted()
		}
	}
	return false
}

// restFits reports whether the other arms fit beside the used nodes. It tries their last embedding
// before it searches for a new one.
func (s *Surveyor) restFits() bool {
	isUsed := func(v int32) bool { return slices.Contains(s.search.used, v) }
	if len(s.rest) == 0 || !slices.ContainsFunc(s.witness, isUsed) {
		return true
	}
	taken := len(s.search.used)
	if !s.search.embed(s.rest) {
		return false
	}
	s.witness = append(s.witness[:0], s.search.used[taken:]...)
	s.search.used = s.search.used[:taken]
	return true
}
