package fgs

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// tracker knows, for one pattern, the neighborhood of its matches and which of those edges it covers,
// and reports both to the ledger. An edge's verdict follows from a few bits about its two ends, so a
// batch costs its own edges, and those of the nodes whose bits it flips.
type tracker struct {
	view   *graph.View
	ledger *ledger
	ball   ball
	arms   []trackedArm
	survey survey

	roomy, searched bitset
	scope, covered  bitset
	size, missed    int // the edges in scope, and those of them not covered

	fetched uint64 // keeps fetch's loads from being optimised away
}

// trackedArm is a short arm. If it has two hops, it keeps two facts about the node between them.
type trackedArm struct {
	first, second *hop
	middle        bitset // a roomy focus leads here by the first hop
	forked        bitset // and the second can go two ways, so one of them is not back to that focus
}

// upkeep is a batch as trackers need it, with scratch space that they share.
type upkeep struct {
	*graph.Change
	relabelled []int32

	rescan  marks // nodes whose every edge needs a new verdict
	review  marks // nodes whose facts, and whose edges to a focus, may have changed
	scratch marks
}

func newTracker(view *graph.View, l *ledger, r int, arms []arm) *tracker {
	t := &tracker{view: view, ledger: l, ball: newBall(view, r)}
	for _, a := range arms {
		if a.short() {
			tracked := trackedArm{first: &a.hops[0]}
			if len(a.hops) == 2 {
				tracked.second = &a.hops[1]
			}
			t.arms = append(t.arms, tracked)
		}
	}
	return t
}

// close withdraws what the tracker has reported.
func (t *tracker) close() {
	for e := range t.scope.all() {
		t.record(e, false, false)
	}
}

// update follows the batch, and moves to the pattern's present members and their survey.
func (t *tracker) update(u *upkeep, members []int32, now survey) {
	defer u.rescan.reset()
	defer u.review.reset()
	u.rescan.addAll(t.ball.update(u.Change, members, &u.scratch))
	t.noteEdges(u)
	t.noteNodes(u, now.roomy)
	for _, v := range u.review.list {
		if t.learn(v) {
			u.rescan.add(v)
		}
	}
	for i := range u.Removed {
		t.record(u.Removed[i].ID, false, false)
	}
	t.noteSearched(now.searched, &u.scratch)
	t.survey = now
	for i := range u.Added {
		t.judge(u.Added[i].ID, u.Added[i].Src, u.Added[i].Dst)
	}
	for _, v := range u.rescan.list {
		t.judgeAround(v, &u.rescan)
	}
	for _, v := range u.review.list {
		if !u.rescan.has(v) {
			t.judgeLinks(v)
		}
	}
}

// noteEdges finds the nodes that gained or lost a way from a focus, or their last ways on.
func (t *tracker) noteEdges(u *upkeep) {
	u.review.addAll(farEnds(u.Added, t.roomy), farEnds(u.Removed, t.roomy))
	for i := range t.arms {
		a := &t.arms[i]
		if a.second == nil {
			continue
		}
		t.eachMiddle(a, u.Added, func(v int32) {
			if !a.forked.has(v) {
				u.review.add(v)
			}
		})
		t.eachMiddle(a, u.Removed, u.scratch.add)
		for _, v := range u.scratch.list {
			if !a.forked.has(v) || !t.forks(a, v) {
				u.review.add(v)
			}
		}
		u.scratch.reset()
	}
}

// eachMiddle visits the middle nodes for which one of the edges may be the second hop.
func (t *tracker) eachMiddle(a *trackedArm, edges []graph.Edge, visit func(v int32)) {
	forwards, backwards := a.second.out, !a.second.out || !t.view.Directed()
	for i := range edges {
		if e := &edges[i]; e.Label == a.second.edge {
			if forwards && a.middle.has(e.Src) {
				visit(e.Src)
			}
			if backwards && a.middle.has(e.Dst) {
				visit(e.Dst)
			}
		}
	}
}

// noteNodes handles the nodes that became or ceased to be a roomy focus, or that a hop may now judge otherwise.
func (t *tracker) noteNodes(u *upkeep, roomy []int32) {
	note := func(v int32) {
		u.rescan.add(v)
		u.review.add(v)
		u.review.addNeighbours(t.view, v)
	}
	for v := range differences(t.survey.roomy, roomy) {
		t.roomy.flip(v)
		note(v)
	}
	edited := u.relabelled
	if slices.ContainsFunc(t.arms, func(a trackedArm) bool { return a.first.test != nil || a.second != nil && a.second.test != nil }) {
		edited = u.EditedNodes
	}
	for _, v := range edited {
		note(v)
	}
}

func (t *tracker) noteSearched(edges []int32, now *marks) {
	defer now.reset()
	now.addAll(edges)
	for _, list := range [2][]int32{t.survey.searched, edges} {
		for _, e := range list {
			if t.searched.set(e, now.has(e)) && t.view.HasEdge(e) {
				ends := t.view.Edge(e)
				t.judge(e, ends.Src, ends.Dst)
			}
		}
	}
}

