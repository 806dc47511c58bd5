package groupby

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// group is the nodes with one label and key.
type group struct {
	id         int
	label, key string
	size       int
	tallies    []tally
	touched    bool // its row must be written again
}

// flow is the edges with one label and key from one group to another.
type flow struct {
	name    flowName
	lookup  string // its key in live.flows
	count   int
	weight  exactSum
	tallies []tally
	touched bool
}

// live is a summary by groups.
type live struct {
	view     *graph.View
	settings *config.GroupBy
	rows     rows

	nodeKeys, edgeKeys     keyMaker
	nodeValues, edgeValues aggregator
	readsDegrees           bool // a node's key or numbers change with its edges

	groups  map[string]*group // by key and label; a key is whole JSON, so the two cannot run together
	flows   map[string]*flow
	nextID  int
	of      []*group  // by node
	numbers []float64 // by node and then by aggregated attribute: what it counts with, which an edit has overwritten in the graph

	touchedGroups []*group
	touchedFlows  []*flow
	edited        intset.Marks
	scratch       []byte
}

func newLive(env kind.Env) *live {
	settings := env.Summary.Settings.(*config.GroupBy)
	attrs := names(env.Summary).Attrs
	return &live{
		view:         env.View,
		settings:     settings,
		rows:         newRows(env.Tables, len(settings.EdgeBy) > 0),
		nodeKeys:     newKeyMaker(settings.By),
		edgeKeys:     newKeyMaker(settings.EdgeBy),
		nodeValues:   newAggregator(settings.Aggregate.Nodes),
		edgeValues:   newAggregator(settings.Aggregate.Edges),
		readsDegrees: slices.Contains(attrs, "@in") || slices.Contains(attrs, "@out"),
		groups:       map[string]*group{},
		flows:        map[string]*flow{},
	}
}

// catchUp makes room for new nodes, and finds new attributes.
func (s *live) catchUp() {
	s.of = graph.Grown(s.of, s.view.NodeLimit())
	s.numbers = graph.Grown(s.numbers, len(s.of)*len(s.nodeValues.attrs))
	s.nodeKeys.findColumns(s.view.FindColumn)
	s.nodeValues.findColumns(s.view.FindColumn)
	s.edgeKeys.findColumns(s.view.FindEdgeColumn)
	s.edgeValues.findColumns(s.view.FindEdgeColumn)
}

// Build also follows loading, which has made the groups that keep their ids.
func (s *live) Build() {
	s.catchUp()
	for v := range s.view.Nodes() {
		s.enter(v, s.groupFor(v))
		s.refuseTooMany()
	}
	for e := range s.view.Singles() {
		s.countEdge(e, 1)
		s.refuseTooMany()
	}
	s.publish()
}

func (s *live) Repair(change *graph.Change) {
	s.catchUp()
	for _, e := range change.Went {
		s.countEdge(e, -1)
	}
	for _, v := range change.RemovedNodes {
		s.leave(v)
	}
	for _, v := range change.AddedNodes {
		s.enter(v, s.groupFor(v))
	}
	for _, e := range change.Came {
		s.countEdge(e, 1)
	}
	s.edited.AddAll(change.EditedNodes)
	if s.readsDegrees {
		for _, e := range slices.Concat(change.Added, change.Removed) {
			s.edited.Add(e.Src)
			s.edited.Add(e.Dst)
		}
	}
	for _, v := range s.edited.List() {
		if s.view.HasNode(v) {
			s.regroup(v)
		}
	}
	s.edited.Reset()
	s.publish()
	s.refuseTooMany()
}

// appendNodeKey writes the key that a node has now.
func (s *live) appendNodeKey(dst []byte, v int32) []byte {
	return s.nodeKeys.append(dst, func(part *keyPart) event.Value { return part.banded(s.view.Attr(v, part.column)) })
}

func (s *live) nodeLabel(v int32) string { return s.view.NodeLabelNames()[s.view.NodeLabel(v)] }

// groupFor returns the group in which a node belongs, which it makes if there is none.
func (s *live) groupFor(v int32) *group {
	s.scratch = s.appendNodeKey(s.scratch[:0], v)
	keyEnd := len(s.scratch)
	s.scratch = append(s.scratch, s.nodeLabel(v)...)
	if g := s.groups[string(s.scratch)]; g != nil {
		return g
	}
	s.nextID++
	return s.addGroup(s.nextID-1, s.nodeLabel(v), string(s.scratch[:keyEnd]))
}

func (s *live) addGroup(id int, label, key string) *group {
	g := &group{id: id, label: label, key: key, tallies: make([]tally, len(s.nodeValues.attrs))}
	s.groups[key+label] = g
	return g
}

