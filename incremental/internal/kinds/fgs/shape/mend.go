package shape

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

const (
	// Mending may take one in mendShare of the budget. Past that it is given up, as tracing afresh
	// costs little more.
	mendShare = 4
	// stepsPerDoubt is about what it takes to judge one edge. It tells early when mending would not pay.
	stepsPerDoubt = 128
	// LookupSteps is what it costs to find an edge by its ends, in looks at an arc.
	LookupSteps = 8
)

// mender is the scratch space of mend. Position i of an arm is the node that its i-th hop leaves.
type mender struct {
	doubts  intset.Marks   // the edges to judge again
	leading []intset.Marks // by position: the nodes from which a way leads on to a changed edge
	before  intset.Marks   // the nodes at one position that a way reaches before it has passed a changed edge
	after   intset.Marks   // and after

	foci   intset.Marks // the members around which the arm in hand is searched
	firsts intset.Marks // the nodes at position 1 of that arm
	// The edge being judged is this hop of that arm, and leads to head.
	hop  int
	head int32
}

// mend judges again the edges whose coverage the change may have altered. It reports false, and leaves the
// trace as it was, if that takes too long or the change has taken away room that the trace counts on.
func (s *Surveyor) mend(t *Trace, arms []Arm, change *graph.Change) bool {
	m := &s.mender
	defer m.doubts.Reset()
	supports := func(e graph.Edge) bool {
		_, found := slices.BinarySearch(t.support, e.ID)
		return found
	}
	if stepsPerDoubt*(len(change.Added)+len(change.Removed)) > s.search.steps || slices.ContainsFunc(change.Removed, supports) {
		return false
	}
	if len(change.Added) > 0 {
		m.doubts.AddAll(t.blocked)
	}
	for i := range arms {
		if foci := t.foci.of(&arms[i]); len(foci) > 0 {
			s.doubtAlong(&arms[i], foci, change.Added, func(e int32) bool { return !t.Covers(e) })
			s.doubtAlong(&arms[i], foci, change.Removed, t.Covers)
		}
	}
	if stepsPerDoubt*m.doubts.Len() > s.search.steps {
		return false
	}
	for i := range arms {
		if foci := t.foci.of(&arms[i]); len(foci) > 0 && m.doubts.Len() > s.found.Len() {
			s.judgeDoubts(arms, i, foci)
		}
	}
	if s.search.exhausted() {
		return false
	}
	for _, e := range change.Removed {
		t.set(e.ID, false)
	}
	for _, e := range m.doubts.List() {
		t.set(e, s.found.Has(e))
	}
	t.blocked = slices.DeleteFunc(t.blocked, func(e int32) bool { return m.doubts.Has(e) || !s.search.view.HasEdge(e) })
	s.keepNotes(t)
	return true
}

// crossings visits the ways in which a hop can cross an edge, whatever lies at its ends.
func (s *Surveyor) crossings(h *Hop, e graph.Edge, visit func(from, to int32)) {
	if e.Label != h.EdgeLabel {
		return
	}
	if h.Out {
		visit(e.Src, e.Dst)
	}
	if !h.Out || !s.search.view.Directed() {
		visit(e.Dst, e.Src)
	}
}

// doubtAlong doubts the wanted edges on every way from a focus along the arm that passes one of the
// changed edges, be it there or gone. It lets a way come by a node twice, so it goes position by position
// and never lists ways.
func (s *Surveyor) doubtAlong(a *Arm, foci []int32, changed []graph.Edge, wanted func(e int32) bool) {
	if len(changed) == 0 {
		return
	}
	m, view := &s.mender, s.search.view
	s.findLeading(a, changed)
	step := func(to *intset.Marks, arc graph.Arc) {
		to.Add(arc.Node)
		if wanted(arc.Edge) {
			m.doubts.Add(arc.Edge)
		}
	}
	m.before.AddAll(foci)
	for i := range a.Hops {
		h := &a.Hops[i]
		var passed []graph.Arc
		for _, e := range changed {
			s.crossings(h, e, func(from, to int32) {
				if m.before.Has(from) || m.after.Has(from) {
					passed = append(passed, graph.Arc{Node: to, Edge: e.ID})
				}
			})
		}
		before, after := slices.Clone(m.before.List()), slices.Clone(m.after.List())
		m.before.Reset()
		m.after.Reset()
		for _, arc := range passed {
			step(&m.after, arc)
		}
		for _, v := range before {
			s.eachArcTo(h, v, &m.leading[i+1], func(arc graph.Arc) { step(&m.before, arc) })
		}
		for _, v := range after {
			for _, arc := range s.charged(h.ArcsFrom(view, v)) {
				if h.Fits(view, arc) {
					step(&m.after, arc)
				}
			}
		}
	}
	m.before.Reset()
	m.after.Reset()
}

// charged pays for a look at the arcs, and returns none once the steps have run out.
func (s *Surveyor) charged(arcs []graph.Arc) []graph.Arc {
	s.search.steps -= len(arcs)
	if s.search.exhausted() {
		return nil
	}
	return arcs
}

