package lossless

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// verify decodes the document. Its pairs all differ, so they are the view's if they are as many and each is an edge.
func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	view := env.View
	if blocks.ReadClaim(view, doc, verdict) == nil {
		return
	}
	d, err := decode(doc)
	if err != nil {
		verdict.Fault("%v", err)
		return
	}
	if d.directed != view.Directed() {
		verdict.Fault("stats.directed is %v, unlike the graph", d.directed)
		return
	}
	verdict.Stat(doc, "ratio", float64(len(d.superedges)+len(d.added)+len(d.removed))/float64(max(1, view.EdgeCount())))
	verdict.Stat(doc, "superedges", float64(len(d.superedges)))
	verdict.Stat(doc, "additions", float64(len(d.added)))
	verdict.Stat(doc, "removals", float64(len(d.removed)))
	verdict.Figure("pairs", float64(view.EdgeCount()))
	if d.pairs() != int64(view.EdgeCount()) {
		verdict.Fault("the summary holds %d pairs, but the graph has %d", d.pairs(), view.EdgeCount())
		return
	}
	nodes := make([]int32, len(d.names))
	for v, name := range d.names {
		nodes[v] = view.FindNode(name)
	}
	for e := range d.edges() {
		if view.FindEdge(nodes[e.src], 0, nodes[e.dst]) == graph.None {
			verdict.Fault("the summary holds the pair (%q, %q), which is no edge", d.names[e.src], d.names[e.dst])
			return
		}
	}
}
