package utility

import (
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// influence counts the distinct in-neighbours of the set, as in the paper's Example 6.
type influence struct {
	view   *graph.View
	reach  reach        // its items are the in-neighbours
	unsure intset.Marks // items that gained or lost an edge to the set
}

func newInfluence(view *graph.View, raised func(int32)) *influence {
	f := &influence{view: view, reach: reach{items: view.In, reachers: view.Out, raised: raised}}
	f.reach.grow(view.NodeLimit(), view.NodeLimit())
	for v := range view.Nodes() {
		f.reach.open[v] = int32(len(view.In(v)))
	}
	return f
}

func (f *influence) Add(v int32)           { f.reach.add(v) }
func (f *influence) Remove(v int32)        { f.reach.remove(v) }
func (f *influence) Gain(v int32) float64  { return float64(f.reach.gain(v)) }
func (f *influence) Bound(v int32) float64 { return float64(f.reach.open[v]) }
func (f *influence) Loss(v int32) float64  { return float64(f.reach.owned[v]) }
func (f *influence) Total([]int32) float64 { return float64(f.reach.reached) }

func (f *influence) Follow(change *graph.Change) {
	f.reach.grow(f.view.NodeLimit(), f.view.NodeLimit())
	eachArc(f.view, change.Added, func(tail, head, _ int32) { f.countArc(tail, head, 1) })
	eachArc(f.view, change.Removed, func(tail, head, _ int32) { f.countArc(tail, head, -1) })
	for _, item := range f.unsure.List() {
		f.reach.setOwner(item, f.reach.findOwner(item))
	}
	f.unsure.Reset()
}

func (f *influence) countArc(item, v, step int32) {
	if f.reach.owner[item] == unreached {
		f.reach.open[v] += step
	}
	if f.reach.set.Has(v) {
		f.unsure.Add(item)
	}
}
