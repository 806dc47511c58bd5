package fgs

import (
	"math"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// utility is a monotone submodular function of a set of nodes, which it is told about one by one.
type utility interface {
	// follow keeps up with a batch. It and remove announce every node whose bound they raise, but for
	// the nodes that the batch itself names.
	follow(change *graph.Change)
	add(v int32)
	remove(v int32)
	// gain is what a node outside the set would add to it, and bound is at least that, in O(1).
	gain(v int32) float64
	bound(v int32) float64
	// stake is what the set would lose without one of its nodes.
	stake(v int32) float64
	total(set []int32) float64
}

func newUtility(env kind.Env, announce func(v int32)) utility {
	switch settings := settingsOf(env).Utility; settings.Kind {
	case "sum":
		return &sum{match.NewColumn(env.View, settings.Attr)}
	case "cascade":
		return newCascade(env.View, settings, env.Seed, announce)
	default:
		return newInfluence(env.View, announce)
	}
}

// leadAttr names the attribute that says most about a node's utility on its own.
func leadAttr(settings config.FGSUtility) string {
	switch settings.Kind {
	case "sum":
		return settings.Attr
	case "cascade":
		return "@out"
	default:
		return "@in"
	}
}

// amount reads a value as a utility: what is missing, negative or no number counts as 0.
func amount(value event.Value) float64 {
	if value.Type != event.TypeNumber {
		return 0
	}
	return max(0, value.Number)
}

// sum adds up an attribute.
type sum struct{ column match.Column }

func (*sum) follow(*graph.Change)    {}
func (*sum) add(int32)               {}
func (*sum) remove(int32)            {}
func (s *sum) gain(v int32) float64  { return amount(s.column.Get(v)) }
func (s *sum) bound(v int32) float64 { return s.gain(v) }
func (s *sum) stake(v int32) float64 { return s.gain(v) }

func (s *sum) total(set []int32) (total float64) {
	for _, v := range set {
		total += s.gain(v)
	}
	return min(total, math.MaxFloat64)
}

// An item's owner is one of these, or the one node of the set that reaches it plus one.
const (
	unreached int32 = 0
	shared    int32 = -1
)

// coverage counts the distinct items that the set's nodes reach. Both lists may repeat an entry.
type coverage struct {
	items    func(v int32) []graph.Arc
	reachers func(item int32) []graph.Arc
	announce func(v int32)
	unit     float64 // what an item is worth

	inSet   bitset
	owner   []int32 // by item
	open    []int32 // by node: its entries for unreached items
	owned   []int32 // by node: the items that it alone reaches
	reached int
	seen    marks
}

func (c *coverage) setOwner(item, owner int32) {
	was := c.owner[item]
	if c.owner[item] = owner; was > 0 {
		c.owned[was-1]--
	}
	if owner > 0 {
		c.owned[owner-1]++
	}
	switch {
	case was == unreached && owner != unreached:
		c.reached++
		for _, arc := range c.reachers(item) {
			c.open[arc.Node]--
		}
	case was != unreached && owner == unreached:
		c.reached--
		for _, arc := range c.reachers(item) {
			c.open[arc.Node]++
			c.announce(arc.Node)
		}
	}
}

func (c *coverage) recount(item int32) {
	owner := unreached
	for _, arc := range c.reachers(item) {
		if !c.inSet.has(arc.Node) || owner == arc.Node+1 {
			continue
		}
		if owner != unreached {
			owner = shared
			break
		}
		owner = arc.Node + 1
	}
	c.setOwner(item, owner)
}

func (c *coverage) add(v int32) {
	c.inSet.set(v, true)
	for _, arc := range c.items(v) {
		if owner := c.owner[arc.Node]; owner == unreached {
			c.setOwner(arc.Node, v+1)
		} else if owner != v+1 {
			c.setOwner(arc.Node, shared)
		}
	}
}

func (c *coverage) remove(v int32) {
	c.inSet.set(v, false)
	for _, arc := range c.items(v) {
		c.recount(arc.Node)
	}
}

func (c *coverage) gain(v int32) float64 {
	defer c.seen.reset()
	for _, arc := range c.items(v) {
		if c.owner[arc.Node] == unreached {
			c.seen.add(arc.Node)
		}
	}
	return c.unit * float64(len(c.seen.list))
}

func (c *coverage) bound(v int32) float64 { return c.unit * float64(c.open[v]) }
func (c *coverage) stake(v int32) float64 { return c.unit * float64(c.owned[v]) }
func (c *coverage) total([]int32) float64 { return c.unit * float64(c.reached) }

// influence counts the distinct in-neighbours of the set.
type influence struct {
	coverage
	view *graph.View
}

func newInfluence(view *graph.View, announce func(int32)) *influence {
	f := &influence{coverage{items: view.In, reachers: view.Out, announce: announce, unit: 1}, view}
	f.grow()
	for v := range view.Nodes() {
		f.open[v] = int32(len(view.In(v)))
	}
	return f
}

func (f *influence) grow() {
	limit := f.view.NodeLimit()
	f.owner, f.open, f.owned = graph.Grown(f.owner, limit), graph.Grown(f.open, limit), graph.Grown(f.owned, limit)
}

func (f *influence) follow(change *graph.Change) {
	f.grow()
	note := func(item, v, step int32) {
		if f.owner[item] == unreached {
			f.open[v] += step
		}
		if f.inSet.has(v) {
			f.seen.add(item)
		}
	}
	for i, edges := range [2][]graph.Edge{change.Added, change.Removed} {
		for _, e := range edges {
			if note(e.Src, e.Dst, int32(1-2*i)); !f.view.Directed() && e.Src != e.Dst {
				note(e.Dst, e.Src, int32(1-2*i))
			}
		}
	}
	for _, item := range f.seen.list {
		f.recount(item)
	}
	f.seen.reset()
}
