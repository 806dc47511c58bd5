package kdag

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// A node counts only in the gains of its ancestors. So a repair takes each node that a batch
// concerns out of their bounds and notes, applies the batch, and puts the node back. A new weight
// costs one walk up the hierarchy; a link that comes or goes costs two for each node under it.

// ancestor is a node at or above another.
type ancestor struct{ node, distance int32 }

// repair follows a batch, or reports false, with the state spoilt, if starting afresh is cheaper or needed.
func (t *topK) repair(change *graph.Change, touched []int32) bool {
	t.nodes = graph.Grown(t.nodes, t.source.view.NodeLimit())
	for _, v := range touched {
		t.magnitudes.count(t.nodes[v].weight, -1)
		t.magnitudes.count(t.source.weight(v), 1)
	}
	if t.magnitudes.scale() != t.scale || t.source.Correlation == "linear" && len(change.AddedNodes) != len(change.RemovedNodes) {
		return false // every node's worth changes
	}
	added := slices.Collect(t.source.links(slices.Values(change.Added)))
	removed := slices.Collect(t.source.links(slices.Values(change.Removed)))
	moved := t.markMoved(added, removed)
	allowed := t.rebuildWork()
	if !t.each(moved, allowed/2, func(v int32) { t.reweigh(v, 0) }) {
		return false
	}
	t.remove(removed)
	t.add(added)
	touched = slices.DeleteFunc(touched, func(v int32) bool { return t.nodes[v].moved })
	if !t.each(moved, allowed, t.settle) || !t.each(touched, allowed, func(v int32) { t.reweigh(v, t.source.weight(v)) }) {
		return false
	}
	for _, v := range change.RemovedNodes {
		t.nodes[v].bound, t.nodes[v].tight = 0, true
	}
	t.run(0, t.workLimit())
	return true
}

// rebuildWork is about what starting afresh would cost, in the units of hierarchy.work.
func (t *topK) rebuildWork() int64 { return 10_000 + 16*t.size() + 2*t.buildWork }

// markMoved returns the nodes whose ancestors may change: those under a link that comes or goes.
func (t *topK) markMoved(added, removed []link) (moved []int32) {
	heads := make([]int32, 0, len(added)+len(removed))
	for _, l := range slices.Concat(added, removed) {
		heads = append(heads, l[children])
	}
	t.walk(children, func(v int32, n *node, _ int32) bool {
		n.moved, moved = true, append(moved, v)
		return true
	}, heads...)
	slices.Sort(moved)
	return moved
}

// each calls do for the nodes, and gives up as soon as that looks set to take more than the allowed work.
func (t *topK) each(nodes []int32, allowed int64, do func(v int32)) bool {
	start := t.work
	for i, v := range nodes {
		do(v)
		if spent := t.work - start; spent > allowed/16 && spent/int64(i+1) > allowed/int64(len(nodes)) {
			return false
		}
	}
	return true
}

// climb lists v and its ancestors, the nearest first.
func (t *topK) climb(v int32) {
	t.ancestors = t.ancestors[:0]
	t.walk(parents, func(u int32, _ *node, distance int32) bool {
		t.ancestors = append(t.ancestors, ancestor{u, distance})
		return true
	}, v)
}

func (t *topK) reweigh(v int32, weight float64) {
	if t.nodes[v].weight != weight {
		t.climb(v)
		t.credit(&t.nodes[v], weight)
	}
}

// settle puts back a moved node, which weighs nothing until then.
func (t *topK) settle(v int32) {
	n := &t.nodes[v]
	n.moved = false
	t.climb(v)
	if slices.ContainsFunc(t.list(v, children), t.met) {
		t.cyclic[v] = struct{}{}
	} else if len(t.cyclic) > 0 {
		delete(t.cyclic, v)
	}
	t.restack(n)
	if weight := t.source.weight(v); weight > 0 {
		t.credit(n, weight)
	}
}

// restack sets a node's steps from the picks among the listed ancestors.
func (t *topK) restack(n *node) {
	for n.top.rank > 0 {
		t.pop(n)
	}
	steps := make([]step, 0, 8) // from the top down
	for _, a := range t.ancestors {
		rank, last := t.nodes[a.node].rank, len(steps)-1
		switch {
		case rank == 0 || last >= 0 && rank > steps[last].rank:
		case last >= 0 && a.distance == steps[last].distance:
			steps[last].rank = rank
		default:
			steps = append(steps, step{rank: rank, distance: a.distance})
		}
	}
	for _, s := range slices.Backward(steps) {
		t.push(n, s.rank, s.distance)
	}
}

// credit gives a node a new weight, in the totals and in the bounds and notes of the listed ancestors.
func (t *topK) credit(n *node, weight float64) {
	before := n.weight
	t.tally(n, -1)
	n.weight = weight
	t.tally(n, 1)
	change := func(distance int32) int64 { return t.worth(weight, distance) - t.worth(before, distance) }
	for _, a := range t.ancestors {
		above, direct := &t.nodes[a.node], change(a.distance)
		above.bound += direct
		t.consider(a.node, above)
		notes := t.notesOf(above)
		for i := range notes {
			if picked := t.distanceAfter(n, notes[i].after); a.distance < picked {
				notes[i].gain += direct - change(picked)
			}
		}
	}
}
