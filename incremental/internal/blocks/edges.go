package blocks

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// Valuer gives an edge its value, in a fixed point of the caller's choice. With nil every edge is worth 1,
// and no values are stored. One partition gets either always nil or never.
type Valuer func(graph.Edge) int64

// Value returns an edge's value.
func (p *Partition) Value(edge int32) int64 {
	if !p.valued {
		return 1
	}
	return p.values[edge]
}

// SetValue changes an edge's value in O(1). The partition must have a Valuer.
func (p *Partition) SetValue(e graph.Edge, value int64) {
	if change := value - p.values[e.ID]; change != 0 {
		p.valuesGuard.Keep(e.ID)
		p.values[e.ID] = value
		p.addEdge(e, 0, change)
	}
}

func (p *Partition) addEdge(e graph.Edge, count int32, value int64) {
	if a, b := p.of[e.Src], p.of[e.Dst]; a != None && b != None {
		if e.Src == e.Dst {
			p.loops[a] += value
		}
		p.add(a, b, count, value)
	}
}

// catchUp makes room for the view's new nodes and edges.
func (p *Partition) catchUp(value Valuer) {
	p.growNodes()
	p.valued = value != nil
	if p.valued {
		p.values = graph.Grown(p.values, p.view.EdgeLimit())
	}
}

func (p *Partition) insert(e graph.Edge, value Valuer) {
	if p.valued {
		p.valuesGuard.Keep(e.ID)
		p.values[e.ID] = value(e)
	}
	p.addEdge(e, 1, p.Value(e.ID))
}

// Reset starts again from the view as it is, in O(nodes + edges): it puts each node in the supernode that
// place gives (any small id, or None), values each edge, and sums the blocks. Place may call Of on its own
// node, to keep it where it is. Observe is not called.
func (p *Partition) Reset(place func(v int32) int32, value Valuer) {
	p.catchUp(value)
	p.guard.Finish()
	p.changes.everything = true
	clear(p.members)
	clear(p.out)
	clear(p.in)
	clear(p.loops)
	p.count = 0
	for v := range int32(len(p.of)) {
		s := None
		if p.view.HasNode(v) {
			s = place(v)
		}
		p.of[v] = None
		if s != None {
			p.growIDs(int(s) + 1)
			p.enlist(v, s)
		}
	}
	observe := p.Observe
	p.Observe = nil
	for e := range p.view.Edges() {
		p.insert(e, value)
	}
	p.Observe = observe
}

// Apply follows a batch, and must come before any move in it. Removed nodes leave their supernodes, and
// added and reweighted edges are valued. Added nodes stay unplaced until the caller moves them.
func (p *Partition) Apply(change *graph.Change, value Valuer) {
	p.ApplyEdges(change, value)
	for _, v := range change.RemovedNodes {
		p.Move(v, None)
	}
}

// ApplyEdges is Apply for a caller that moves the removed nodes to None itself.
func (p *Partition) ApplyEdges(change *graph.Change, value Valuer) {
	p.catchUp(value)
	for some := range slices.Chunk(change.Removed, graph.FetchAhead) {
		p.FetchEdges(some)
		for _, e := range some {
			p.addEdge(e, -1, -p.Value(e.ID))
		}
	}
	for some := range slices.Chunk(change.Added, graph.FetchAhead) {
		p.FetchEdges(some)
		for _, e := range some {
			p.insert(e, value)
		}
	}
	if p.valued {
		for _, e := range change.Reweighted {
			e = p.view.Edge(e.ID)
			p.SetValue(e, value(e))
		}
	}
}
