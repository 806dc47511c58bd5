package utility

import (
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// An item's owner is one of these, or else the one node of the set that reaches it, plus one.
const (
	unreached int32 = 0
	shared    int32 = -1
)

// reach counts the distinct items that a set of nodes reaches, as in maximum coverage. The lists give
// the other side in Arc.Node, and may repeat an entry.
type reach struct {
	items    func(v int32) []graph.Arc
	reachers func(item int32) []graph.Arc
	raised   func(v int32)

	set     intset.Bits
	owner   []int32 // by item
	open    []int32 // by node: its entries for unreached items
	owned   []int32 // by node: the items that it alone reaches
	reached int
	seen    intset.Marks
}

func (r *reach) grow(nodes, items int) {
	r.owner = graph.Grown(r.owner, items)
	r.open = graph.Grown(r.open, nodes)
	r.owned = graph.Grown(r.owned, nodes)
}

func (r *reach) setOwner(item, owner int32) {
	before := r.owner[item]
	r.owner[item] = owner
	if before > 0 {
		r.owned[before-1]--
	}
	if owner > 0 {
		r.owned[owner-1]++
	}
	switch {
	case before == unreached && owner != unreached:
		r.reached++
		for _, arc := range r.reachers(item) {
			r.open[arc.Node]--
		}
	case before != unreached && owner == unreached:
		r.reached--
		for _, arc := range r.reachers(item) {
			r.open[arc.Node]++
			r.raised(arc.Node)
		}
	}
}

// findOwner works out an item's owner afresh.
func (r *reach) findOwner(item int32) int32 {
	owner := unreached
	for _, arc := range r.reachers(item) {
		if !r.set.Has(arc.Node) || owner == arc.Node+1 {
			continue
		}
		if owner != unreached {
			return shared
		}
		owner = arc.Node + 1
	}
	return owner
}

// enter counts in a new item, whose reachers are listed already.
func (r *reach) enter(item int32) {
	owner := r.findOwner(item)
	r.owner[item] = shared // and so open to nobody, as it has been
	r.reached++
	r.setOwner(item, owner)
}

// leave counts out an item, whose reachers are still listed.
func (r *reach) leave(item int32) {
	r.setOwner(item, shared)
	r.reached--
}

func (r *reach) add(v int32) {
	r.set.Set(v, true)
	for _, arc := range r.items(v) {
		owner := r.owner[arc.Node]
		if owner == unreached {
			r.setOwner(arc.Node, v+1)
		} else if owner != v+1 {
			r.setOwner(arc.Node, shared)
		}
	}
}

func (r *reach) remove(v int32) {
	r.set.Set(v, false)
	for _, arc := range r.items(v) {
		r.setOwner(arc.Node, r.findOwner(arc.Node))
	}
}

// gain counts the distinct unreached items of a node.
func (r *reach) gain(v int32) int {
	defer r.seen.Reset()
	for _, arc := range r.items(v) {
		if r.owner[arc.Node] == unreached {
			r.seen.Add(arc.Node)
		}
	}
	return r.seen.Len()
}
