package groups

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/topk"
)

// values makes a group of each of the commonest values of the attribute in group_by. Nodes with a
// rarer value are in no group.
type values struct {
	attr    string
	column  match.Column
	all     map[event.Value]*value
	grouped []*value // sorted by name
	// runnerUp is a copy of a value as it once was. No value outside grouped comes before it.
	runnerUp *value

	valueOf []*value // by node
	places  []int32  // by node: its place in its value's nodes
}

type value struct {
	literal config.Literal
	name    string
	nodes   []int32 // in no fixed order
	slot    int     // None unless it is a group
	changed bool    // in this batch
}

func newValues(view *graph.View, attr string) *values {
	return &values{attr: attr, column: match.NewColumn(view, attr), all: map[event.Value]*value{}}
}

func byName(a, b *value) int { return strings.Compare(a.name, b.name) }

func commonestFirst(a, b *value) int { return cmp.Or(len(b.nodes)-len(a.nodes), byName(a, b)) }

func (s *values) slotOf(v int32) int {
	if s.valueOf[v] == nil {
		return None
	}
	return s.valueOf[v].slot
}

// follow reads the nodes' values again. If that changes the list of groups, it returns the nodes of
// the values that became or ceased to be one, sorted.
func (s *values) follow(nodes []int32, eligible func(int32) bool) (carried []int32, regrouped bool) {
	var changed []*value
	for _, v := range nodes {
		s.valueOf = graph.Grown(s.valueOf, int(v)+1)
		s.places = graph.Grown(s.places, int(v)+1)
		var now *value
		if eligible(v) {
			now = s.intern(s.column.Get(v))
		}
		before := s.valueOf[v]
		if now == before {
			continue
		}
		s.move(v, now)
		for _, x := range [2]*value{before, now} {
			if x != nil && !x.changed {
				x.changed = true
				changed = append(changed, x)
			}
		}
	}
	for _, x := range changed {
		x.changed = false
		if len(x.nodes) == 0 {
			delete(s.all, event.ValueOf(x.literal.Value))
		}
	}
	if len(changed) == 0 {
		return nil, false
	}
	return s.regroup(s.commonest(changed))
}

// intern returns the record of a value, or nil for a missing one.
func (s *values) intern(key event.Value) *value {
	if key.Type == event.TypeMissing {
		return nil
	}
	if s.all[key] == nil {
		if key.Number == 0 {
			key.Number = 0 // and not −0, which is written otherwise
		}
		// Written as in a literal, the text "1" and the number 1 get different names.
		name := strings.TrimPrefix(config.Literal{Attr: "a", Op: "=", Value: key.Any()}.String(), "a = ")
		s.all[key] = &value{literal: config.Literal{Attr: s.attr, Op: "=", Value: key.Any()}, name: name, slot: None}
	}
	return s.all[key]
}

func (s *values) move(v int32, to *value) {
	if from := s.valueOf[v]; from != nil {
		last := from.nodes[len(from.nodes)-1]
		from.nodes[s.places[v]] = last
		s.places[last] = s.places[v]
		from.nodes = from.nodes[:len(from.nodes)-1]
	}
	s.valueOf[v] = to
	if to != nil {
		s.places[v] = int32(len(to.nodes))
		to.nodes = append(to.nodes, v)
	}
}

// commonest returns the values that should be groups. It looks beyond the present groups and the changed
// values only if one of the others may have moved up.
func (s *values) commonest(changed []*value) []*value {
	outsiders := slices.DeleteFunc(changed, func(x *value) bool { return x.slot != None })
	candidates := slices.DeleteFunc(slices.Concat(s.grouped, outsiders), func(x *value) bool { return len(x.nodes) == 0 })
	first := topk.Of(candidates, Slots+1, commonestFirst)
	if len(candidates) < len(s.all) && (len(first) < Slots || commonestFirst(first[Slots-1], s.runnerUp) >= 0) {
		first = topk.Of(slices.Collect(maps.Values(s.all)), Slots+1, commonestFirst)
		s.runnerUp = nil
	}
	if len(first) > Slots && (s.runnerUp == nil || commonestFirst(first[Slots], s.runnerUp) < 0) {
		snapshot := *first[Slots]
		s.runnerUp = &snapshot
	}
	return first[:min(len(first), Slots)]
}

// regroup makes the given values the groups, and returns what follow does.
func (s *values) regroup(next []*value) (carried []int32, regrouped bool) {
	slices.SortFunc(next, byName)
	if slices.Equal(next, s.grouped) {
		return nil, false
	}
	var kept, taken [Slots]bool
	for _, x := range next {
		if x.slot != None {
			kept[x.slot] = true
		}
	}
	taken = kept
	for _, x := range s.grouped {
		if !kept[x.slot] {
			x.slot = None
			carried = append(carried, x.nodes...)
		}
	}
	for _, x := range next {
		if x.slot == None {
			x.slot = slices.Index(taken[:], false)
			taken[x.slot] = true
			carried = append(carried, x.nodes...)
		}
	}
	s.grouped = next
	slices.Sort(carried)
	return carried, true
}
