package lossless

import (
	"errors"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var declared = declaration.Kind{
	Name:  "lossless",
	Title: "The exact graph, in fewer rows",
	Tables: []declaration.Table{
		show.Members, show.Supernodes, show.Superedges(), show.Profiles,
		{Name: "corrections", Key: []string{"src", "dst"}, Columns: []string{"src", "dst", "op"}, Row: summary.Correction{}},
	},
	Stats: []declaration.Stat{
		{Name: "ratio", Type: "number", Help: "Superedges and corrections, over the pairs that they restore."},
		{Name: "pairs", Type: "integer", Help: "The pairs of nodes that have an edge, whatever its label."},
		{Name: "supernodes", Type: "integer", Help: "The number of supernodes."},
		{Name: "superedges", Type: "integer", Help: "The number of superedges."},
		{Name: "additions", Type: "integer", Help: "The edges under no superedge."},
		{Name: "removals", Type: "integer", Help: "The pairs under a superedge that are no edge."},
		{Name: "directed", Type: "boolean", Help: "Whether pairs are ordered."},
	},
	Guarantee: guarantee,
	Outline:   outline,
	Picture:   picture,
	Restore:   restore,
	Benchmarks: []declaration.Benchmark{
		{Name: "lossless", Generated: "{}", Plain: "{}"},
		{Name: "lossless-quick", Generated: "{effort: 0.1}", Plain: "{effort: 0.1}"},
	},
}

func guarantee(state *summary.Header, _ *config.Summary) declaration.Guarantee {
	return declaration.Guarantee{Figure: "ratio", Text: "Superedges and corrections restore every pair, and no other.", Caution: caution(state)}
}

// caution warns when the table members, which the ratio leaves out, takes more rows than the superedges save.
func caution(state *summary.Header) string {
	if pairs := state.Stat("pairs"); pairs > 0 && state.Stat("ratio")*pairs+state.Stat("nodes") > pairs {
		return "With its table of members the summary has more rows than the graph has pairs: few nodes here have alike neighbours."
	}
	return ""
}

// A supergraph stays readable with this many of its largest supernodes, and this many others that join them.
const drawnLargest, drawnHubs = 50, 30

func outline(doc *summary.Document) (declaration.Outline, error) {
	return show.PartitionOutline(doc, drawnLargest, drawnHubs)
}

func picture(doc *summary.Document, members bool) (declaration.Picture, error) {
	var canvas show.Canvas
	err := canvas.Partition(doc, members, nil)
	if !members {
		return canvas.Picture, err
	}
	corrections, rowsErr := summary.Rows[summary.Correction](doc, "corrections")
	for _, c := range corrections {
		drawn := canvas.Link(canvas.Node("Node", c.Src), "CORRECTION", canvas.Node("Node", c.Dst), show.Property("op", c.Op))
		drawn.Undirected, drawn.Caption = !show.Directed(doc), c.Op
	}
	return canvas.Picture, errors.Join(err, rowsErr)
}

// suggest leaves the summary commented out, because it publishes more than a row for each edge.
func suggest(*advise.Sample) string {
	return `
  # The exact graph, by groups of nodes with alike neighbours. It costs more than the others, and publishes every change.
  # - {name: exact, kind: lossless}
`
}
