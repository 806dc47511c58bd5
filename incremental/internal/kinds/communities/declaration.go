package communities

import (
	"fmt"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var declared = declaration.Kind{
	Name:   "communities",
	Title:  "The groups that hold together, and the traffic between them",
	Tables: []declaration.Table{show.Members, show.Supernodes, show.Superedges("weight"), show.Profiles},
	Stats: []declaration.Stat{
		{Name: "modularity", Type: "number", Help: "The share of edges inside communities, less the share that chance would put there."},
		{Name: "coverage", Type: "number", Help: "The share of edges, or of their weight, inside communities."},
		{Name: "supernodes", Type: "integer", Help: "The number of communities, nodes that stand alone included."},
		{Name: "superedges", Type: "integer", Help: "The number of pairs of communities that have edges, each with itself included."},
		{Name: "weighted", Type: "boolean", Help: "Whether edges count by their weights."},
		{Name: "negative_weights", Type: "integer", Help: "The number of edges that count as 0 because their weight is negative."},
	},
	Guarantee:  guarantee,
	Outline:    outline,
	Picture:    picture,
	Benchmarks: []declaration.Benchmark{{Name: "communities", Generated: "{}", Plain: "{}"}},
}

func guarantee(state *summary.Header, _ *config.Summary) declaration.Guarantee {
	return declaration.Guarantee{Figure: "modularity", Text: "Every community is connected, and modularity is exact.", Caution: caution(state)}
}

// weakModularity is the customary least for a structure worth the name.
const weakModularity = 0.3

// caution says why a state may mislead, or is empty.
func caution(state *summary.Header) string {
	switch negative := int(state.Stat("negative_weights")); {
	case negative > 0:
		return fmt.Sprintf("Modularity has no place for negative weights, so %s as 0.", show.Count(negative, "edge counts", "edges count"))
	case state.Stat("supernodes") > 1 && state.Stat("superedges") > 0 && state.Stat("modularity") < weakModularity:
		return fmt.Sprintf("Modularity is under %g: the borders between these communities are weak, and others may fit as well.", weakModularity)
	}
	return ""
}

// drawnCommunities is as many as have profiles, and as a map can label.
const drawnCommunities = 50

func outline(doc *summary.Document) (declaration.Outline, error) {
	return show.PartitionOutline(doc, drawnCommunities, 0)
}

func picture(doc *summary.Document, members bool) (declaration.Picture, error) {
	var canvas show.Canvas
	err := canvas.Partition(doc, members, func(drawn *declaration.Edge, row summary.Superedge, _ float64) {
		drawn.Properties = []declaration.Property{show.Property("weight", row.Weight)}
		drawn.Caption = fmt.Sprintf("%.6g", row.Weight)
	})
	return canvas.Picture, err
}

const suggestion = `
  # The groups of nodes that hold together, what sets each apart, and the traffic between them.
  - name: communities
    kind: communities
{{- with .}}
    node_labels: [{{q .}}]  # most edges join two of these; leave it out to group all nodes
{{- end}}
    resolution: 1  # higher gives more and smaller communities
`

func suggest(sample *advise.Sample) string { return advise.Write(suggestion, sample.MainLabel()) }
