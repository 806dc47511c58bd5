package uds

import (
	"fmt"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var declared = declaration.Kind{
	Name:   "uds",
	Title:  "A small graph that keeps most of the utility",
	Tables: []declaration.Table{show.Members, show.Supernodes, show.Superedges()},
	Stats: []declaration.Stat{
		{Name: "utility", Type: "number", Help: "The share of the graph's utility that the summary keeps; an estimate unless importance is uniform."},
		{Name: "supernodes", Type: "integer", Help: "The number of supernodes."},
		{Name: "reduction", Type: "number", Help: "One minus supernodes over nodes."},
		{Name: "importance_age", Type: "number", Help: "The share of edges changed since their importance was scored."},
	},
	Guarantee: guarantee,
	Outline:   outline,
	Picture:   picture,
	Benchmarks: []declaration.Benchmark{
		{Name: "uds-degree", Generated: "{threshold: 0.9, importance: degree}", Plain: "{threshold: 0.9, importance: degree}"},
		{Name: "uds-betweenness", Generated: "{threshold: 0.9}", Plain: "{threshold: 0.9}", Together: true},
	},
}

func guarantee(state *summary.Header, settings *config.Summary) declaration.Guarantee {
	g := declaration.Guarantee{Figure: "utility", Text: "Utility stays at or above the threshold."}
	s := show.SettingsOf[config.UDS](settings)
	if s == nil {
		return g
	}
	g.Text = fmt.Sprintf("Utility stays at or above %g.", s.Threshold)
	if s.Importance != "uniform" {
		g.Text = fmt.Sprintf("Estimated utility stays at or above %g.", s.Threshold)
	}
	g.Bound = new(s.Threshold)
	show.Check(&g, state.Stat("utility") >= s.Threshold-show.Rounding, fmt.Sprintf("Utility is under the threshold of %g.", s.Threshold))
	return g
}

// A supergraph stays readable with this many of its largest supernodes, and this many others that join them.
const drawnLargest, drawnHubs = 90, 50

func outline(doc *summary.Document) (declaration.Outline, error) {
	return show.PartitionOutline(doc, drawnLargest, drawnHubs)
}

func picture(doc *summary.Document, members bool) (declaration.Picture, error) {
	var canvas show.Canvas
	err := canvas.Partition(doc, members, nil)
	return canvas.Picture, err
}

func suggest(*advise.Sample) string {
	return `
  # The graph with nodes merged as far as they can be, while it keeps this share of its utility.
  - name: overview
    kind: uds
    threshold: 0.9
`
}
