package kdag

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// A node counts only in the gains of its ancestors. So a repair notes the ancestors of each node under a link
// that comes or goes, applies the batch, and corrects those ancestors whose distance from the node has changed.
// A node with a new weight, or a new distance from a pick, is taken out of all its ancestors and put back.

// mostNoted bounds the ancestors that one repair notes, to 32 MiB. Further nodes are taken out and put back.
const mostNoted = 4 << 20

// repairer corrects the bounds and the known gains for one batch.
type repairer struct {
	hierarchy *hierarchy
	measure   *measure
	cover     *cover
	selector  *selector
	source    *source
	ancestry  ancestry
	cyclic    map[int32]struct{}

	noted   []ancestor // the moved nodes' ancestors from before the batch
	notedAt []span     // by place among the moved nodes; empty for one that was taken out
	changed []changedAncestor
	picks   []step
	work    int64 // ancestors listed, which unlike hierarchy.work does not depend on the cache
}

// changedAncestor is a node's distance from an ancestor before and after a batch. Either may be far.
type changedAncestor struct{ node, before, after int32 }

// repair follows a batch, with the nodes whose weight it may have changed. It reports false, with the state
// spoilt, if that would list more than the allowed number of ancestors.
func (r *repairer) repair(change *graph.Change, touched []int32, allowed int64) bool {
	added := r.source.appendLinks(nil, slices.Values(change.Added))
	removed := r.source.appendLinks(nil, slices.Values(change.Removed))
	moved := r.markMoved(added, removed)
	touched = slices.DeleteFunc(touched, func(v int32) bool { return r.hierarchy.nodes[v].moved })

	r.ancestry.makeRoom()
	r.noted = r.noted[:0]
	r.notedAt = graph.Grown(r.notedAt[:0], len(moved))
	done := r.eachWithin(moved, allowed/2, r.note)
	if !done {
		return false
	}
	r.hierarchy.remove(removed)
	r.hierarchy.add(added)
	r.ancestry.forget(moved)
	done = r.eachWithin(moved, allowed, r.reattach)
	if !done {
		return false
	}
	done = r.eachWithin(touched, allowed, r.reweigh)
	for _, v := range change.RemovedNodes {
		r.hierarchy.nodes[v].bound, r.hierarchy.nodes[v].tight = 0, true
	}
	return done
}

// markMoved returns the nodes whose ancestors may change: those under a link that comes or goes.
func (r *repairer) markMoved(added, removed []link) (moved []int32) {
	heads := make([]int32, 0, len(added)+len(removed))
	for _, l := range slices.Concat(added, removed) {
		heads = append(heads, l[children])
	}
	r.hierarchy.walk(children, func(v int32, n *node, _ int32) bool {
		n.moved = true
		moved = append(moved, v)
		return true
	}, heads...)
	return moved
}

// eachWithin calls do for the nodes and their places, or gives up if that takes more than the allowed work. A sample
// goes first, so that it gives up early. Whether it does is the same for any order of the nodes.
func (r *repairer) eachWithin(nodes []int32, allowed int64, do func(place int, v int32)) bool {
	const oneIn = 32
	start := r.work
	within := func(limit int64, sample bool) bool {
		for place, v := range nodes {
			if !sample && place%graph.FetchAhead == 0 {
				r.ancestry.fetch(nodes[place:min(len(nodes), place+graph.FetchAhead)])
			}
			// Fibonacci hashing, so that the sample does not follow the order in which nodes came.
			if sampled := uint32(v+1)*0x9e3779b1 < 1<<32/oneIn; sampled == sample {
				do(place, v)
			}
			if r.work-start > limit {
				return false
			}
		}
		return true
	}
	return within(allowed/oneIn*2, true) && within(allowed, false)
}

func (r *repairer) ancestorsOf(v int32) []ancestor {
	list := r.ancestry.of(v)
	r.work += int64(len(list))
	return list
}

// note keeps a moved node's ancestors from before the batch. One that weighs nothing is in no gain.
func (r *repairer) note(place int, v int32) {
	weight := r.hierarchy.nodes[v].weight
	if weight == 0 {
		return
	}
	ancestors := r.ancestorsOf(v)
	if weight != r.source.weight(v) || len(r.noted)+len(ancestors) > mostNoted {
		r.setWeight(v, 0, ancestors)
		return
	}
	r.notedAt[place] = span{int32(len(r.noted)), int32(len(ancestors))}
	r.noted = append(r.noted, ancestors...)
}

