// Package graph holds the graph in memory, and the views through which summaries read it.
//
// Nodes and edges are dense int32 numbers. Numbers, adjacency order and the order within a Change
// depend only on the batches applied, and survive saving and loading, so summaries may rely on them.
package graph

import "github.com/abridge-graph/abridge/incremental/event"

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
	parallels  parallelSet
	nodeLabels dictionary
	edgeLabels dictionary
	attrNames  dictionary
	columns    []column
	clock      int64  // the latest event time
	expiry     expiry // of the plain edges
	// missedLabel is one more than the label of the latest deletion that had only an id, and found no edge. It is not saved.
	missedLabel int32
}

// New returns an empty graph.
func New(rules Rules) *Graph {
	g := &Graph{rules: rules, edges: newEdgeSet(rules.Directed), clock: noTime}
	g.parallels.edges = g.edges
	g.nodes.index.slots = make([]nameSlot, 8)
	g.nodeLabels.intern("")
	g.edgeLabels.intern("")
	return g
}

// Rules returns the rules in force.
func (g *Graph) Rules() Rules { return g.rules }

// SetRules changes how later events apply. The direction cannot change. When expiry is switched on,
// the edges already there count as seen at the latest event time. Parallel edges follow a new rule for weights
// with the next batch.
func (g *Graph) SetRules(sumWeights bool, ttl int64) {
	if sumWeights != g.rules.SumWeights {
		g.parallels.reweighAll = true
	}
	was := g.rules.TTL
	g.rules.SumWeights, g.rules.TTL = sumWeights, ttl
	if ttl == 0 {
		g.expiry, g.parallels.expiry = expiry{}, expiry{}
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

// EdgeAttrNames returns the names of the attributes that events have given edges. They are read-only.
func (g *Graph) EdgeAttrNames() []string { return g.parallels.attrNames.names }

// Apply makes the batch's changes.
func (g *Graph) Apply(batch *event.Batch) {
	window := make([]edgeEvent, 0, windowSize)
	for e := range batch.All() {
		plain := (e.Op == event.InsertEdge || e.Op == event.DeleteEdge) && e.Edge == "" && len(e.Attrs) == 0
		if plain {
			window = append(window, edgeEventOf(e))
		}
		if len(window) == windowSize || !plain && len(window) > 0 {
			g.applyWindow(window)
			window = window[:0]
		}
		if !plain {
			g.applyOther(e)
		}
	}
	g.applyWindow(window)
	g.parallels.reweigh(g.rules.SumWeights)
}

func (g *Graph) applyOther(e *event.Event) {
	g.tick(e.HasTime, e.Time)
	switch e.Op {
	case event.InsertEdge:
		g.insertDetailed(e)
	case event.DeleteEdge:
		g.deleteIdentified(e)
	case event.SetNode:
		g.setNode(e)
	case event.DeleteNode:
		if v := g.nodes.find(e.Node); v != None {
			g.removeNode(v, e.KeepEdges)
		}
	case event.ClearEdges:
		g.clearEdges(g.edgeLabels.find(e.Label))
	case event.ClearNodes:
		g.clearNodes(g.nodeLabels.find(e.Label), e.KeepEdges)
	}
}

// Settle ends the batch: the numbers of removed nodes and edges become free for reuse.
func (g *Graph) Settle() {
	g.parallels.settle()
	g.edges.settle()
	g.nodes.settle()
}

// tick moves the clock event by event, so that expiry does not depend on where batches end.
func (g *Graph) tick(hasTime bool, time int64) {
	if hasTime && time > g.clock {
		g.advance(time)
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
	if g.clock == noTime {
		return
	}
	for e, state := range g.edges.state {
		if state&alive != 0 && !g.parallels.isBundle(int32(e)) {
			g.expiry.see(int32(e), g.clock)
		}
	}
	for p := range g.parallels.all() {
		g.parallels.expiry.see(p, g.clock)
	}
}

// see records that an event wrote a plain or a parallel edge. One that is too late expires at once.
func (g *Graph) see(x *expiry, edge int32, e *edgeEvent) {
	if g.rules.TTL == 0 || g.clock == noTime {
		return
	}
	at := g.clock
	if e.hasTime {
		at = e.time
	}
	x.see(edge, at)
	g.expire()
}

func (g *Graph) expire() {
	deadline := g.clock - g.rules.TTL
	for e := g.expiry.due(deadline); e != None; e = g.expiry.due(deadline) {
		g.removeEdge(e)
	}
	for p := g.parallels.expiry.due(deadline); p != None; p = g.parallels.expiry.due(deadline) {
		g.removeParallel(p)
	}
}

func (g *Graph) insertNode(name string, key uint64, v int32) int32 {
	v = g.nodes.insert(name, key, v)
	if int(v) >= len(g.edges.out.lists) {
		g.edges.growNodes(int(v) + 1)
	}
	return v
}

// insertEnds returns the edge between the event's ends, and whether it had to be added.
func (g *Graph) insertEnds(e *edgeEvent) (edge int32, added bool) {
	src, dst := g.insertNode(e.srcName, e.srcKey, e.src), g.insertNode(e.dstName, e.dstKey, e.dst)
	return g.edges.insert(src, g.edgeLabels.intern(e.label), dst)
}

func (g *Graph) insertEdge(e *edgeEvent) {
	edge, added := g.insertEnds(e)
	if !added && g.parallels.isBundle(edge) {
		g.see(&g.parallels.expiry, g.writeAnonymous(edge, e), e)
	} else {
		g.writePlain(edge, added, e)
	}
}

func (g *Graph) writePlain(edge int32, added bool, e *edgeEvent) {
	if !added {
		g.edges.setWeight(edge, g.repeated(g.edges.weight(edge), e))
	} else if e.hasWeight {
		g.edges.setWeight(edge, e.weight)
	}
	g.see(&g.expiry, edge, e)
}

// repeated returns the weight of an edge without an id when an event gives it again.
func (g *Graph) repeated(weight float64, e *edgeEvent) float64 {
	switch {
	case g.rules.SumWeights:
		return bounded(weight + e.weight)
	case e.hasWeight:
		return e.weight
	}
	return weight
}

func (g *Graph) deleteEdge(e *edgeEvent) {
	src, dst := e.src, e.dst
	if src == None || dst == None {
		src, dst = g.nodes.find(e.srcName), g.nodes.find(e.dstName)
	}
	if edge := g.findEdge(src, g.edgeLabels.recent(e.label), dst); edge != None {
		g.removeEdge(edge)
	}
}

// findEdge returns None if any part of the key is None.
func (g *Graph) findEdge(src, label, dst int32) int32 {
	if src == None || label == None || dst == None {
		return None
	}
	return g.edges.find(src, label, dst)
}

// removeEdge removes an edge with all its parallel edges, and the ends that only it kept in the graph.
func (g *Graph) removeEdge(e int32) {
	for g.parallels.isBundle(e) {
		g.parallels.remove(g.parallels.latest.get(e))
	}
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

func (g *Graph) removeNode(v int32, keepEdges bool) {
	if keepEdges {
		g.undeclare(v)
	} else {
		g.nodes.remove(v)
		for _, side := range [2]*adjacency{g.edges.out, g.edges.in} {
			for len(side.lists[v]) > 0 {
				g.removeEdge(side.lists[v][len(side.lists[v])-1].Edge)
			}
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

func (g *Graph) clearNodes(label int32, keepEdges bool) {
	for v := range g.nodes.state {
		if g.nodes.state[v]&declared != 0 && g.nodes.labels[v] == label {
			g.removeNode(int32(v), keepEdges)
		}
	}
}
