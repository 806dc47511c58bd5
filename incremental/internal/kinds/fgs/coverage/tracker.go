package coverage

import (
	"slices"
	"sync/atomic"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

// Tracker knows, for one pattern, the neighborhood of its matches and which of those edges it covers,
// and reports both to the Union. An edge's verdict follows from a few bits about its two ends, so a
// batch costs its own edges, and those of the nodes whose bits it flips.
type Tracker struct {
	view  *graph.View
	union *Union
	ball  ball
	arms  []trackedArm
	trace *shape.Trace // covers what the short arms do not by themselves

	roomyList    []int32     // the trace's, as of the last Update
	roomy        intset.Bits // the same
	scope        intset.Bits // the edges of the neighborhood
	covered      intset.Bits
	size, missed int // the edges in scope, and those of them not covered

	fetched atomic.Uint64 // keeps the loads that read ahead from being optimised away
}

// trackedArm is a short arm. If it has two hops, it keeps two facts about the node between them.
type trackedArm struct {
	first, second *shape.Hop
	middle        intset.Bits // a roomy focus leads here by the first hop
	forked        intset.Bits // and the second can go two ways, so one of them is not back to that focus
}

func (a trackedArm) hasLiterals() bool {
	return a.first.Test != nil || a.second != nil && a.second.Test != nil
}

// Batch is a change as trackers need it, with scratch space that they share.
type Batch struct {
	change     *graph.Change
	relabelled []int32

	rescan  intset.Marks // nodes whose every edge needs a new verdict
	review  intset.Marks // nodes whose facts, and whose edges to a focus, may have changed
	scratch intset.Marks
}

// Set names the change, and the nodes to which it gave another label.
func (b *Batch) Set(change *graph.Change, relabelled []int32) {
	b.change = change
	b.relabelled = relabelled
}

// NewTracker returns a tracker of the arms and their trace that has no members yet.
func NewTracker(view *graph.View, union *Union, r int, arms []shape.Arm, trace *shape.Trace) *Tracker {
	t := &Tracker{view: view, union: union, trace: trace, ball: newBall(view, r)}
	for _, a := range arms {
		if a.Short() {
			tracked := trackedArm{first: &a.Hops[0]}
			if len(a.Hops) == 2 {
				tracked.second = &a.Hops[1]
			}
			t.arms = append(t.arms, tracked)
		}
	}
	return t
}

// Members returns the members as of the last Update.
func (t *Tracker) Members() []int32 { return t.ball.centres }

// Size returns the number of edges in the members' neighborhood.
func (t *Tracker) Size() int { return t.size }

// Missed returns the number of those that the pattern does not cover: the paper's C_P.
func (t *Tracker) Missed() int { return t.missed }

// Covers reports whether the pattern covers the edge.
func (t *Tracker) Covers(e int32) bool { return t.covered.Has(e) }

// Close withdraws what the tracker has reported.
func (t *Tracker) Close() {
	for e := range t.scope.All() {
		t.record(verdict{edge: e})
	}
}

// Update follows the batch, as the trace has, and moves to the pattern's present members.
func (t *Tracker) Update(b *Batch, members []int32) {
	defer b.rescan.Reset()
	defer b.review.Reset()
	b.rescan.AddAll(t.ball.update(b.change, members, &b.scratch))
	t.noteEdges(b)
	t.noteNodes(b, t.trace.Roomy())
	for _, v := range b.review.List() {
		flipped := t.learn(v)
		if flipped {
			b.rescan.Add(v)
		}
	}
	for i := range b.change.Removed {
		t.record(verdict{edge: b.change.Removed[i].ID})
	}
	for _, e := range t.trace.Flipped {
		t.judgeIfThere(e)
	}
	for i := range b.change.Added {
		t.judge(b.change.Added[i].ID, b.change.Added[i].Src, b.change.Added[i].Dst)
	}
	t.judgeAround(&b.rescan)
	for _, v := range b.review.List() {
		if !b.rescan.Has(v) {
			t.judgeLinks(v)
		}
	}
}

// noteEdges finds the nodes that gained or lost a way from a focus, or their last ways on.
func (t *Tracker) noteEdges(b *Batch) {
	b.review.AddAll(farEnds(b.change.Added, t.roomy), farEnds(b.change.Removed, t.roomy))
	for i := range t.arms {
		a := &t.arms[i]
		if a.second == nil {
			continue
		}
		t.eachMiddle(a, b.change.Added, func(v int32) {
			if !a.forked.Has(v) {
				b.review.Add(v)
			}
		})
		t.eachMiddle(a, b.change.Removed, b.scratch.Add)
		for _, v := range b.scratch.List() {
			if !a.forked.Has(v) || !t.forks(a, v) {
				b.review.Add(v)
			}
		}
		b.scratch.Reset()
	}
}

// eachMiddle visits the middle nodes for which one of the edges may be the second hop.
func (t *Tracker) eachMiddle(a *trackedArm, edges []graph.Edge, visit func(v int32)) {
	forwards, backwards := a.second.Out, !a.second.Out || !t.view.Directed()
	for i := range edges {
		e := &edges[i]
		if e.Label != a.second.EdgeLabel {
			continue
		}
		if forwards && a.middle.Has(e.Src) {
			visit(e.Src)
		}
		if backwards && a.middle.Has(e.Dst) {
			visit(e.Dst)
		}
	}
}

// noteNodes handles the nodes that became or ceased to be a roomy focus, or that a hop may now judge otherwise.
func (t *Tracker) noteNodes(b *Batch, roomy []int32) {
	note := func(v int32) {
		b.rescan.Add(v)
		b.review.Add(v)
		addNeighbours(&b.review, t.view, v)
	}
	for v := range intset.Differences(t.roomyList, roomy) {
		t.roomy.Flip(v)
		note(v)
	}
	t.roomyList = roomy
	edited := b.relabelled
	if slices.ContainsFunc(t.arms, trackedArm.hasLiterals) {
		edited = b.change.EditedNodes
	}
	for _, v := range edited {
		note(v)
	}
}

// learn works out a node's facts afresh, and reports whether it became or ceased to be a middle.
func (t *Tracker) learn(v int32) (flipped bool) {
	for i := range t.arms {
		a := &t.arms[i]
		if a.second == nil {
			continue
		}
		middle := t.ball.nodes().Has(v) && a.first.Admits(t.view, v) && t.reached(a, v, graph.None)
		flipped = flipped || middle != a.middle.Has(v)
		a.middle.Set(v, middle)
		a.forked.Set(v, middle && t.forks(a, v))
	}
	return flipped
}

// reached reports whether the first hop leads to v from a roomy focus other than except.
func (t *Tracker) reached(a *trackedArm, v, except int32) bool {
	arcs := a.first.ArcsInto(t.view, v)
	if len(arcs) > shape.LookupSteps*len(t.roomyList) {
		return slices.ContainsFunc(t.roomyList, func(focus int32) bool {
			return focus != v && focus != except && a.first.Edge(t.view, focus, v) != graph.None
		})
	}
	for _, arc := range arcs {
		if t.roomy.Has(arc.Node) && arc.Node != v && arc.Node != except && t.view.EdgeLabel(arc.Edge) == a.first.EdgeLabel {
			return true
		}
	}
	return false
}

// onward returns a node other than except to which the second hop leads from v, or None.
func (t *Tracker) onward(a *trackedArm, v, except int32) int32 {
	for _, arc := range a.second.ArcsFrom(t.view, v) {
		if arc.Node != v && arc.Node != except && a.second.Fits(t.view, arc) {
			return arc.Node
		}
	}
	return graph.None
}

func (t *Tracker) forks(a *trackedArm, v int32) bool {
	one := t.onward(a, v, graph.None)
	return one != graph.None && t.onward(a, v, one) != graph.None
}

// judgeLinks judges the edges between a node and the roomy foci.
func (t *Tracker) judgeLinks(v int32) {
	arcs := shape.Sides(t.view, v)
	for _, arc := range arcs[0] {
		if t.roomy.Has(arc.Node) {
			t.judge(arc.Edge, v, arc.Node)
		}
	}
	for _, arc := range arcs[1] {
		if t.roomy.Has(arc.Node) {
			t.judge(arc.Edge, arc.Node, v)
		}
	}
}

func (t *Tracker) judgeIfThere(e int32) {
	if t.view.HasEdge(e) {
		src, dst := t.view.Ends(e)
		t.judge(e, src, dst)
	}
}

func (t *Tracker) judge(e, src, dst int32) { t.record(t.verdictOn(e, src, dst)) }

func (t *Tracker) verdictOn(e, src, dst int32) verdict {
	near := t.ball.nodes()
	fromSrc, fromDst := near.Has(src), near.Has(dst)
	if !fromSrc && !fromDst {
		return verdict{edge: e}
	}
	covered := t.trace.Covers(e)
	if !covered && src != dst {
		covered = fromSrc && t.leads(e, src, dst, true) || fromDst && t.leads(e, dst, src, !t.view.Directed())
	}
	return verdict{e, true, covered}
}

// leads reports whether a short arm of a roomy focus crosses the edge from one end to the other.
func (t *Tracker) leads(e, from, to int32, out bool) bool {
	label, focus := t.view.EdgeLabel(e), t.roomy.Has(from)
	for i := range t.arms {
		a := &t.arms[i]
		// As the second hop, unless it leads back to the only focus from which the first comes.
		h := a.second
		if h != nil && h.Out == out && h.EdgeLabel == label && a.middle.Has(from) && h.Admits(t.view, to) &&
			(!t.roomy.Has(to) || t.reached(a, from, to)) {
			return true
		}
		// As the first hop, if the second can go on to another node than this focus.
		h = a.first
		if focus && h.Out == out && h.EdgeLabel == label && h.Admits(t.view, to) &&
			(a.second == nil || a.forked.Has(to) || t.onward(a, to, from) != graph.None) {
			return true
		}
	}
	return false
}

func (t *Tracker) record(v verdict) {
	scopeStep := toggle(&t.scope, v.edge, v.inScope)
	coverStep := toggle(&t.covered, v.edge, v.covered)
	if scopeStep != 0 || coverStep != 0 {
		t.size += scopeStep
		t.missed += scopeStep - coverStep
		t.union.adjust(v.edge, scopeStep, coverStep)
	}
}

// toggle sets a bit, and returns by how much the set grew.
func toggle(set *intset.Bits, i int32, on bool) int {
	if set.Has(i) == on {
		return 0
	}
	set.Flip(i)
	if on {
		return 1
	}
	return -1
}
