package qgen

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var queryColumnNames = []string{"id", "bindings", "cypher", "diversity", "coverage", "matches", "groups", "spread"}

var declared = declaration.Kind{
	Name:  "qgen",
	Title: "Queries with fair and varied results",
	Tables: []declaration.Table{
		{Name: "queries", Key: []string{"id"}, Columns: queryColumnNames, Row: summary.Query{}},
		{Name: "variables", Key: []string{"name"}, Columns: []string{"name", "values"}, Row: summary.QueryVariable{}},
		{Name: "nearest", Key: []string{"id"}, Columns: append(slices.Clip(queryColumnNames), "excess"), Row: summary.NearestQuery{}, Maybe: true},
	},
	Stats: []declaration.Stat{
		{Name: "epsilon", Type: "number", Help: "Every feasible instance that was verified is within this factor of a published query."},
		{Name: "complete", Type: "boolean", Help: "Whether epsilon covers every instance."},
		{Name: "instances", Type: "integer", Help: "The number of ways to bind the variables."},
		{Name: "verified", Type: "integer", Help: "The instances whose matches were counted."},
		{Name: "queries", Type: "integer", Help: "The number of published queries."},
		{Name: "feasible", Type: "boolean", Help: "Whether some instance returns the min of every group."},
		{Name: "shortfall", Type: "object", Help: "By group, the matches that even the loosest instance lacks."},
		{Name: "epsilon_indicator", Type: "number", Help: "1 for an exact front, and 0 for one that just meets the set epsilon."},
		{Name: "r_indicator", Type: "number", Help: "How well the queries serve the set preference between coverage and diversity."},
		{Name: "advice", Type: "string", Help: "If no query has coverage, the change to the settings that is likeliest to give one some.", Maybe: true},
		{Name: "renewing", Type: "boolean", Help: "Present while new values or a new sample are being prepared, which may change the queries.", Maybe: true},
		{Name: "too_many_texts", Type: "array", Help: "Attributes with too many values for edit distance.", Maybe: true},
	},
	Guarantee:  guarantee,
	Outline:    outline,
	Picture:    picture,
	Benchmarks: []declaration.Benchmark{{Name: "qgen", Generated: benchGenerated, Plain: benchPlain, Together: true}},
}

// In both benchmarks, nine values and "any" for each of three variables make 1,000 instances.
const benchGenerated = `
template:
  nodes:
    - {name: candidate, label: person, where: ["years >= $years", "salary <= $salary"]}
    - {name: referee, label: person, where: ["years >= $referee_years"]}
  edges:
    - {src: referee, dst: candidate, label: recommends}
values:
  years: [6, 9, 12, 15, 18, 21, 24, 27, 30]
  salary: [40000, 50000, 60000, 70000, 80000, 90000, 100000, 120000, 140000]
  referee_years: [10, 13, 16, 19, 22, 25, 28, 31, 34]
groups:
  - {name: women, where: [gender = F], min: 100}
  - {name: men, where: [gender = M], min: 100}
diversity: [industry, region, years]
k: 10
`

const benchPlain = `
template:
  nodes:
    - {name: a, where: ["@in >= $least", "@out <= $most"]}
    - {name: b, where: ["@in >= $known"]}
  edges:
    - {src: b, dst: a}
values:
  least: [2, 4, 8, 16, 32, 64, 128, 256, 512]
  most: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
  known: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
groups:
  - {name: low, where: ['@id < "3"'], min: 100}
  - {name: high, where: ['@id >= "3"'], min: 100}
k: 10
`

func guarantee(state *summary.Header, settings *config.Summary) declaration.Guarantee {
	among := "feasible query"
	if state.Stats["complete"] == false {
		among += " tried"
	}
	g := declaration.Guarantee{Figure: "epsilon", Text: "Every " + among + " is within epsilon of one shown."}
	show.Check(&g, state.Stats["feasible"] != false, "No query returns the min of every group.")
	show.Check(&g, state.Stats["epsilon"] != nil, "With so few queries, no epsilon covers every feasible one. Raise k.")
	if advice, ok := state.Stats["advice"].(string); ok {
		g.Caution = "No query has any coverage. " + advice
	}
	s := show.SettingsOf[config.QGen](settings)
	if s == nil {
		return g
	}
	for _, group := range s.Groups {
		g.Groups = append(g.Groups, declaration.GroupBound{Name: group.Name, Min: group.Min})
	}
	if s.K > 0 {
		g.Text = fmt.Sprintf("At most %d queries, and every %s within epsilon of one of them.", s.K, among)
		return g
	}
	g.Text = fmt.Sprintf("Every %s is within epsilon = %g of one shown.", among, s.Epsilon)
	g.Bound = new(s.Epsilon)
	show.Check(&g, state.Stat("epsilon") <= s.Epsilon+show.Rounding, fmt.Sprintf("Epsilon is over the %g asked for.", s.Epsilon))
	return g
}

// drawnQueries is as many points as a scatter plot keeps apart.
const drawnQueries = 200

func outline(doc *summary.Document) (declaration.Outline, error) {
	queries, err := show.BestRows(doc, "queries", drawnQueries, func(q summary.Query) float64 { return float64(q.Coverage) })
	nearest, nearestErr := summary.Rows[summary.NearestQuery](doc, "nearest")
	return declaration.Outline{Tables: map[string]any{"queries": queries, "nearest": nearest}}, errors.Join(err, nearestErr)
}

// picture draws each query, linked to the groups by what it returns of them.
func picture(doc *summary.Document, _ bool) (declaration.Picture, error) {
	var canvas show.Canvas
	queries, err := summary.Rows[summary.Query](doc, "queries")
	for _, q := range queries {
		place := canvas.Node("Query", strconv.FormatInt(q.ID, 10),
			show.Property("cypher", q.Cypher), show.Property("bindings", show.JSON(q.Bindings)),
			show.Property("diversity", q.Diversity), show.Property("coverage", q.Coverage), show.Property("matches", q.Matches))
		lines := []string{fmt.Sprintf("diversity %.4g, coverage %d", q.Diversity, q.Coverage)}
		for _, name := range slices.Sorted(maps.Keys(q.Bindings)) {
			if value := q.Bindings[name]; value != nil {
				lines = append(lines, fmt.Sprintf("$%s = %s", name, show.JSON(value)))
			}
		}
		canvas.At(place).Caption = strings.Join(lines, "\n")
		for _, group := range slices.Sorted(maps.Keys(q.Groups)) {
			returns := canvas.Link(place, "RETURNS", canvas.Node("Group", group), show.Property("count", q.Groups[group]))
			returns.Caption = strconv.Itoa(q.Groups[group])
		}
	}
	return canvas.Picture, err
}