// learn works out a node's facts afresh, and reports whether it became or ceased to be a middle.
func (t *tracker) learn(v int32) (flipped bool) {
	for i := range t.arms {
		if a := &t.arms[i]; a.second != nil {
			middle := a.first.admits(t.view, v) && t.reached(a, v, graph.None)
			flipped = a.middle.set(v, middle) || flipped
			a.forked.set(v, middle && t.forks(a, v))
		}
	}
	return flipped
}

// reached reports whether the first hop leads to v from a roomy focus other than except.
func (t *tracker) reached(a *trackedArm, v, except int32) bool {
	for _, arc := range a.first.arcsInto(t.view, v) {
		if t.roomy.has(arc.Node) && arc.Node != v && arc.Node != except && t.view.EdgeLabel(arc.Edge) == a.first.edge {
			return true
		}
	}
	return false
}

// onward returns a node other than except to which the second hop leads from v, or None.
func (t *tracker) onward(a *trackedArm, v, except int32) int32 {
	for _, arc := range a.second.arcs(t.view, v) {
		if arc.Node != v && arc.Node != except && a.second.fits(t.view, arc) {
			return arc.Node
		}
	}
	return graph.None
}

func (t *tracker) forks(a *trackedArm, v int32) bool {
	one := t.onward(a, v, graph.None)
	return one != graph.None && t.onward(a, v, one) != graph.None
}

// judgeAround judges a node's edges. One between two of the listed nodes is left to one of them.
func (t *tracker) judgeAround(v int32, listed *marks) {
	directed := t.view.Directed()
	arcs := sides(t.view, v)
	t.fetch(arcs[0])
	t.fetch(arcs[1])
	for _, arc := range arcs[0] {
		if directed || arc.Node >= v || !listed.has(arc.Node) {
			t.judge(arc.Edge, v, arc.Node)
		}
	}
	for _, arc := range arcs[1] {
		if !listed.has(arc.Node) {
			t.judge(arc.Edge, arc.Node, v)
		}
	}
}

// fetch reads what judging the arcs will need. With no branch on what it reads, the cache misses overlap.
func (t *tracker) fetch(arcs []graph.Arc) {
	var sum uint64
	for _, arc := range arcs {
		sum += t.scope.word(arc.Edge) + t.covered.word(arc.Edge) + uint64(t.ledger.entries[arc.Edge].place) + uint64(t.view.NodeLabel(arc.Node))
	}
	t.fetched = sum
}

// judgeLinks judges the edges between a node and the roomy foci.
func (t *tracker) judgeLinks(v int32) {
	arcs := sides(t.view, v)
	for _, arc := range arcs[0] {
		if t.roomy.has(arc.Node) {
			t.judge(arc.Edge, v, arc.Node)
		}
	}
	for _, arc := range arcs[1] {
		if t.roomy.has(arc.Node) {
			t.judge(arc.Edge, arc.Node, v)
		}
	}
}

func (t *tracker) judge(e, src, dst int32) {
	near := t.ball.nodes()
	fromSrc, fromDst := near.has(src), near.has(dst)
	if !fromSrc && !fromDst {
		t.record(e, false, false)
		return
	}
	t.record(e, true, t.searched.has(e) ||
		src != dst && (fromSrc && t.leads(e, src, dst, true) || fromDst && t.leads(e, dst, src, !t.view.Directed())))
}

// leads reports whether a short arm of a roomy focus crosses the edge from one end to the other.
func (t *tracker) leads(e, from, to int32, out bool) bool {
	label, focus := t.view.EdgeLabel(e), t.roomy.has(from)
	for i := range t.arms {
		a := &t.arms[i]
		if h := a.second; h != nil && h.out == out && h.edge == label && a.middle.has(from) && h.admits(t.view, to) &&
			(!t.roomy.has(to) || t.reached(a, from, to)) {
			return true
		}
		if h := a.first; focus && h.out == out && h.edge == label && h.admits(t.view, to) &&
			(a.second == nil || a.forked.has(to) || t.onward(a, to, from) != graph.None) {
			return true
		}
	}
	return false
}

func (t *tracker) record(e int32, inScope, covered bool) {
	scopeStep, coverStep := toggle(&t.scope, e, inScope), toggle(&t.covered, e, covered)
	if scopeStep != 0 || coverStep != 0 {
		t.size += scopeStep
		t.missed += scopeStep - coverStep
		t.ledger.adjust(e, scopeStep, coverStep)
	}
}

// toggle sets a bit, and returns by how much the set grew.
func toggle(set *bitset, i int32, on bool) int {
	if set.has(i) == on {
		return 0
	}
	if set.flip(i); on {
		return 1
	}
	return -1
}
