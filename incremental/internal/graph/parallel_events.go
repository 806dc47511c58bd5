package graph

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
)

// insertDetailed applies an insert that has an id or attributes.
func (g *Graph) insertDetailed(e *event.Event) {
	insert := edgeEventOf(e)
	insert.srcKey, insert.dstKey = nameKey(e.Src), nameKey(e.Dst)
	edge, added := g.insertEnds(&insert)
	setsAttr := slices.ContainsFunc(e.Attrs, func(a event.Attr) bool { return a.Value.Type != event.TypeMissing })
	if e.Edge == "" && !setsAttr && !g.parallels.isBundle(edge) {
		g.writePlain(edge, added, &insert)
		return
	}
	if !added && !g.parallels.isBundle(edge) {
		g.makeBundle(edge)
	}
	var p int32
	if e.Edge == "" {
		p = g.writeAnonymous(edge, &insert)
	} else {
		p = g.writeIdentified(edge, e, insert.weight)
	}
	g.parallels.mergeAttrs(p, e.Attrs)
	g.see(&g.parallels.expiry, p, &insert)
}

// makeBundle turns a plain edge into a bundle of that one edge.
func (g *Graph) makeBundle(edge int32) {
	p := g.parallels.add(edge, "", g.edges.weight(edge))
	if g.expiry.has(edge) {
		g.parallels.expiry.see(p, g.expiry.seen[edge])
		g.expiry.forget(edge)
	}
}

// writeAnonymous treats a bundle's edge without an id as writePlain treats a plain edge.
func (g *Graph) writeAnonymous(bundle int32, e *edgeEvent) int32 {
	p := g.parallels.find(parallelKey{scope: bundle})
	if p == noParallel {
		return g.parallels.add(bundle, "", e.weight)
	}
	g.parallels.rewrite(p, bundle, g.repeated(g.parallels.weight(p), e))
	return p
}

// writeIdentified removes what the edge replaces only once it is in place, so that no end in common is dropped.
func (g *Graph) writeIdentified(bundle int32, e *event.Event, weight float64) int32 {
	p := g.parallels.find(parallelKey{g.edges.label(bundle), e.Edge})
	if p == noParallel {
		p = g.parallels.add(bundle, e.Edge, weight)
		g.deleteAnonymous(e.FormerSrc, e.Label, e.FormerDst)
		return p
	}
	former := g.parallels.records.get(p).bundle
	g.parallels.rewrite(p, bundle, weight)
	if !g.parallels.isBundle(former) {
		g.removeEdge(former)
	}
	return p
}

func (g *Graph) deleteIdentified(e *event.Event) {
	if p := g.parallels.find(parallelKey{g.edgeLabels.recent(e.Label), e.Edge}); p != noParallel {
		g.removeParallel(p)
		return
	}
	if e.Src == "" && g.edgeLabels.recent(e.Label) != None {
		g.missedLabel = g.edgeLabels.recent(e.Label) + 1
	}
	g.deleteAnonymous(e.Src, e.Label, e.Dst)
}

// MissedDeletion reports a label of which a deletion by id found no edge, although it has edges without ids. The
// deletion may have been meant for one of those. It looks only at the first edges, which are the oldest.
func (g *Graph) MissedDeletion() (label string, missed bool) {
	const looked = 100_000
	if g.missedLabel == 0 {
		return "", false
	}
	for e := range int32(min(len(g.edges.state), looked)) {
		if g.edges.state[e]&alive != 0 && g.edges.label(e) == g.missedLabel-1 && !g.parallels.isBundle(e) {
			return g.edgeLabels.names[g.missedLabel-1], true
		}
	}
	return "", false
}

// deleteAnonymous removes the edge without an id between two nodes, and leaves those that have one.
func (g *Graph) deleteAnonymous(src, label, dst string) {
	edge := g.findEdge(g.nodes.find(src), g.edgeLabels.recent(label), g.nodes.find(dst))
	if edge != None {
		g.removeAnonymous(edge)
	}
}

// undeclare removes a node's edges without ids. The node stays, as if never declared, while it has others.
func (g *Graph) undeclare(v int32) {
	for _, side := range [2]*adjacency{g.edges.out, g.edges.in} {
		for i := len(side.lists[v]) - 1; i >= 0; i-- { // a removal moves only the last arc
			g.removeAnonymous(side.lists[v][i].Edge)
		}
	}
	g.nodes.state[v] &^= declared
	if g.nodes.state[v]&alive != 0 && len(g.edges.out.lists[v])+len(g.edges.in.lists[v]) == 0 {
		g.nodes.remove(v)
	}
}

func (g *Graph) removeAnonymous(edge int32) {
	if !g.parallels.isBundle(edge) {
		g.removeEdge(edge)
	} else if p := g.parallels.find(parallelKey{scope: edge}); p != noParallel {
		g.removeParallel(p)
	}
}

func (g *Graph) removeParallel(p int32) {
	bundle := g.parallels.records.get(p).bundle
	g.parallels.remove(p)
	if !g.parallels.isBundle(bundle) {
		g.removeEdge(bundle)
	}
}
