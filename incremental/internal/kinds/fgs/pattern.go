package fgs

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// pattern is a focus with literals, and arms. The literals and the first arms, its trait, decide which
// group nodes it matches. The other arms fit around every one of those, and are there to cover edges.
type pattern struct {
	id       int64 // 0 until it is published
	where    []config.Literal
	arms     []arm
	traits   int
	passing  []int32 // the group nodes that meet the literals, sorted
	members  []int32 // those that have the trait too, sorted
	fittedAt int64

	test      match.Where
	floor     float64 // no node with a lower lead meets the literals
	survey    survey
	tracker   *tracker // nil if the arms are new
	rewritten bool     // since its row was
}

func (p *pattern) setWhere(s *selection, where []config.Literal) {
	p.where, p.test, p.floor, p.rewritten = where, match.Compile(s.view, where), 0, true
	for _, l := range where {
		if x, isNumber := l.Value.(float64); isNumber && l.Op != "<=" && l.Attr == leadAttr(s.settings.Utility) {
			p.floor = max(0, x)
		}
	}
}

func (p *pattern) setArms(arms []arm) { p.arms, p.tracker, p.rewritten = arms, nil, true }

// spell writes out a focus and its arms as nodes and edges. The edges farthest from the focus come
// first, so a matcher that takes them in order finishes one arm before it starts another.
func spell(view *graph.View, focus match.Node, arms []arm) *match.Pattern {
	p := &match.Pattern{Nodes: []match.Node{focus}}
	for _, a := range arms {
		var edges []match.Edge
		from := 0
		for i, h := range a.hops {
			to := 0
			if !a.closed || i < len(a.hops)-1 {
				to, p.Nodes = len(p.Nodes), append(p.Nodes, match.Node{Label: view.NodeLabelNames()[h.label], Where: h.where})
			}
			e := match.Edge{Src: from, Dst: to, Label: view.EdgeLabelNames()[h.edge]}
			if !h.out {
				e.Src, e.Dst = to, from
			}
			edges, from = append(edges, e), to
		}
		p.Edges = append(p.Edges, edges...)
	}
	depths := p.Depths()
	slices.SortStableFunc(p.Edges, func(a, b match.Edge) int { return depths[b.Src] + depths[b.Dst] - depths[a.Src] - depths[a.Dst] })
	return p
}

// patternRow is summary.Pattern without its key.
type patternRow struct {
	Nodes   []summary.PatternNode `json:"nodes"`
	Edges   []summary.PatternEdge `json:"edges"`
	Cypher  string                `json:"cypher"`
	Matches []string              `json:"matches"`
}

func newPatternRow(p *match.Pattern, scope match.Scope, matches []string) patternRow {
	row := patternRow{Edges: []summary.PatternEdge{}, Cypher: match.Cypher(p, scope), Matches: matches}
	for _, n := range p.Nodes {
		node := summary.PatternNode{Label: n.Label, Where: []summary.PatternLiteral{}}
		for _, l := range n.Where {
			node.Where = append(node.Where, summary.PatternLiteral(l))
		}
		row.Nodes = append(row.Nodes, node)
	}
	for _, e := range p.Edges {
		row.Edges = append(row.Edges, summary.PatternEdge(e))
	}
	return row
}

func sortedNames(view *graph.View, nodes []int32) []string {
	names := make([]string, len(nodes))
	for i, v := range nodes {
		names[i] = view.Name(v)
	}
	slices.Sort(names)
	return names
}
