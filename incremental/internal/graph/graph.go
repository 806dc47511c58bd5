// Package graph holds the graph in memory, and the views through which summaries read it.
//
// Nodes and edges are dense int32 numbers. Numbers, adjacency order and the order within a Change
// depend only on the batches applied, and survive saving and loading, so summaries may rely on them.
package graph

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Rules say how events change a graph.
type Rules struct {
	Directed   bool
	SumWeights bool
	TTL        int64 // milliseconds; 0: edges never expire
}

// Graph is the user's data. A batch takes three steps: Apply, View.Follow on each view, then
// Settle once nobody needs to read what the batch removed.
type Graph struct {
	rules      Rules
	nodes      nodeSet
	edges      *edgeSet
	nodeLabels dictionary
	edgeLabels dictionary
	attrNames  dictionary
	columns    []column
	clock      int64 // the latest event time
	expiry     expiry
}

// New returns an empty graph.
func New(rules Rules) *Graph {
	g := &Graph{rules: rules, edges: newEdgeSet(rules.Directed), clock: noTime}
	g.nodes.index.slots = make([]nameSlot, 8)
	g.nodeLabels.intern("")
	g.edgeLabels.intern("")
	return g
}

// Rules returns the rules in force.
func (g *Graph) Rules() Rules { return g.rules }

// SetRules changes how later events apply. The direction cannot change. When expiry is switched on,
// the edges already there count as seen at the latest event time.
func (g *Graph) SetRules(sumWeights bool, ttl int64) {
	was := g.rules.TTL
	if g.rules.SumWeights, g.rules.TTL = sumWeights, ttl; ttl == 0 {
		g.expiry = expiry{}
	} else if was == 0 {
		g.seeAll()
	}
}

// Size returns the number of nodes and edges.
func (g *Graph) Size() (nodes, edges int) { return g.nodes.count, g.edges.count }

// Names returns the node labels, edge labels and attribute names that events have used. They are read-only.
func (g *Graph) Names() (nodeLabels, edgeLabels, attrs []string) {
	return g.nodeLabels.names, g.edgeLabels.names, g.attrNames.names
}

// Apply makes the batch's changes.
func (g *Graph) Apply(batch *event.Batch) {
	window := make([]edgeEvent, 0, windowSize)
	for e := range batch.All() {
		isEdge := e.Op == event.InsertEdge || e.Op == event.DeleteEdge
		if isEdge {
			window = window[:len(window)+1]
			window[len(window)-1].Event = *e
		}
		if len(window) == windowSize || !isEdge && len(window) > 0 {
			g.applyWindow(window)
			window = window[:0]
		}
		if !isEdge {
			g.applyOther(e)
		}
	}
	g.applyWindow(window)
}

func (g *Graph) applyOther(e *event.Event) {
	switch g.tick(e); e.Op {
	case event.SetNode:
		g.setNode(e)
	case event.DeleteNode:
		if v := g.nodes.find(e.Node); v != None {
			g.removeNode(v)
		}
	case event.ClearEdges:
		g.clearEdges(g.edgeLabels.find(e.Label))
	case event.ClearNodes:
		g.clearNodes(g.nodeLabels.find(e.Label))
	}
}

// Settle ends the batch: the numbers of removed nodes and edges become free for reuse.
func (g *Graph) Settle() {
	g.edges.settle()
	g.nodes.settle()
}

// tick moves the clock event by event, so that expiry does not depend on where batches end.
func (g *Graph) tick(e *event.Event) {
	if e.HasTime && e.Time > g.clock {
		g.advance(e.Time)
	}
}

func (g *Graph) advance(to int64) {
	started := g.clock != noTime
	if g.clock = to; g.rules.TTL > 0 {
		if !started {
			g.seeAll()
		}
		g.expire()
	}
}

func (g *Graph) seeAll() {
	for e, state := range g.edges.state {
		if state&alive != 0 && g.clock != noTime {
			g.expiry.see(int32(e), g.clock)
		}
	}
}