// reattach follows the change in a moved node's ancestors.
func (r *repairer) reattach(place int, v int32) {
	n := &r.hierarchy.nodes[v]
	n.moved = false
	before, after := r.noted[r.notedAt[place].at:][:r.notedAt[place].size], r.ancestorsOf(v)
	r.noteCycle(v, after)
	weight := n.weight
	if len(before) == 0 {
		weight = r.source.weight(v)
	} else {
		r.changed = compareAncestors(r.changed[:0], before, after)
		if !slices.ContainsFunc(r.changed, func(a changedAncestor) bool { return r.hierarchy.nodes[a.node].rank > 0 }) {
			for _, a := range r.changed {
				r.credit(n, a.node, weight, a.before, weight, a.after)
			}
			return
		}
		r.setWeight(v, 0, before)
	}
	r.restack(n, after)
	r.setWeight(v, weight, after)
	r.selector.listIfContender(v, n)
}

// compareAncestors appends those whose distance differs between two lists.
func compareAncestors(changed []changedAncestor, before, after []ancestor) []changedAncestor {
	for len(before)+len(after) > 0 {
		switch {
		case len(before) == 0 || len(after) > 0 && after[0].node < before[0].node:
			changed = append(changed, changedAncestor{after[0].node, far, after[0].distance})
			after = after[1:]
		case len(after) == 0 || before[0].node < after[0].node:
			changed = append(changed, changedAncestor{before[0].node, before[0].distance, far})
			before = before[1:]
		default:
			if before[0].distance != after[0].distance {
				changed = append(changed, changedAncestor{after[0].node, before[0].distance, after[0].distance})
			}
			before, after = before[1:], after[1:]
		}
	}
	return changed
}

// noteCycle records whether v lies on a cycle, which is so if one of its children is its ancestor.
func (r *repairer) noteCycle(v int32, ancestors []ancestor) {
	if len(r.cyclic) > 0 {
		delete(r.cyclic, v)
	}
	for _, child := range r.hierarchy.list(v, children) {
		_, above := slices.BinarySearchFunc(ancestors, child, func(a ancestor, u int32) int { return cmp.Compare(a.node, u) })
		if above {
			r.cyclic[v] = struct{}{}
			return
		}
	}
}

// restack sets a node's steps from the picks among its ancestors.
func (r *repairer) restack(n *node, ancestors []ancestor) {
	r.picks = r.picks[:0]
	for _, a := range ancestors {
		if rank := r.hierarchy.nodes[a.node].rank; rank > 0 {
			r.picks = append(r.picks, step{rank, a.distance})
		}
	}
	slices.SortFunc(r.picks, func(a, b step) int { return cmp.Compare(a.rank, b.rank) })
	r.cover.stacks.clearSteps(n)
	nearest := int32(far)
	for _, pick := range r.picks {
		if pick.distance < nearest {
			nearest = pick.distance
			r.cover.stacks.insertStep(n, pick)
		}
	}
}

// reweigh follows the weight of a node that has not moved.
func (r *repairer) reweigh(_ int, v int32) {
	if weight := r.source.weight(v); weight != r.hierarchy.nodes[v].weight {
		r.setWeight(v, weight, r.ancestorsOf(v))
	}
}

// setWeight gives a node a new weight, in the totals and in its ancestors.
func (r *repairer) setWeight(v int32, weight float64, ancestors []ancestor) {
	n := &r.hierarchy.nodes[v]
	before := n.weight
	if weight == before {
		return
	}
	r.cover.addToTotals(v, -1)
	n.weight = weight
	r.cover.addToTotals(v, 1)
	for _, a := range ancestors {
		r.credit(n, a.node, before, a.distance, weight, a.distance)
	}
}

// credit replaces what a node adds to the bound and the known gains of one ancestor: from one weight at one
// distance, to another at another.
func (r *repairer) credit(n *node, v int32, oldWeight float64, oldDistance int32, weight float64, distance int32) {
	above := &r.hierarchy.nodes[v]
	above.bound += r.measure.worth(weight, distance) - r.measure.worth(oldWeight, oldDistance)
	r.selector.listIfContender(v, above)
	gains := r.selector.cachedGains(above)
	for i := range gains {
		picked := r.cover.stacks.distanceAfter(n, gains[i].after)
		if oldDistance < picked {
			gains[i].gain = gains[i].gain.minus(r.measure.rise(oldWeight, picked, oldDistance))
		}
		if distance < picked {
			gains[i].gain = gains[i].gain.plus(r.measure.rise(weight, picked, distance))
		}
	}
}
