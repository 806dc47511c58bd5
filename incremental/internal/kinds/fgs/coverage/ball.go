package coverage

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

// ball holds the nodes within r−1 hops of some centres, directions ignored.
type ball struct {
	view    *graph.View
	centres []int32       // sorted
	within  []intset.Bits // by hops
}

func newBall(view *graph.View, r int) ball { return ball{view: view, within: make([]intset.Bits, r)} }

// nodes returns the whole ball. An edge with an end in it is in the centres' neighborhood.
func (b *ball) nodes() intset.Bits { return b.within[len(b.within)-1] }

// update follows a change of edges and of centres, and returns the nodes that entered or left.
// doubts is scratch space.
func (b *ball) update(change *graph.Change, centres []int32, doubts *intset.Marks) (flipped []int32) {
	// A removed edge matters to a node if its other end was nearer, so this precedes every update.
	cut := make([][]int32, len(b.within))
	for hops := 1; hops < len(b.within); hops++ {
		cut[hops] = farEnds(change.Removed, b.within[hops-1])
	}
	for v := range intset.Differences(b.centres, centres) {
		b.within[0].Flip(v)
		flipped = append(flipped, v)
	}
	b.centres = centres
	for hops := 1; hops < len(b.within); hops++ {
		doubts.AddAll(cut[hops])
		flipped = b.widen(hops, flipped, change.Added, doubts)
		doubts.Reset()
	}
	return flipped
}

// farEnds returns the other end of each edge that has one in the set.
func farEnds(edges []graph.Edge, set intset.Bits) (ends []int32) {
	for i := range edges {
		if set.Has(edges[i].Src) {
			ends = append(ends, edges[i].Dst)
		}
		if set.Has(edges[i].Dst) {
			ends = append(ends, edges[i].Src)
		}
	}
	return ends
}

// widen brings one layer up to the layer inside it, of which the given nodes flipped.
func (b *ball) widen(hops int, inside []int32, added []graph.Edge, doubts *intset.Marks) (flipped []int32) {
	inner, own := b.within[hops-1], &b.within[hops]
	put := func(v int32, on bool) {
		if own.Has(v) != on {
			own.Flip(v)
			flipped = append(flipped, v)
		}
	}
	for _, v := range farEnds(added, inner) {
		put(v, true)
	}
	for _, v := range inside {
		if !inner.Has(v) {
			doubts.Add(v)
			addNeighbours(doubts, b.view, v)
			continue
		}
		put(v, true)
		for _, arcs := range shape.Sides(b.view, v) {
			for _, arc := range arcs {
				put(arc.Node, true)
			}
		}
	}
	leadsIn := func(arc graph.Arc) bool { return inner.Has(arc.Node) }
	for _, v := range doubts.List() {
		arcs := shape.Sides(b.view, v)
		put(v, inner.Has(v) || slices.ContainsFunc(arcs[0], leadsIn) || slices.ContainsFunc(arcs[1], leadsIn))
	}
	return flipped
}

func addNeighbours(set *intset.Marks, view *graph.View, v int32) {
	for _, arcs := range shape.Sides(view, v) {
		for _, arc := range arcs {
			set.Add(arc.Node)
		}
	}
}
