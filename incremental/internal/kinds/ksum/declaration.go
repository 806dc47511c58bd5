package ksum

import (
	"fmt"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var declared = declaration.Kind{
	Name:   "ksum",
	Title:  "Groups of nodes, and how densely they link",
	Tables: []declaration.Table{show.Members, show.Supernodes, show.Superedges("loops", "weight"), show.Profiles},
	Stats: []declaration.Stat{
		{Name: "l1", Type: "number", Help: "The summed absolute error of the block model; null where it needs a rescan."},
		{Name: "l2", Type: "number", Help: "The root of the summed squared error of the block model."},
		{Name: "supernodes", Type: "integer", Help: "The number of supernodes."},
		{Name: "superedges", Type: "integer", Help: "The number of blocks that have edges."},
		{Name: "directed", Type: "boolean", Help: "Whether blocks are ordered."},
		{Name: "weighted", Type: "boolean", Help: "Whether edges count by their weights."},
		{Name: "part", Type: "string", Help: "The part of the adjacency matrix that is summarised."},
	},
	Guarantee:  guarantee,
	Outline:    outline,
	Picture:    picture,
	Benchmarks: []declaration.Benchmark{{Name: "ksum", Generated: "{k: 500}", Plain: "{k: 500}"}},
}

func guarantee(state *summary.Header, settings *config.Summary) declaration.Guarantee {
	s := show.SettingsOf[config.KSum](settings)
	if s == nil {
		return declaration.Guarantee{Figure: "l2", Text: "At most k supernodes, and their exact error."}
	}
	g := declaration.Guarantee{Figure: s.Norm, Text: fmt.Sprintf("At most %d supernodes, and their exact error.", s.K)}
	show.Check(&g, state.Stat("supernodes") <= float64(s.K), "There are more than k supernodes.")
	return g
}

// drawnBlocks is as many rows as a heat map can label.
const drawnBlocks = 50

func outline(doc *summary.Document) (declaration.Outline, error) {
	return show.PartitionOutline(doc, drawnBlocks, 0)
}

func picture(doc *summary.Document, members bool) (declaration.Picture, error) {
	var canvas show.Canvas
	err := canvas.Partition(doc, members, func(drawn *declaration.Edge, row summary.Superedge, pairs float64) {
		density := row.Weight / pairs
		drawn.Properties = []declaration.Property{show.Property("weight", row.Weight), show.Property("density", density)}
		drawn.Caption = fmt.Sprintf("%.2g", density)
	})
	return canvas.Picture, err
}

const suggestion = `
  # The graph as k blocks of nodes, and how densely each pair of blocks is linked.
  - name: blocks
    kind: ksum
{{- with .Label}}
    node_labels: [{{q .}}]  # most edges join two of these; leave it out to group all nodes
{{- end}}
    k: {{.K}}
`

// suggest offers as many blocks as one reads at a glance, of four nodes or more on average.
func suggest(sample *advise.Sample) string {
	return advise.Write(suggestion, map[string]any{"Label": sample.MainLabel(), "K": max(1, min(20, sample.View.NodeCount()/4))})
}
