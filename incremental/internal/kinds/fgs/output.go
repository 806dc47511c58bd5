package fgs

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/patterns"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/utility"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// tables are all but those of edges, which the coverage writes.
type tables struct {
	selected *table.Table[int32, selectedRow]
	rules    *table.Table[string, ruleRow]
	patterns *table.Table[int64, table.Fields]
}

type selectedRow struct{ group, caption string }

func newTables(env kind.Env) tables {
	view := env.View
	return tables{
		selected: table.New(env.Tables, table.Schema[int32, selectedRow]{
			Name: "selected", Key: []string{"node"},
			Compare:  func(a, b int32) int { return strings.Compare(view.Name(a), view.Name(b)) },
			WriteKey: func(row *table.Row, v int32) { row.String("node", view.Name(v)) },
			WriteValue: func(row *table.Row, r selectedRow) {
				row.String("group", r.group)
				if r.caption != "" {
					row.String("caption", r.caption)
				}
			},
		}),
		rules: table.New(env.Tables, ruleSchema),
		patterns: table.New(env.Tables, table.Schema[int64, table.Fields]{
			Name: "patterns", Key: []string{"id"}, Compare: cmp.Compare[int64],
			WriteKey:   func(row *table.Row, id int64) { row.Int("id", id) },
			WriteValue: (*table.Row).Fields,
		}),
	}
}

// publish brings the tables up to the stages. A pattern's Cypher names the groups, so regrouping changes every row.
func (s *fairSummary) publish(regrouped bool) {
	s.tables.selected.DeleteFunc(func(v int32, _ selectedRow) bool { return !s.selection.Has(v) })
	for _, v := range s.selection.Nodes {
		s.tables.selected.Put(v, selectedRow{group: s.census.Groups[s.census.Of(v)].Name, caption: s.env.Captions.Of(v)})
	}
	s.publishRules(regrouped)
	all := s.describer.All()
	s.tables.patterns.DeleteFunc(func(id int64, _ table.Fields) bool {
		return !slices.ContainsFunc(all, func(p *patterns.Pattern) bool { return p.ID == id })
	})
	for _, p := range all {
		if p.Changed || regrouped {
			s.tables.patterns.Put(p.ID, table.FieldsOf(s.patternRow(p)))
			p.Changed = false
		}
	}
}

// patternRow is summary.Pattern without its key.
type patternRow struct {
	Nodes   []summary.PatternNode `json:"nodes"`
	Edges   []summary.PatternEdge `json:"edges"`
	Cypher  string                `json:"cypher"`
	Matches []string              `json:"matches"`
}

func (s *fairSummary) patternRow(p *patterns.Pattern) patternRow {
	row := patternRow{Edges: []summary.PatternEdge{}, Matches: sortedNames(s.view, p.Members)}
	focus := match.Node{Label: s.settings.Focus, Where: p.Where}
	if p == s.describer.Listed() {
		focus.Where = []config.Literal{{Attr: "@id", Op: match.In, Value: row.Matches}}
	}
	spelt := shape.Spell(s.view, focus, p.Arms)
	row.Cypher = match.Cypher(spelt, cypherScope(s.env, s.census))
	telling := len(shape.Spell(s.view, focus, p.Trait()).Nodes)
	for i, n := range spelt.Nodes {
		row.Nodes = append(row.Nodes, summary.PatternNode{Label: n.Label, Where: publishedLiterals(n.Where), Context: i >= telling})
	}
	for _, e := range spelt.Edges {
		row.Edges = append(row.Edges, summary.PatternEdge(e))
	}
	return row
}

func publishedLiterals(where []config.Literal) []summary.PatternLiteral {
	published := make([]summary.PatternLiteral, len(where))
	for i, l := range where {
		published[i] = summary.PatternLiteral(l)
	}
	return published
}

func sortedNames(view *graph.View, nodes []int32) []string {
	names := make([]string, len(nodes))
	for i, v := range nodes {
		names[i] = view.Name(v)
	}
	slices.Sort(names)
	return names
}

func cypherScope(env kind.Env, c *groups.Census) match.Scope {
	scope := match.ScopeOf(env.Summary, env.View.Directed())
	scope.Groups = c.Groups
	return scope
}

func (s *fairSummary) Stats() map[string]any {
	patternEdges, loss := 0, 0
	for _, p := range s.describer.All() {
		patternEdges += shape.EdgeCount(p.Arms)
		loss += p.Missed()
	}
	selected := len(s.selection.Nodes)
	var listed []int32
	if p := s.describer.Listed(); p != nil {
		listed = p.Members
	}
	stats := map[string]any{
		"utility":      s.selection.Utility.Total(s.selection.Nodes),
		"utility_kind": s.settings.Utility.Kind,
		"selected":     selected,
		"feasible":     s.census.Bounds.Feasible,
		"groups":       shares(s.selection, s.settings.N, listed),
		"top_by":       utility.MeritAttr(s.settings.Utility),
		"impact_ratio": s.census.ImpactRatio(s.selection.Counts),
		"patterns":     s.tables.patterns.Len(),
		"described":    share(selected-len(listed), selected),
		"neighborhood": s.union.Size(),
		"corrections":  s.union.Corrections(),
		"loss":         loss,
		"compression":  share(patternEdges+s.union.Corrections(), s.union.Size()),
		"radius":       s.settings.R,
		"directed":     s.view.Directed(),
	}
	if s.spread != nil {
		stats["utility"], stats["utility_error"] = s.spread.Estimate()
		stats["runs"] = s.spread.Runs()
		stats["samples"] = s.cascade().Samples()
		stats["truncated"] = s.cascade().Truncated()
	}
	return stats
}

func share(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }

// shares returns the stat `groups`, given the selected nodes that are only listed by id.
func shares(s *selection.Selection, n int, listed []int32) []summary.GroupShare {
	c := s.Census
	shares := make([]summary.GroupShare, len(c.Groups))
	described := slices.Clone(s.Counts)
	for _, v := range listed {
		described[c.Of(v)]--
	}
	for g, group := range c.Groups {
		shares[g] = summary.GroupShare{
			Name: group.Name, Count: s.Counts[g], Min: c.Bounds.Min[g], Max: c.Bounds.Max[g],
			Population: c.Population[g], Described: share(described[g], s.Counts[g]),
		}
	}
	for _, v := range s.PlainTop(n) {
		shares[c.Of(v)].Top++
	}
	return shares
}
