package kdag

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// A node counts only in the gains of its ancestors. So a repair takes each node that a batch
// concerns out of their bounds and known gains, applies the batch, and puts the node back. A new weight
// costs one walk up the hierarchy; a link that comes or goes costs two for each node under it.

// ancestor is a node at or above another.
type ancestor struct {
	node int32
	step // its rank is 0 if it is no pick
}

// repair follows a batch, or reports false, with the state spoilt, if starting afresh is cheaper or needed.
func (t *topK) repair(change *graph.Change, touched []int32) bool {
	t.hierarchy.grow(t.source.view.NodeLimit())
	t.measure.extendTo(len(t.hierarchy.nodes))
	for _, v := range touched {
		t.magnitudes.count(t.hierarchy.nodes[v].weight, -1)
		t.magnitudes.count(t.source.weight(v), 1)
	}
	if t.magnitudes.scale() != t.measure.scale || t.source.settings.Correlation == "linear" && len(change.AddedNodes) != len(change.RemovedNodes) {
		return false // every node's worth changes
	}
	added := t.source.appendLinks(nil, slices.Values(change.Added))
	removed := t.source.appendLinks(nil, slices.Values(change.Removed))
	moved := t.markMoved(added, removed)
	allowed := t.rebuildWork()
	done := t.eachWithin(moved, allowed/2, func(v int32) { t.reweigh(v, 0) })
	if !done {
		return false
	}
	t.hierarchy.remove(removed)
	t.hierarchy.add(added)
	touched = slices.DeleteFunc(touched, func(v int32) bool { return t.hierarchy.nodes[v].moved })
	done = t.eachWithin(moved, allowed, t.reattach)
	if done {
		done = t.eachWithin(touched, allowed, func(v int32) { t.reweigh(v, t.source.weight(v)) })
	}
	if !done {
		return false
	}
	for _, v := range change.RemovedNodes {
		t.hierarchy.nodes[v].bound, t.hierarchy.nodes[v].tight = 0, true
	}
	t.selector.run(0, t.selector.workLimit())
	return true
}

// rebuildWork is about what starting afresh would cost, in the units of hierarchy.work.
func (t *topK) rebuildWork() int64 {
	return 10_000 + 16*t.hierarchy.size() + 2*t.buildWork
}

// markMoved returns the nodes whose ancestors may change: those under a link that comes or goes.
// Siblings come together, so their ancestors are in the cache.
func (t *topK) markMoved(added, removed []link) (moved []int32) {
	heads := make([]int32, 0, len(added)+len(removed))
	for _, l := range slices.Concat(added, removed) {
		heads = append(heads, l[children])
	}
	t.hierarchy.walk(children, func(v int32, n *node, _ int32) bool {
		n.moved = true
		moved = append(moved, v)
		return true
	}, heads...)
	return moved
}

// eachWithin calls do for the nodes, or gives up if that takes more than the allowed work. A sample goes
// first, so that it gives up early. Whether it does is the same for any order of the nodes.
func (t *topK) eachWithin(nodes []int32, allowed int64, do func(v int32)) bool {
	const oneIn = 32
	start := t.hierarchy.work
	within := func(limit int64, sample bool) bool {
		for chunk := range slices.Chunk(nodes, fetchAhead) {
			if !sample {
				t.hierarchy.fetch(chunk)
			}
			for _, v := range chunk {
				if sampled := uint32(v+1)*0x9e3779b1 < 1<<32/oneIn; sampled == sample {
					do(v)
				}
				if t.hierarchy.work-start > limit {
					return false
				}
			}
		}
		return true
	}
	t.climbed = nil
	return within(allowed/oneIn*2, true) && within(allowed, false)
}

// climb lists v and its ancestors, the nearest first. A leaf reuses the list of a leaf before it
// that has the same parents.
func (t *topK) climb(v int32) {
	n := &t.hierarchy.nodes[v]
	above := t.hierarchy.list(v, parents)
	leaf := n.links[children].size == 0
	if leaf && t.climbed != nil && slices.Equal(above, t.climbed) {
		t.ancestors[0] = ancestor{v, step{n.rank, 0}}
		t.hierarchy.work += t.climbWork
		return
	}
	start := t.hierarchy.work
	t.ancestors = t.ancestors[:0]
	t.hierarchy.walk(parents, func(u int32, n *node, distance int32) bool {
		t.ancestors = append(t.ancestors, ancestor{u, step{n.rank, distance}})
		return true
	}, v)
	t.climbed = nil
	t.climbWork = t.hierarchy.work - start
	if leaf {
		t.climbed = above
	}
}

func (t *topK) reweigh(v int32, weight float64) {
	if t.hierarchy.nodes[v].weight != weight {
		t.climb(v)
		t.setWeight(v, weight)
	}
}

// reattach puts back a moved node, which weighs nothing until then.
func (t *topK) reattach(v int32) {
	n := &t.hierarchy.nodes[v]
	n.moved = false
	t.climb(v)
	if slices.ContainsFunc(t.hierarchy.list(v, children), t.hierarchy.met) {
		t.cyclic[v] = struct{}{}
	} else if len(t.cyclic) > 0 {
		delete(t.cyclic, v)
	}
	t.restack(n)
	if weight := t.source.weight(v); weight > 0 {
		t.setWeight(v, weight)
	}
}

// restack sets a node's steps from the picks among the listed ancestors.
func (t *topK) restack(n *node) {
	t.cover.stacks.clearSteps(n)
	last := step{rank: far}
	for _, a := range t.ancestors {
		if a.rank > 0 && a.rank < last.rank {
			if a.distance == last.distance && last.rank != far {
				t.cover.stacks.deleteStep(n, last.rank)
			}
			last = a.step
			t.cover.stacks.insertStep(n, last)
		}
	}
}

// setWeight gives a node a new weight, in the totals and in the bounds and known gains of the listed ancestors.
func (t *topK) setWeight(v int32, weight float64) {
	n := &t.hierarchy.nodes[v]
	before := n.weight
	t.cover.addToTotals(v, -1)
	n.weight = weight
	t.cover.addToTotals(v, 1)
	change := func(distance int32) int64 {
		return t.measure.worth(weight, distance) - t.measure.worth(before, distance)
	}
	for _, a := range t.ancestors {
		above := &t.hierarchy.nodes[a.node]
		direct := change(a.distance)
		above.bound += direct
		t.selector.listIfContender(a.node, above)
		gains := t.selector.cachedGains(above)
		for i := range gains {
			if picked := t.cover.stacks.distanceAfter(n, gains[i].after); a.distance < picked {
				gains[i].gain += direct - change(picked)
			}
		}
	}
}
