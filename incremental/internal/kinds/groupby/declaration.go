package groupby

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var declared = declaration.Kind{
	Name:  "groupby",
	Title: "Nodes and edges grouped by their attributes",
	Tables: []declaration.Table{
		{Name: "supernodes", Key: []string{"id"}, Columns: []string{"id", "label", "key", "size", "values"}, Row: summary.NodeGroup{}},
		{Name: "superedges", Key: []string{"a", "b", "label", "key"}, Columns: []string{"a", "b", "label", "key", "count", "weight", "values"},
			Row: summary.EdgeGroup{}},
	},
	Stats: []declaration.Stat{
		{Name: "supernodes", Type: "integer", Help: "The number of groups of nodes."},
		{Name: "superedges", Type: "integer", Help: "The number of groups of edges."},
		{Name: "directed", Type: "boolean", Help: "Whether flows have a direction."},
	},
	Guarantee: guarantee,
	Outline:   outline,
	Picture:   picture,
	Benchmarks: []declaration.Benchmark{{
		Name:      "groupby",
		Generated: "{by: [industry, region], aggregate: {nodes: [avg(salary), max(years)], edges: [max(weight)]}}",
		Plain:     "{aggregate: {edges: [max(weight)]}}",
	}},
}

func guarantee(state *summary.Header, settings *config.Summary) declaration.Guarantee {
	g := declaration.Guarantee{Figure: "supernodes", Text: "Every count and aggregate is exact."}
	// nearLimit leaves time to change the settings before the summary fails.
	const nearLimit = 0.8
	if s := show.SettingsOf[config.GroupBy](settings); s != nil && state.Stat("supernodes") > nearLimit*float64(s.MaxGroups) {
		g.Caution = fmt.Sprintf("The summary will fail past %d groups; raise max_groups, or group by less.", s.MaxGroups)
	}
	return g
}

// A map stays readable with this many groups and flows.
const drawnGroups, drawnFlows = 60, 600

func outline(doc *summary.Document) (declaration.Outline, error) {
	c, err := readChart(doc)
	if err != nil {
		return declaration.Outline{}, err
	}
	groups := c.groups[:min(drawnGroups, len(c.groups))]
	names := map[string]string{}
	for _, g := range groups {
		names[strconv.Itoa(g.ID)] = c.name(g.ID)
	}
	flows := slices.DeleteFunc(c.flows, func(f summary.EdgeGroup) bool {
		return names[strconv.Itoa(f.A)] == "" || names[strconv.Itoa(f.B)] == ""
	})
	return declaration.Outline{Tables: map[string]any{"supernodes": groups, "superedges": flows[:min(drawnFlows, len(flows))]}, Examples: names}, nil
}

func picture(doc *summary.Document, _ bool) (declaration.Picture, error) {
	c, err := readChart(doc)
	if err != nil {
		return declaration.Picture{}, err
	}
	var canvas show.Canvas
	for _, g := range c.groups {
		place := canvas.Node("Supernode", strconv.Itoa(g.ID), described(g.Label, g.Key, g.Values, show.Property("size", g.Size))...)
		canvas.At(place).Caption, canvas.At(place).Size = c.name(g.ID), g.Size
	}
	for _, f := range c.flows {
		a, b := canvas.Node("Supernode", strconv.Itoa(f.A)), canvas.Node("Supernode", strconv.Itoa(f.B))
		drawn := canvas.Link(a, "SUPEREDGE", b, described(f.Label, f.Key, f.Values, show.Property("count", f.Count), show.Property("weight", f.Weight))...)
		drawn.Undirected = !c.directed
		drawn.Caption = strings.TrimSpace(edgeName(f) + " " + figure(f.Weight))
	}
	return canvas.Picture, nil
}

// described adds a group's label, key and values to its properties. The last two are JSON, as their names are users' text.
func described(label string, key, values map[string]any, properties ...declaration.Property) []declaration.Property {
	properties = append(properties, show.Property("label", label))
	if len(key) > 0 {
		properties = append(properties, show.Property("key", show.JSON(key)))
	}
	if len(values) > 0 {
		properties = append(properties, show.Property("values", show.JSON(values)))
	}
	return properties
}

const suggestion = `
  # Nodes grouped by label{{if .By}} and by these attributes{{end}}, with exact counts of the edges between the groups.
  - name: {{if .By}}groups{{else}}schema{{end}}
    kind: groupby
{{- with .By}}
    by: {{list .}}
{{- end}}
{{- with .Averages}}
    aggregate: {nodes: {{list .}}}
{{- end}}
`

// mostSuggestedGroups is about as many as a map can label.
const mostSuggestedGroups = 20

// suggest groups by the attribute that divides the commonest nodes most finely into few groups. Without one it
// offers the schema, if there are labels to draw.
func suggest(sample *advise.Sample) string {
	labels := sample.NodeLabels()
	if len(labels) == 0 {
		return ""
	}
	var chosen struct{ By, Averages []string }
	most := 1
	for _, a := range sample.Attributes(labels[0].Of) {
		_, _, banded := config.Grouping(a.Name).Parts()
		if banded || !advise.Writable(a.Name) || 2*a.Holders <= labels[0].Count {
			continue
		}
		if values := len(a.Values); !a.Numeric() && values > most && values <= min(mostSuggestedGroups, a.Holders/2) {
			chosen.By, most = []string{a.Name}, values
		}
		if a.Quantity() && chosen.Averages == nil {
			chosen.Averages = []string{"avg(" + a.Name + ")"}
		}
	}
	if chosen.By == nil && len(labels) == 1 && len(sample.EdgeLabels(nil)) <= 1 {
		return ""
	}
	return advise.Write(suggestion, chosen)
}