func (g *Graph) expire() {
	for e := g.expiry.due(g.clock - g.rules.TTL); e != None; e = g.expiry.due(g.clock - g.rules.TTL) {
		g.removeEdge(e)
	}
}

func (g *Graph) insertNode(name string, key uint64, v int32) int32 {
	v = g.nodes.insert(name, key, v)
	if int(v) >= len(g.edges.out.lists) {
		g.edges.growNodes(int(v) + 1)
	}
	return v
}

func (g *Graph) insertEdge(e *edgeEvent) {
	src, dst := g.insertNode(e.Src, e.srcKey, e.src), g.insertNode(e.Dst, e.dstKey, e.dst)
	edge, added := g.edges.insert(src, g.edgeLabels.intern(e.Label), dst)
	weight := 1.0
	if e.HasWeight {
		weight = e.Weight
	}
	if g.rules.SumWeights && !added {
		g.edges.setWeight(edge, max(-math.MaxFloat64, min(math.MaxFloat64, g.edges.weight(edge)+weight)))
	} else if e.HasWeight {
		g.edges.setWeight(edge, weight)
	}
	if g.rules.TTL > 0 && g.clock != noTime {
		at := g.clock
		if e.HasTime {
			at = e.Time
		}
		g.expiry.see(edge, at)
		g.expire()
	}
}

func (g *Graph) deleteEdge(e *edgeEvent) {
	src, label, dst := e.src, g.edgeLabels.recent(e.Label), e.dst
	if src == None || dst == None {
		src, dst = g.nodes.find(e.Src), g.nodes.find(e.Dst)
	}
	if src != None && label != None && dst != None {
		if edge := g.edges.find(src, label, dst); edge != None {
			g.removeEdge(edge)
		}
	}
}

func (g *Graph) removeEdge(e int32) {
	g.edges.remove(e)
	g.expiry.forget(e)
	for _, v := range g.edges.ends[2*e : 2*e+2] {
		if g.nodes.state[v]&(alive|declared) == alive && len(g.edges.out.lists[v])+len(g.edges.in.lists[v]) == 0 {
			g.nodes.remove(v)
		}
	}
}

func (g *Graph) setNode(e *event.Event) {
	v := g.insertNode(e.Node, nameKey(e.Node), None)
	g.nodes.state[v] |= declared
	if e.Label != "" {
		g.setLabel(v, g.nodeLabels.intern(e.Label))
	}
	for _, a := range e.Attrs {
		if a.Value.Type == event.TypeMissing && g.attrNames.find(a.Name) == None {
			continue
		}
		id := g.attrNames.intern(a.Name)
		if g.columns = Grown(g.columns, int(id)+1); g.columns[id].set(v, a.Value) {
			g.nodes.edit(v)
		}
	}
}

func (g *Graph) setLabel(v, label int32) {
	if g.nodes.labels[v] != label {
		g.nodes.labels[v] = label
		g.nodes.edit(v)
	}
}

func (g *Graph) removeNode(v int32) {
	g.nodes.remove(v)
	for _, side := range [2]*adjacency{g.edges.out, g.edges.in} {
		for len(side.lists[v]) > 0 {
			g.removeEdge(side.lists[v][len(side.lists[v])-1].Edge)
		}
	}
	g.setLabel(v, 0)
	for i := range g.columns {
		if g.columns[i].set(v, event.Value{}) {
			g.nodes.edit(v)
		}
	}
}

func (g *Graph) clearEdges(label int32) {
	for e, state := range g.edges.state {
		if state&alive != 0 && g.edges.label(int32(e)) == label {
			g.removeEdge(int32(e))
		}
	}
}

func (g *Graph) clearNodes(label int32) {
	for v := range g.nodes.state {
		if g.nodes.state[v]&declared != 0 && g.nodes.labels[v] == label {
			g.removeNode(int32(v))
		}
	}
}
