package kdag

import (
	"cmp"
	"fmt"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var declared = declaration.Kind{
	Name:  "kdag",
	Title: "The terms that best represent a hierarchy",
	Tables: []declaration.Table{
		{Name: "picks", Key: []string{"node"}, Columns: []string{"node", "rank", "gain", "name", "parent", "weight", "caption"}, Row: summary.Pick{}},
	},
	Stats: []declaration.Stat{
		{Name: "score", Type: "number", Help: "Each node's weight, discounted by its distance below the nearest pick, summed."},
		{Name: "coverage", Type: "number", Help: "The weight of the picks and their children."},
		{Name: "distance", Type: "number", Help: "The mean distance from the nearest pick, by weight."},
		{Name: "weight", Type: "number", Help: "The weight of all nodes."},
		{Name: "unreached", Type: "number", Help: "The weight that is under no pick."},
		{Name: "exact", Type: "boolean", Help: "False if the search stopped at its limit."},
		{Name: "cyclic", Type: "integer", Help: "The number of nodes that lie on a cycle."},
		{Name: "cycle_at", Type: "string", Help: "A node on a cycle.", Maybe: true},
		{Name: "candidates", Type: "integer", Help: "With pcgs, the nodes left after pruning.", Maybe: true},
		{Name: "refined", Type: "boolean", Help: "With ext, whether the tree programme ran.", Maybe: true},
	},
	Guarantee:      guarantee,
	Outline:        outline,
	Picture:        picture,
	Benchmarks:     []declaration.Benchmark{{Name: "kdag", Generated: "{reverse: true, weight: count, k: 25}"}},
	ReadsHierarchy: func(s *config.Summary) bool { return s.Settings.(*config.KDAG).WeightEdges == "" },
}

func guarantee(_ *summary.Header, settings *config.Summary) declaration.Guarantee {
	g := declaration.Guarantee{Figure: "score", Text: "At most k picks, and their exact score."}
	if s := show.SettingsOf[config.KDAG](settings); s != nil {
		g.Text = fmt.Sprintf("At most %d picks, and their exact score.", s.K)
	}
	return g
}

// drawnPicks is as many lines of a tree as one scrolls through.
const drawnPicks = 300

func outline(doc *summary.Document) (declaration.Outline, error) {
	picks, err := show.BestRows(doc, "picks", drawnPicks, func(p summary.Pick) float64 { return -float64(p.Rank) })
	return declaration.Outline{Tables: map[string]any{"picks": picks}}, err
}

// picture draws the picks, each under the nearest one above it.
func picture(doc *summary.Document, _ bool) (declaration.Picture, error) {
	var canvas show.Canvas
	picks, err := summary.Rows[summary.Pick](doc, "picks")
	for _, p := range picks {
		place := canvas.Node("Pick", p.Node, show.Property("rank", p.Rank), show.Property("gain", p.Gain), show.Property("weight", p.Weight))
		canvas.At(place).Caption = cmp.Or(p.Name, p.Caption, p.Node)
	}
	for _, p := range picks {
		if p.Parent != "" {
			canvas.Link(canvas.Node("Pick", p.Parent), "ABOVE", canvas.Node("Pick", p.Node))
		}
	}
	return canvas.Picture, err
}
