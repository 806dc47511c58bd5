package fgs

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

const (
	noGroup = -1
	// maxValues is how many groups group_by makes. Nodes with a rarer value are in no group.
	maxValues = 256
)

// census knows each node's group, and each group's size and bounds. It depends on the view alone.
type census struct {
	view     *graph.View
	settings *config.FGS
	groups   []config.Group
	tests    match.Groups
	group    []uint16 // by node: its group plus one
	bounds

	population []int

	// With group_by: the values that focus nodes have, and each node's.
	column  match.Column
	tallies map[event.Value]*tally
	tallyOf []*tally
	grouped []*tally
}

type tally struct {
	literal config.Literal
	name    string
	nodes   int
	group   int
}

func newCensus(view *graph.View, settings *config.FGS) *census {
	c := &census{
		view: view, settings: settings, groups: settings.Groups, tests: match.CompileGroups(view, settings.Groups),
		population: make([]int, len(settings.Groups)),
		column:     match.NewColumn(view, settings.GroupBy), tallies: map[event.Value]*tally{},
	}
	c.follow(slices.Collect(view.Nodes()))
	return c
}

// of returns a node's group, or noGroup.
func (c *census) of(v int32) int { return int(c.group[v]) - 1 }

// follow looks again at nodes that may have changed group. It returns those that did, and reports
// whether the list of groups has changed, in which case any node may have.
func (c *census) follow(nodes []int32) (moved []int32, regrouped bool) {
	c.group = graph.Grown(c.group, c.view.NodeLimit())
	focus := c.view.FindNodeLabel(c.settings.Focus)
	eligible := func(v int32) bool { return c.view.HasNode(v) && c.view.NodeLabel(v) == focus }
	if c.settings.GroupBy != "" && c.countValues(nodes, eligible) && c.regroup() {
		regrouped, nodes = true, slices.Collect(c.view.Nodes())
		clear(c.group)
		c.population = make([]int, len(c.groups))
	}
	for _, v := range nodes {
		was, is := c.of(v), noGroup
		if eligible(v) {
			is = c.classify(v)
		}
		if was == is {
			continue
		}
		if was != noGroup {
			c.population[was]--
		}
		if is != noGroup {
			c.population[is]++
		}
		c.group[v], moved = uint16(is+1), append(moved, v)
	}
	if len(moved) > 0 || regrouped || c.least == nil {
		c.bounds = boundsFor(c.settings, c.population)
	}
	return moved, regrouped
}

func (c *census) classify(v int32) int {
	if c.settings.GroupBy == "" {
		return c.tests.Of(v)
	}
	if t := c.tallyOf[v]; t != nil {
		return t.group
	}
	return noGroup
}

func (c *census) countValues(nodes []int32, eligible func(int32) bool) (changed bool) {
	c.tallyOf = graph.Grown(c.tallyOf, c.view.NodeLimit())
	for _, v := range nodes {
		was, is := c.tallyOf[v], (*tally)(nil)
		if value := c.column.Get(v); eligible(v) && value.Type != event.TypeMissing {
			is = c.tally(value)
			is.nodes++
		}
		if was != nil {
			if was.nodes--; was.nodes == 0 {
				delete(c.tallies, event.ValueOf(was.literal.Value))
			}
		}
		c.tallyOf[v], changed = is, changed || was != is
	}
	return changed
}

func (c *census) tally(value event.Value) *tally {
	if c.tallies[value] == nil {
		value.Number = unsigned(value.Number)
		// Written as in a literal, the text "1" and the number 1 get different names.
		name := strings.TrimPrefix(config.Literal{Attr: "a", Op: "=", Value: value.Any()}.String(), "a = ")
		c.tallies[value] = &tally{literal: config.Literal{Attr: c.settings.GroupBy, Op: "=", Value: value.Any()}, name: name, group: noGroup}
	}
	return c.tallies[value]
}

// unsigned turns −0, which equals 0 but is written otherwise, into 0.
func unsigned(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x
}

// regroup makes a group of each of the commonest values, and reports whether they are new ones.
func (c *census) regroup() bool {
	byName := func(a, b *tally) int { return strings.Compare(a.name, b.name) }
	tallies := slices.Collect(maps.Values(c.tallies))
	if len(tallies) > maxValues {
		slices.SortFunc(tallies, func(a, b *tally) int { return cmp.Or(b.nodes-a.nodes, byName(a, b)) })
		tallies = tallies[:maxValues]
	}
	if slices.SortFunc(tallies, byName); slices.Equal(tallies, c.grouped) {
		return false
	}
	for _, t := range c.grouped {
		t.group = noGroup
	}
	c.grouped, c.groups = tallies, nil
	for i, t := range tallies {
		t.group, c.groups = i, append(c.groups, config.Group{Name: t.name, Where: []config.Literal{t.literal}})
	}
	return true
}
