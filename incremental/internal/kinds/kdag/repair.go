package kdag

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// A node counts only in the gains of its ancestors. So a repair notes the ancestors of each node under a link
// that comes or goes, applies the batch, and corrects those ancestors whose distance from the node has changed.
// If the node has a new weight, or a new distance from the picks, it corrects all its ancestors.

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

	noted         []ancestor // the moved nodes' ancestors from before the batch
	notedAt       []span     // by place among the moved nodes; empty for one that was taken out
	before, after standing
	work          int64 // ancestors listed, which unlike hierarchy.work does not depend on the cache
}

// standing is all that decides what a node adds to the gains of others.
type standing struct {
	weight    float64
	ancestors []ancestor
	steps     []step // by rising rank
}

// distanceAfter returns the node's distance from the first so many picks.
func (s *standing) distanceAfter(picks int32) int32 {
	distance := int32(far)
	for _, at := range s.steps {
		if at.rank > picks {
			break
		}
		distance = at.distance
	}
	return distance
}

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
	if len(r.noted)+len(ancestors) > mostNoted {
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
	noted := r.notedAt[place]
	r.before = standing{n.weight, r.noted[noted.at:][:noted.size], r.cover.stacks.appendSteps(r.before.steps[:0], n)}
	ancestors := r.ancestorsOf(v)
	r.after = standing{r.source.weight(v), ancestors, r.appendStepsFrom(r.after.steps[:0], ancestors)}
	r.noteCycle(v, ancestors)
	r.replaceStanding(v)
}

// appendStepsFrom appends the steps of a node with these ancestors, by rising rank.
func (r *repairer) appendStepsFrom(steps []step, ancestors []ancestor) []step {
	for _, a := range ancestors {
		if r.cover.picked.Has(a.node) {
			steps = append(steps, step{r.hierarchy.nodes[a.node].rank, a.distance})
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.rank, b.rank) })
	nearer := steps[:0]
	for _, pick := range steps {
		if len(nearer) == 0 || pick.distance < nearer[len(nearer)-1].distance {
			nearer = append(nearer, pick)
		}
	}
	return nearer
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

// reweigh follows the weight of a node that has not moved.
func (r *repairer) reweigh(_ int, v int32) {
	if weight := r.source.weight(v); weight != r.hierarchy.nodes[v].weight {
		r.setWeight(v, weight, r.ancestorsOf(v))
	}
}

// setWeight gives a node a new weight, and leaves its place as it is.
func (r *repairer) setWeight(v int32, weight float64, ancestors []ancestor) {
	n := &r.hierarchy.nodes[v]
	r.before = standing{n.weight, ancestors, r.cover.stacks.appendSteps(r.before.steps[:0], n)}
	r.after = standing{weight, ancestors, append(r.after.steps[:0], r.before.steps...)}
	r.replaceStanding(v)
}

// replaceStanding takes a node from r.before to r.after: in itself, in the totals and in its ancestors.
func (r *repairer) replaceStanding(v int32) {
	n := &r.hierarchy.nodes[v]
	restacked := !slices.Equal(r.before.steps, r.after.steps)
	if restacked {
		first := n.steps[0]
		r.cover.stacks.setSteps(n, r.after.steps)
		r.cover.moveInTotals(v, n, first)
		r.selector.listIfContender(v, n)
	}
	reweighed := r.before.weight != r.after.weight
	if reweighed {
		r.cover.addToTotals(v, -1)
		n.weight = r.after.weight
		r.cover.addToTotals(v, 1)
	}
	if r.before.weight == 0 && r.after.weight == 0 {
		return
	}
	before, after := r.before.ancestors, r.after.ancestors
	for len(before)+len(after) > 0 {
		switch {
		case len(before) > 0 && len(after) > 0 && before[0].node == after[0].node:
			if restacked || reweighed || before[0].distance != after[0].distance {
				r.credit(after[0].node, before[0].distance, after[0].distance)
			}
			before, after = before[1:], after[1:]
		case len(before) == 0 || len(after) > 0 && after[0].node < before[0].node:
			r.credit(after[0].node, far, after[0].distance)
			after = after[1:]
		default:
			r.credit(before[0].node, before[0].distance, far)
			before = before[1:]
		}
	}
}

// credit replaces what the node adds to the bound and the known gains of one ancestor, given the distances between
// the two in r.before and in r.after. Either may be far.
func (r *repairer) credit(v, before, after int32) {
	above := &r.hierarchy.nodes[v]
	above.bound += r.measure.worth(r.after.weight, after) - r.measure.worth(r.before.weight, before)
	r.selector.listIfContender(v, above)
	gains := r.selector.cachedGains(above)
	for i := range gains {
		known := &gains[i]
		if picked := r.before.distanceAfter(known.after); before < picked {
			known.gain = known.gain.minus(r.measure.rise(r.before.weight, picked, before))
		}
		if picked := r.after.distanceAfter(known.after); after < picked {
			known.gain = known.gain.plus(r.measure.rise(r.after.weight, picked, after))
		}
	}
}
