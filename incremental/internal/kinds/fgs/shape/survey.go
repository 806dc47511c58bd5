package shape

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// foci sorts a pattern's members by the room around them.
//
// A focus is roomy if the arms fit around it three times over with no node in common. A short arm
// takes two nodes at most, so wherever it lies, one of the three leaves room for the other arms: it
// covers what it would cover alone, which a tracker follows with no search.
type foci struct{ members, roomy, cramped []int32 }

// of returns the members around which an arm must be searched.
func (f *foci) of(a *Arm) []int32 {
	if a.Short() {
		return f.cramped
	}
	return f.members
}

const (
	roomyCopies = 3
	// stepsPerMember come on top of the budget, so that a pattern with many members can be embedded at all.
	stepsPerMember = 64
	// roomSteps bounds the search for copies at one focus. To give up is safe: the focus is then searched.
	roomSteps = 2000
	// maxVital keeps the look through the vital nodes quicker than the search that it saves.
	maxVital = 16
)

// Surveyor finds the edges that arms cover, and keeps its scratch space between patterns.
type Surveyor struct {
	search Search
	probe  Search // for findVital
	mender mender

	found    intset.Marks // covered edges
	blocked  intset.Marks // see Trace
	support  intset.Marks // see Trace
	refusals int          // how often restFits has said no

	arm     *Arm                  // the one being traced
	rest    []Arm                 // the others
	witness []int32               // the nodes of the latest embedding of rest
	vital   []placement           // nodes without which rest has no room around a focus
	pending map[int32][]graph.Arc // by the node before the arm's last hop: the arcs not yet covered
}

type placement struct{ focus, node int32 }

// NewSurveyor returns a surveyor of the view.
func NewSurveyor(view *graph.View) *Surveyor {
	return &Surveyor{search: Search{view: view}, probe: Search{view: view}}
}

// Survey tries arms out. It reports false if they do not fit around every member, or if the budget does
// not suffice to find all that they cover.
func (s *Surveyor) Survey(arms []Arm, members []int32, budget int) (steps int, ok bool) {
	defer s.forget()
	f, ok := s.findRoom(arms, members, budget)
	if ok {
		s.traceAll(arms, f)
	}
	return max(0, budget-s.search.steps), ok && !s.search.exhausted()
}

// findRoom starts on the budget. It reports false if the arms do not fit around every member.
func (s *Surveyor) findRoom(arms []Arm, members []int32, budget int) (f foci, ok bool) {
	s.search.steps = budget + stepsPerMember*len(members)
	needsRoom := len(arms) > 1 && slices.ContainsFunc(arms, Arm.Short)
	f.members = members
	for _, v := range members {
		s.search.start(v)
		if !s.search.embed(arms) {
			return f, false
		}
		if !needsRoom || s.hasRoom(arms) {
			f.roomy = append(f.roomy, v)
		} else {
			f.cramped = append(f.cramped, v)
		}
	}
	return f, true
}

func (s *Surveyor) traceAll(arms []Arm, f foci) {
	for i := range arms {
		s.traceArm(arms, i, f.of(&arms[i]))
	}
}

func (s *Surveyor) forget() {
	s.found.Reset()
	s.blocked.Reset()
	s.support.Reset()
}

// forgetWitness makes the witness one that never serves, as the focus is always used.
func (s *Surveyor) forgetWitness() { s.witness = append(s.witness[:0], s.search.used[0]) }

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

// takeUp makes the i-th arm the one in hand.
func (s *Surveyor) takeUp(arms []Arm, i int) {
	s.arm = &arms[i]
	s.rest = slices.Concat(arms[:i], arms[i+1:])
	s.vital = s.vital[:0]
}

// traceArm finds the edges that the i-th arm covers around the foci.
func (s *Surveyor) traceArm(arms []Arm, i int, foci []int32) {
	if len(foci) == 0 {
		return
	}
	s.takeUp(arms, i)
	s.pending = map[int32][]graph.Arc{}
	for _, v := range foci {
		s.search.start(v)
		s.forgetWitness()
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
		e := h.Edge(s.search.view, at, s.search.used[0])
		if e == graph.None {
			return false
		}
		refusals := s.refusals
		return s.note(e, s.restFits(), refusals)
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
	refusals := s.refusals
	completes := s.trace(i+1, arc.Node)
	s.search.release()
	return s.note(arc.Edge, completes, refusals)
}

// note records and returns whether the ways across an edge completed, given the refusals before they were tried.
func (s *Surveyor) note(e int32, completes bool, refusals int) bool {
	if completes {
		s.found.Add(e)
	} else if s.refusals > refusals {
		s.blocked.Add(e)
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
	if s.takesVital() {
		s.refusals++
		return false
	}
	if !s.search.embed(s.rest) {
		s.refusals++
		s.findVital()
		return false
	}
	s.witness = append(s.witness[:0], s.search.used[taken:]...)
	s.search.used = s.search.used[:taken]
	s.noteSupport()
	return true
}

func (s *Surveyor) takesVital() bool {
	used := s.search.used
	return slices.ContainsFunc(s.vital, func(p placement) bool { return p.focus == used[0] && slices.Contains(used, p.node) })
}

// findVital looks for one used node that by itself leaves the other arms no room, such as the only neighbour
// with some attribute. Every other way through it is then refused with no search.
func (s *Surveyor) findVital() {
	if len(s.vital) == maxVital {
		s.vital = slices.Delete(s.vital, 0, 1)
	}
	focus := s.search.used[0]
	for _, v := range s.search.used[1:] {
		s.probe.steps = s.search.steps
		s.probe.start(focus)
		s.probe.take(v)
		fits := s.probe.embed(s.rest)
		s.search.steps = s.probe.steps
		if !fits {
			s.vital = append(s.vital, placement{focus, v})
			return
		}
	}
}

// noteSupport records the edges of the witness.
func (s *Surveyor) noteSupport() {
	focus, nodes := s.search.used[0], s.witness
	for _, a := range s.rest {
		from := focus
		for i := range a.Hops {
			to := focus
			if !a.closesAt(i) {
				to, nodes = nodes[0], nodes[1:]
			}
			s.support.Add(a.Hops[i].Edge(s.search.view, from, to))
			from = to
		}
	}
}
