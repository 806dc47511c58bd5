package uds

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var declared = declaration.Kind{
	Name:   "uds",
	Title:  "A small graph that keeps most of the utility",
	Tables: []declaration.Table{show.Members, show.Supernodes, show.Superedges("edges"), show.Profiles},
	Stats: []declaration.Stat{
		{Name: "utility", Type: "number", Help: "The share of the graph's utility that the summary keeps; an estimate unless importance is uniform."},
		{Name: "supernodes", Type: "integer", Help: "The number of supernodes."},
		{Name: "reduction", Type: "number", Help: "One minus supernodes over nodes."},
		{Name: "importance_age", Type: "number", Help: "The share of edges changed since their importance was scored."},
		{Name: "rescoring", Type: "boolean", Help: "Present while the edges are scored again after many shortest paths were rerouted; utility may then be too high.", Maybe: true},
		{Name: "edges_kept", Type: "number", Help: "The share of the edges that lie under a superedge; exact."},
		{Name: "spurious_per_edge", Type: "number", Help: "The pairs with no edge that lie under a superedge, for each edge of the graph; exact."},
	},
	Guarantee: guarantee,
	Outline:   outline,
	Picture:   picture,
	Benchmarks: []declaration.Benchmark{
		{Name: "uds-degree", Generated: "{threshold: 0.9, importance: degree}", Plain: "{threshold: 0.9, importance: degree}"},
		{Name: "uds-betweenness", Generated: "{threshold: 0.9}", Plain: "{threshold: 0.9}", Together: true},
		{Name: "uds-faithful", Generated: "{threshold: 0.9, faithful: true}", Plain: "{threshold: 0.9, faithful: true}"},
	},
}

func guarantee(state *summary.Header, settings *config.Summary) declaration.Guarantee {
	g := declaration.Guarantee{Figure: "utility", Text: "Utility stays at or above the threshold.", Caution: caution(state)}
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
	if s.IsFaithful(settings.Algorithm) {
		g.Text += " At least three quarters of the edges are kept, and no more pairs are invented than there are edges."
		if hasCounts(state) {
			show.Check(&g, isFaithful(state), "Too many edges are lost, or too many pairs invented.")
		}
	}
	return g
}

// hasCounts reports whether a state has the figures that those of the first release lack.
func hasCounts(state *summary.Header) bool { return state.Stats["edges_kept"] != nil }

func isFaithful(state *summary.Header) bool {
	return state.Stat("edges_kept") >= 1-mostLost-show.Rounding && state.Stat("spurious_per_edge") <= mostSpurious+show.Rounding
}

// caution says what a reader must know before trusting a state.
func caution(state *summary.Header) string {
	if state.Stats["rescoring"] != true {
		return misleading(state)
	}
	return strings.TrimSpace("Many shortest paths have changed, so the utility may be too high until the edges are scored again. " + misleading(state))
}

// misleading says in plain words if a state, whatever its utility, gives a false picture of the graph.
// It is empty for any state that is faithful.
func misleading(state *summary.Header) string {
	if !hasCounts(state) {
		return ""
	}
	kept, spurious := state.Stat("edges_kept"), state.Stat("spurious_per_edge")
	var faults []string
	if kept < 0.5 {
		faults = append(faults, fmt.Sprintf("Most edges are lost: only %.0f%% lie under a superedge.", 100*kept))
	}
	if spurious > mostSpurious+show.Rounding {
		faults = append(faults, fmt.Sprintf("Most pairs under the superedges are invented: %.1f for each edge of the graph.", spurious))
	}
	if faults == nil {
		return ""
	}
	return strings.Join(faults, " ") + " Set faithful: true for a truer picture."
}

// A supergraph stays readable with this many of its largest supernodes, and this many others that join them.
const drawnLargest, drawnHubs = 90, 50

func outline(doc *summary.Document) (declaration.Outline, error) {
	return show.PartitionOutline(doc, drawnLargest, drawnHubs)
}

func picture(doc *summary.Document, members bool) (declaration.Picture, error) {
	var canvas show.Canvas
	err := canvas.Partition(doc, members, func(drawn *declaration.Edge, row summary.Superedge, _ float64) {
		if row.Edges > 0 {
			drawn.Properties = []declaration.Property{show.Property("edges", row.Edges)}
			drawn.Caption = strconv.Itoa(row.Edges)
		}
	})
	return canvas.Picture, err
}

const suggestion = `
  # The graph with nodes merged as far as they can be, while it keeps this share of its utility.
  - name: overview
    kind: uds
{{- with .}}
    node_labels: [{{q .}}]  # most edges join two of these; leave it out to see all nodes
{{- end}}
    threshold: 0.9
    faithful: true  # also keep three quarters of the edges, and invent at most as many pairs as there are edges
`

func suggest(sample *advise.Sample) string { return advise.Write(suggestion, sample.MainLabel()) }
