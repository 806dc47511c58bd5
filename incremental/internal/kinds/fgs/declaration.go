package fgs

import (
	"fmt"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var edgeColumns = []string{"src", "label", "dst"}

var declared = declaration.Kind{
	Name:  "fgs",
	Title: "The most useful nodes, fair to each group",
	Tables: []declaration.Table{
		{Name: "selected", Key: []string{"node"}, Columns: []string{"node", "group", "caption"}, Row: summary.Selected{}},
		{Name: "rules", Key: []string{"group"}, Columns: []string{"group", "where", "matches", "selected", "cypher", "top", "exceptions"}, Row: summary.Rule{}, Maybe: true},
		{Name: "patterns", Key: []string{"id"}, Columns: []string{"id", "nodes", "edges", "cypher", "matches"}, Row: summary.Pattern{}},
		{Name: "corrections", Key: edgeColumns, Columns: edgeColumns, Row: summary.NeighborhoodEdge{}},
		{Name: "covered", Key: edgeColumns, Columns: edgeColumns, Row: summary.NeighborhoodEdge{}, Maybe: true},
	},
	Stats: []declaration.Stat{
		{Name: "utility", Type: "number", Help: "The utility of the selected nodes together."},
		{Name: "utility_kind", Type: "string", Help: "The setting utility.kind."},
		{Name: "feasible", Type: "boolean", Help: "False if a group is smaller than its min, or whole numbers cannot meet the four-fifths rule."},
		{Name: "selected", Type: "integer", Help: "The number of selected nodes."},
		{Name: "groups", Type: "array", Help: "Each group's count, bounds, population and share described."},
		{Name: "top_by", Type: "string", Help: "What ranks the plain top n that the groups are compared with."},
		{Name: "impact_ratio", Type: "number", Help: "The lowest group's rate of selection over the highest's."},
		{Name: "patterns", Type: "integer", Help: "The number of patterns."},
		{Name: "described", Type: "number", Help: "The share of selected nodes that a pattern matches without listing ids."},
		{Name: "neighborhood", Type: "integer", Help: "The edges within the radius of the selected nodes."},
		{Name: "corrections", Type: "integer", Help: "The edges of the neighborhood that no pattern covers."},
		{Name: "compression", Type: "number", Help: "Pattern edges and corrections over the neighborhood's edges."},
		{Name: "loss", Type: "integer", Help: "The edges near each pattern's matches that it does not cover, summed."},
		{Name: "radius", Type: "integer", Help: "The setting r."},
		{Name: "directed", Type: "boolean", Help: "Whether edges have a direction."},
		{Name: "utility_error", Type: "number", Help: "With cascade, the standard error of the utility.", Maybe: true},
		{Name: "runs", Type: "integer", Help: "With cascade, the runs of the spread on which the utility is measured.", Maybe: true},
		{Name: "samples", Type: "integer", Help: "With cascade, the samples on which the nodes are selected.", Maybe: true},
		{Name: "truncated", Type: "number", Help: "With cascade, the share of those samples that were cut short.", Maybe: true},
	},
	Guarantee: guarantee,
	Outline:   outline,
	Picture:   picture,
	Benchmarks: []declaration.Benchmark{
		{Name: "fgs", Generated: benchGenerated, Plain: benchPlain, Together: true},
		{Name: "fgs-online", Generated: benchGenerated + "algorithm: online", Plain: benchPlain + "algorithm: online", Together: true},
	},
}

const benchGenerated = `
focus: person
groups:
  - {name: women, where: [gender = F], min: 40, max: 60}
  - {name: men, where: [gender = M], min: 40, max: 60}
n: 100
r: 2
k: 20
`

const benchPlain = `
groups:
  - {name: low, where: ['@id < "3"'], min: 40, max: 60}
  - {name: high, where: ['@id >= "3"'], min: 40, max: 60}
n: 100
r: 2
k: 20
`

func guarantee(state *summary.Header, settings *config.Summary) declaration.Guarantee {
	g := declaration.Guarantee{Figure: "utility", Text: "At most n nodes, and each group within its bounds."}
	shares, _ := summary.GroupShares(state) // the engine wrote them
	show.Check(&g, state.Stats["feasible"] != false, whyInfeasible(shares))
	if s := show.SettingsOf[config.FGS](settings); s != nil {
		g.Text = fmt.Sprintf("At most %d nodes, and each group within its bounds.", s.N)
		show.Check(&g, state.Stat("selected") <= float64(s.N), "More than n nodes are selected.")
	}
	return g
}

// A page lists this many selected nodes, and draws this many patterns.
const drawnSelected, drawnPatterns = 2000, 24

func outline(doc *summary.Document) (declaration.Outline, error) {
	patterns, err := show.BestRows(doc, "patterns", drawnPatterns, func(p summary.Pattern) float64 { return float64(len(p.Matches)) })
	return declaration.Outline{Tables: map[string]any{
		"rules":    show.FirstRows(doc, "rules", groups.Slots),
		"patterns": patterns,
		"selected": show.FirstRows(doc, "selected", drawnSelected),
	}}, err
}
