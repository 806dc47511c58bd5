package fgs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// verifier is the paper's rverify (section III-B). It matches the published patterns with the general matcher,
// and so shares neither the search nor the trackers with the code that it checks.
type verifier struct {
	view     *graph.View
	settings *config.FGS
	census   *groups.Census
	env      kind.Env
	doc      *summary.Document
	verdict  *summary.Verdict

	matched, described intset.Bits
	claims             []claim
}

// claim is a published pattern, and the group nodes that it truly matches.
type claim struct {
	pattern *match.Pattern
	matches []int32
}

func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	v := &verifier{view: env.View, settings: settingsOf(env), env: env, doc: doc, verdict: verdict}
	v.census = groups.NewCensus(v.view, v.settings)
	err := v.checkPatterns()
	if err != nil {
		verdict.Fault("%v", err)
		return
	}
	selected := slices.Collect(v.matched.All())
	err = errors.Join(v.checkSelected(selected), v.checkRules(), v.checkFigures(selected), v.checkEdges(selected))
	if err != nil {
		verdict.Fault("%v", err)
	}
}

func (v *verifier) checkPatterns() error {
	rows, err := summary.Rows[summary.Pattern](v.doc, "patterns")
	if err != nil {
		return err
	}
	if k := v.settings.K; k != nil && len(rows) > *k {
		v.verdict.Fault("there are %d patterns, but k is %d", len(rows), *k)
	}
	for _, row := range rows {
		p, listsIDs, err := readPattern(row, v.settings.R)
		if err != nil {
			return fmt.Errorf("pattern %d %w", row.ID, err)
		}
		c := claim{pattern: p, matches: v.matches(p)}
		for _, node := range c.matches {
			v.matched.Set(node, true)
			v.described.Set(node, v.described.Has(node) || !listsIDs)
		}
		if !slices.Equal(v.matches(withoutContext(row, p)), c.matches) {
			v.verdict.Fault("pattern %d has other matches without the nodes that it calls context", row.ID)
		}
		if len(c.matches) == 0 {
			v.verdict.Fault("pattern %d matches no group node", row.ID)
		} else if !slices.Equal(sortedNames(v.view, c.matches), slices.Sorted(slices.Values(row.Matches))) {
			v.verdict.Fault("pattern %d lists %d matches, which are not the %d that the graph gives", row.ID, len(row.Matches), len(c.matches))
		}
		if !predatesRules(v.doc) && row.Cypher != match.Cypher(p, cypherScope(v.env, v.census)) {
			v.verdict.Fault("pattern %d has Cypher that is not that of its nodes and edges", row.ID)
		}
		v.claims = append(v.claims, c)
	}
	return nil
}

// predatesRules reports whether a document is of a release that had no rules, no `described` for each
// group, and other Cypher. Its other claims are checked.
func predatesRules(doc *summary.Document) bool {
	_, has := doc.Tables["rules"]
	return !has
}

// matches returns the group nodes that a pattern matches, sorted.
func (v *verifier) matches(p *match.Pattern) []int32 {
	var matches []int32
	matcher := match.NewMatcher(v.view, p)
	for node := range v.view.Nodes() {
		if v.census.Of(node) != groups.None && matcher.Matches(node) {
			matches = append(matches, node)
		}
	}
	return matches
}

// withoutContext returns the row's pattern with its context nodes cut off.
func withoutContext(row summary.Pattern, p *match.Pattern) *match.Pattern {
	edges := slices.DeleteFunc(slices.Clone(p.Edges), func(e match.Edge) bool { return inContext(row, e) })
	return &match.Pattern{Nodes: p.Nodes, Edges: edges}
}

func inContext(row summary.Pattern, e match.Edge) bool {
	return row.Nodes[e.Src].Context || row.Nodes[e.Dst].Context
}

// readPattern turns a row back into a pattern, and reports whether it names nodes by id.
func readPattern(row summary.Pattern, radius int) (p *match.Pattern, listsIDs bool, err error) {
	const maxSize = 64
	if len(row.Nodes) == 0 || len(row.Nodes) > maxSize || len(row.Edges) > maxSize {
		return nil, false, fmt.Errorf("must have 1 to %d nodes, and no more edges than that", maxSize)
	}
	p = &match.Pattern{}
	for _, n := range row.Nodes {
		where := readLiterals(n.Where)
		listsIDs = listsIDs || namesIDs(where)
		p.Nodes = append(p.Nodes, match.Node{Label: n.Label, Where: where})
	}
	for _, e := range row.Edges {
		if min(e.Src, e.Dst) < 0 || max(e.Src, e.Dst) >= len(p.Nodes) {
			return nil, false, errors.New("has an edge to a node that it lacks")
		}
		p.Edges = append(p.Edges, match.Edge(e))
	}
	if depths := p.Depths(); slices.Min(depths) < 0 || slices.Max(depths) > radius {
		return nil, false, fmt.Errorf("is not connected within %d hops of its focus", radius)
	}
	return p, listsIDs, nil
}

func readLiterals(published []summary.PatternLiteral) []config.Literal {
	var where []config.Literal
	for _, l := range published {
		if list, ok := l.Value.([]any); ok {
			ids := make([]string, len(list))
			for i, id := range list {
				ids[i] = fmt.Sprint(id)
			}
			l.Value = ids
		}
		where = append(where, config.Literal(l))
	}
	return where
}

func namesIDs(where []config.Literal) bool {
	return slices.ContainsFunc(where, func(l config.Literal) bool { return l.Attr == "@id" || l.Op == match.In })
}

