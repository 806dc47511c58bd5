// Package groups is the first stage: it knows each node's group, and how many nodes of each group a
// selection must and may have (the paper's coverage constraints, section II). All of it follows from
// the view, so nothing is saved.
package groups

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// None is the group, and the slot, of a node that is in no group.
const None = -1

// Slots is the most groups that there can be at once, from the settings or from group_by.
const Slots = 256

// Census assigns nodes to groups.
//
// A group has an index, which is its place in Groups and orders everything that is published. Under
// group_by the indexes shift as values come and go, so a group also has a slot, which it keeps for
// life. Whatever is stored for each node goes by slot, and a new group then costs only its own nodes.
type Census struct {
	Groups     []config.Group
	Population []int // by index
	Bounds     Bounds

	view     *graph.View
	settings *config.FGS
	tests    match.Groups // without group_by
	values   *values      // with group_by

	nodeSlots []uint16       // by node: its slot plus one
	indexes   [Slots + 1]int // by slot plus one
	slots     []int          // by index
	sizes     [Slots + 1]int // by slot plus one
}

// NewCensus counts the view.
func NewCensus(view *graph.View, settings *config.FGS) *Census {
	c := &Census{view: view, settings: settings, Groups: settings.Groups}
	c.indexes[0] = None
	c.tests = match.CompileGroups(view, settings.Groups)
	for g := range settings.Groups {
		c.indexes[g+1] = g
		c.slots = append(c.slots, g)
	}
	if settings.GroupBy != "" {
		c.values = newValues(view, settings.GroupBy)
	}
	c.Follow(slices.Collect(view.Nodes()))
	c.setBounds()
	return c
}

// Of returns the index of a node's group, or None.
func (c *Census) Of(v int32) int { return c.indexes[c.nodeSlots[v]] }

// SlotOf returns the slot of a node's group, or None.
func (c *Census) SlotOf(v int32) int { return int(c.nodeSlots[v]) - 1 }

// Slot returns the slot of the group with the index.
func (c *Census) Slot(g int) int { return c.slots[g] }

// UsesDegree reports whether an edge can move a node between groups.
func (c *Census) UsesDegree() bool { return c.tests.UsesDegree() }

// Follow looks again at nodes that may have changed group. It returns all nodes that did, and reports
// whether Groups has changed.
func (c *Census) Follow(nodes []int32) (moved []int32, regrouped bool) {
	c.nodeSlots = graph.Grown(c.nodeSlots, c.view.NodeLimit())
	focus := c.view.FindNodeLabel(c.settings.Focus)
	eligible := func(v int32) bool { return c.view.HasNode(v) && c.view.NodeLabel(v) == focus }
	if c.values != nil {
		var carried []int32
		carried, regrouped = c.values.follow(nodes, eligible)
		nodes = slices.Concat(nodes, carried)
	}
	if regrouped {
		c.listValueGroups()
	}
	for _, v := range nodes {
		slot := None
		if eligible(v) {
			slot = c.classify(v)
		}
		if slot != c.SlotOf(v) {
			c.sizes[c.nodeSlots[v]]--
			c.nodeSlots[v] = uint16(slot + 1)
			c.sizes[slot+1]++
			moved = append(moved, v)
		}
	}
	if len(moved) > 0 || regrouped {
		c.setBounds()
	}
	return moved, regrouped
}

// classify returns the slot for a node with the focus's label.
func (c *Census) classify(v int32) int {
	if c.values != nil {
		return c.values.slotOf(v)
	}
	return c.tests.Of(v)
}

func (c *Census) listValueGroups() {
	c.Groups = nil
	c.slots = nil
	for g, value := range c.values.grouped {
		c.Groups = append(c.Groups, config.Group{Name: value.name, Where: []config.Literal{value.literal}})
		c.slots = append(c.slots, value.slot)
		c.indexes[value.slot+1] = g
	}
}

func (c *Census) setBounds() {
	c.Population = make([]int, len(c.Groups))
	for g, slot := range c.slots {
		c.Population[g] = c.sizes[slot+1]
	}
	c.Bounds = boundsFor(c.settings, c.Population)
}

// Total returns the number of group nodes.
func (c *Census) Total() int { return sum(c.Population) }

func sum(numbers []int) int {
	total := 0
	for _, x := range numbers {
		total += x
	}
	return total
}