func (s *live) numbersOf(v int32) []float64 {
	each := len(s.nodeValues.attrs)
	return s.numbers[int(v)*each:][:each]
}

func (s *live) enter(v int32, g *group) {
	s.of[v] = g
	for i, attr := range s.nodeValues.attrs {
		s.numbersOf(v)[i] = numberIn(s.view.Attr(v, attr.column))
	}
	s.countNode(v, 1)
}

func (s *live) leave(v int32) {
	s.countNode(v, -1)
	s.of[v] = nil
}

func (s *live) countNode(v int32, sign int) {
	g := s.of[v]
	g.size += sign
	for i, x := range s.numbersOf(v) {
		s.nodeValues.count(g.tallies, i, x, sign)
	}
	if !g.touched {
		g.touched = true
		s.touchedGroups = append(s.touchedGroups, g)
	}
}

// regroup counts a node again. If its group has changed, so have the flows of its edges.
func (s *live) regroup(v int32) {
	to := s.groupFor(v)
	moves := to != s.of[v]
	if moves {
		s.countEdgesAt(v, -1)
	}
	s.leave(v)
	s.enter(v, to)
	if moves {
		s.countEdgesAt(v, 1)
	}
}

func (s *live) countEdgesAt(v int32, sign int) {
	for e := range s.view.SinglesAt(v) {
		s.countEdge(e, sign)
	}
}

func (s *live) countEdge(e graph.Single, sign int) {
	f := s.flowFor(e)
	f.count += sign
	f.weight.add(float64(sign) * e.Weight)
	for i, attr := range s.edgeValues.attrs {
		s.edgeValues.count(f.tallies, i, numberIn(e.Attr(attr.column)), sign)
	}
	if !f.touched {
		f.touched = true
		s.touchedFlows = append(s.touchedFlows, f)
	}
}

// flowFor returns the flow in which an edge belongs by its ends' groups, which it makes if there is none.
func (s *live) flowFor(e graph.Single) *flow {
	a, b := s.of[e.Src].id, s.of[e.Dst].id
	if a > b && !s.view.Directed() {
		a, b = b, a
	}
	lookup := binary.AppendUvarint(s.scratch[:0], uint64(a))
	lookup = binary.AppendUvarint(lookup, uint64(b))
	lookup = binary.AppendUvarint(lookup, uint64(e.Label))
	keyStart := len(lookup)
	if len(s.edgeKeys) > 0 {
		lookup = s.edgeKeys.append(lookup, func(part *keyPart) event.Value { return part.banded(e.Attr(part.column)) })
	}
	s.scratch = lookup
	if f := s.flows[string(lookup)]; f != nil {
		return f
	}
	f := &flow{lookup: string(lookup), tallies: make([]tally, len(s.edgeValues.attrs))}
	f.name = flowName{a, b, s.view.EdgeLabelNames()[e.Label], f.lookup[keyStart:]}
	s.flows[f.lookup] = f
	return f
}

// publish writes the rows that were touched, and drops what is empty.
func (s *live) publish() {
	for _, g := range s.touchedGroups {
		g.touched = false
		if g.size == 0 {
			delete(s.groups, g.key+g.label)
			s.rows.groups.Delete(g.id)
			continue
		}
		s.scratch = s.nodeValues.appendValues(s.scratch[:0], g.tallies)
		s.rows.groups.Put(g.id, groupRow{g.label, g.key, g.size, string(s.scratch)})
	}
	for _, f := range s.touchedFlows {
		f.touched = false
		if f.count == 0 {
			delete(s.flows, f.lookup)
			s.rows.flows.Delete(f.name)
			continue
		}
		s.scratch = s.edgeValues.appendValues(s.scratch[:0], f.tallies)
		s.rows.flows.Put(f.name, flowRow{f.count, f.weight.over(1), string(s.scratch)})
	}
	s.touchedGroups, s.touchedFlows = s.touchedGroups[:0], s.touchedFlows[:0]
}

func (s *live) Stats() map[string]any {
	return map[string]any{"supernodes": len(s.groups), "superedges": len(s.flows), "directed": s.view.Directed()}
}

func (s *live) State(c *codec.Codec) {
	codec.Int(c, &s.nextID)
	groups := slices.SortedFunc(maps.Values(s.groups), func(g, h *group) int { return cmp.Compare(g.id, h.id) })
	codec.Each(c, &groups, func(saved **group) {
		g := cmp.Or(*saved, new(group))
		codec.Int(c, &g.id)
		c.String(&g.label)
		c.String(&g.key)
		if c.Loading() {
			s.addGroup(g.id, g.label, g.key)
		}
	})
	if c.Loading() {
		s.Build()
	}
}