func (v *verifier) checkSelected(selected []int32) error {
	rows, err := summary.Rows[summary.Selected](v.doc, "selected")
	if err != nil {
		return err
	}
	var listed intset.Bits
	for _, row := range rows {
		node := v.view.FindNode(row.Node)
		switch {
		case !v.matched.Has(node):
			v.verdict.Fault("node %q is selected, but no pattern matches it", row.Node)
			continue
		case listed.Has(node):
			v.verdict.Fault("node %q is selected twice", row.Node)
		case v.census.Groups[v.census.Of(node)].Name != row.Group:
			v.verdict.Fault("node %q is in group %q, not %q", row.Node, v.census.Groups[v.census.Of(node)].Name, row.Group)
		case row.Caption != v.env.Captions.Of(node) && !predatesRules(v.doc):
			v.verdict.Fault("node %q has the caption %q, not %q", row.Node, v.env.Captions.Of(node), row.Caption)
		}
		listed.Set(node, true)
	}
	if missing := len(selected) - listed.Count(); missing > 0 {
		v.verdict.Fault("the patterns match %d nodes that are not selected", missing)
	}
	if len(selected) > v.settings.N {
		v.verdict.Fault("the patterns match %d nodes, but n is %d", len(selected), v.settings.N)
	}
	return nil
}

// checkFigures checks the bounds and the utility. Greedy's utility is at most the optimum, so a
// selection under a quarter of it breaks every algorithm's guarantee.
func (v *verifier) checkFigures(selected []int32) error {
	claimed, err := summary.GroupShares(&v.doc.Header)
	if err != nil {
		return err
	}
	s := selection.New(v.view, v.settings.N, optionsOf(v.env), v.census, selected)
	bounds := v.census.Bounds
	for g, count := range s.Counts {
		if count < bounds.Least[g] || count > bounds.Max[g] {
			v.verdict.Fault("group %q has %d selected, outside %d to %d", v.census.Groups[g].Name, count, bounds.Least[g], bounds.Max[g])
		}
	}
	same := func(claimed, found summary.GroupShare) bool {
		claimed.Top = found.Top // which of several equal nodes make the plain top n is not a claim
		if predatesRules(v.doc) {
			claimed.Described = found.Described
		}
		return claimed == found
	}
	listed := slices.DeleteFunc(slices.Clone(selected), v.described.Has)
	if !slices.EqualFunc(claimed, shares(s, v.settings.N, listed), same) {
		v.verdict.Fault("stats.groups differs from the graph's counts and bounds")
	}
	if v.doc.Stats["feasible"] != bounds.Feasible {
		v.verdict.Fault("stats.feasible is %v, but the graph gives %v", v.doc.Stats["feasible"], bounds.Feasible)
	}
	v.checkUtility(s)
	v.verdict.Stat(v.doc, "selected", float64(len(selected)))
	v.verdict.Stat(v.doc, "impact_ratio", v.census.ImpactRatio(s.Counts))
	v.verdict.Stat(v.doc, "described", share(v.described.Count(), len(selected)))
	return nil
}

func (v *verifier) checkEdges(selected []int32) error {
	scope := neighborhood(v.view, selected, v.settings.R)
	var covered, corrections intset.Bits
	size, loss := 0, 0
	for _, c := range v.claims {
		own, matcher := neighborhood(v.view, c.matches, v.settings.R), match.NewMatcher(v.view, c.pattern)
		matcher.Pin(c.matches)
		for e := range scope.All() {
			if matcher.Uses(v.view.Edge(e)) {
				covered.Set(e, true)
			} else if own.Has(e) {
				loss++
			}
		}
		size += len(c.pattern.Edges)
	}
	for e := range scope.All() {
		corrections.Set(e, !covered.Has(e))
	}
	v.verdict.Stat(v.doc, "patterns", float64(len(v.claims)))
	v.verdict.Stat(v.doc, "neighborhood", float64(scope.Count()))
	v.verdict.Stat(v.doc, "corrections", float64(corrections.Count()))
	v.verdict.Stat(v.doc, "compression", share(size+corrections.Count(), scope.Count()))
	v.verdict.Stat(v.doc, "loss", float64(loss))
	if !v.settings.Witnesses {
		covered = nil
	}
	return errors.Join(v.checkTable("corrections", corrections), v.checkTable("covered", covered))
}

func (v *verifier) checkTable(name string, want intset.Bits) error {
	rows, err := summary.Rows[summary.NeighborhoodEdge](v.doc, name)
	if err != nil {
		return err
	}
	var got intset.Bits
	for _, row := range rows {
		src, label, dst := v.view.FindNode(row.Src), v.view.FindEdgeLabel(row.Label), v.view.FindNode(row.Dst)
		if min(src, label, dst) != graph.None && want.Has(v.view.FindEdge(src, label, dst)) {
			got.Set(v.view.FindEdge(src, label, dst), true)
		}
	}
	if lacking, stray := want.Count()-got.Count(), len(rows)-got.Count(); lacking+stray > 0 {
		v.verdict.Fault("table %s lacks %d edges, and has %d that do not belong", name, lacking, stray)
	}
	return nil
}

// neighborhood returns the edges with an end within r−1 hops of one of the nodes.
func neighborhood(view *graph.View, nodes []int32, r int) (edges intset.Bits) {
	var reached intset.Marks
	reached.AddAll(nodes)
	for done := 0; r > 0; r-- {
		front := reached.List()[done:]
		done += len(front)
		for _, v := range front {
			for _, arcs := range shape.Sides(view, v) {
				for _, arc := range arcs {
					edges.Set(arc.Edge, true)
					reached.Add(arc.Node)
				}
			}
		}
	}
	return edges
}