// findLeading fills leading, from the arm's end back to position 1.
func (s *Surveyor) findLeading(a *Arm, changed []graph.Edge) {
	m, view := &s.mender, s.search.view
	m.leading = graph.Grown(m.leading, len(a.Hops)+1)
	for i := range m.leading {
		m.leading[i].Reset()
	}
	for i := len(a.Hops) - 1; i > 0; i-- {
		h := &a.Hops[i]
		for _, e := range changed {
			s.crossings(h, e, func(from, _ int32) { m.leading[i].Add(from) })
		}
		for _, v := range m.leading[i+1].List() {
			for _, arc := range s.charged(h.ArcsInto(view, v)) {
				if view.EdgeLabel(arc.Edge) == h.EdgeLabel {
					m.leading[i].Add(arc.Node)
				}
			}
		}
	}
}

// eachArcTo visits the arcs by which a hop leads from a node into a set, in no fixed order.
func (s *Surveyor) eachArcTo(h *Hop, from int32, set *intset.Marks, visit func(graph.Arc)) {
	view := s.search.view
	arcs := h.ArcsFrom(view, from)
	if len(arcs) <= LookupSteps*set.Len() {
		for _, arc := range s.charged(arcs) {
			if set.Has(arc.Node) && h.Fits(view, arc) {
				visit(arc)
			}
		}
		return
	}
	s.search.steps -= LookupSteps * set.Len()
	for _, to := range set.List() {
		e := h.Edge(view, from, to)
		if e != graph.None && h.Admits(view, to) {
			visit(graph.Arc{Node: to, Edge: e})
		}
	}
}

// judgeDoubts adds to found the doubted edges that the i-th arm covers.
func (s *Surveyor) judgeDoubts(arms []Arm, i int, foci []int32) {
	m, view := &s.mender, s.search.view
	defer m.firsts.Reset()
	defer m.foci.Reset()
	m.foci.AddAll(foci)
	s.takeUp(arms, i)
	for _, v := range foci {
		for _, arc := range s.charged(s.arm.Hops[0].ArcsFrom(view, v)) {
			m.firsts.Add(arc.Node)
		}
	}
	for _, e := range m.doubts.List() {
		if !view.HasEdge(e) {
			continue
		}
		refusals := s.refusals
		for m.hop = 0; m.hop < len(s.arm.Hops) && !s.found.Has(e); m.hop++ {
			s.crossings(&s.arm.Hops[m.hop], view.Edge(e), func(from, to int32) {
				if !s.found.Has(e) && s.liesAcross(from, to) {
					s.found.Add(e)
				}
			})
		}
		if s.refusals > refusals {
			s.blocked.Add(e)
		}
	}
}

// liesAcross reports whether some match has the arm's hop lead from one node to the other.
func (s *Surveyor) liesAcross(from, to int32) bool {
	m := &s.mender
	m.head = to
	if s.arm.closesAt(m.hop) {
		s.search.start(to)
		return m.foci.Has(to) && s.traceBack(m.hop, from)
	}
	s.search.start(graph.None) // the focus is not known yet
	s.search.take(to)
	return s.arm.Hops[m.hop].Admits(s.search.view, to) && s.traceBack(m.hop, from)
}

// traceBack puts position i of the arm at a node, and looks for a way from there back to a focus. From
// each that it finds, it tries to finish the arm beyond the edge being judged.
func (s *Surveyor) traceBack(i int, at int32) bool {
	m, search := &s.mender, &s.search
	if i == 0 {
		return s.finishFrom(at)
	}
	h := &s.arm.Hops[i-1]
	if i == 1 && !m.firsts.Has(at) || !h.Admits(search.view, at) || slices.Contains(search.used, at) {
		return false
	}
	search.take(at)
	defer search.release()
	for _, arc := range h.ArcsInto(search.view, at) {
		search.steps--
		if search.exhausted() {
			return false
		}
		if (i > 1 || m.foci.Has(arc.Node)) && search.view.EdgeLabel(arc.Edge) == h.EdgeLabel && s.traceBack(i-1, arc.Node) {
			return true
		}
	}
	return false
}

func (s *Surveyor) finishFrom(focus int32) bool {
	m, search := &s.mender, &s.search
	if !m.foci.Has(focus) || slices.Contains(search.used[1:], focus) || s.arm.closesAt(m.hop) && focus != m.head {
		return false
	}
	unknown := search.used[0]
	defer func() { search.used[0] = unknown }()
	search.used[0] = focus
	s.forgetWitness()
	return s.finish(m.hop+1, m.head)
}

// finish is trace for the first way on only. It marks nothing.
func (s *Surveyor) finish(i int, at int32) bool {
	search := &s.search
	if i == len(s.arm.Hops) {
		return s.restFits()
	}
	h := &s.arm.Hops[i]
	if s.arm.closesAt(i) {
		return h.Edge(search.view, at, search.used[0]) != graph.None && s.restFits()
	}
	for _, arc := range h.ArcsFrom(search.view, at) {
		search.steps--
		if search.exhausted() {
			return false
		}
		if !search.free(h, arc) {
			continue
		}
		search.take(arc.Node)
		finished := s.finish(i+1, arc.Node)
		search.release()
		if finished || s.takesVital() {
			return finished
		}
	}
	return false
}
