package fgs

import (
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const suggestion = `
  # The n most influential nodes, with each group fairly represented, and a rule for who they are.
  - name: selection
    kind: fgs
{{- with .EdgeLabel}}
    edge_labels: [{{q .}}]  # the commonest edges into these nodes
{{- end}}
{{- with .People.Label}}
    focus: {{q .}}
{{- end}}
    groups:
{{- range .People.Groups}}
      - {name: {{q .Name}}, where: [{{q .Where}}], min: {{$.Min}}, max: {{$.Max}}}  # {{count .Size "node"}} in the sample
{{- end}}
{{- if .Outward}}
    utility: {kind: sum, attr: "@out"}  # no edge leads into these nodes, so count those that leave
{{- else}}
    utility: {kind: influence}  # or {kind: sum, attr: A_NUMERIC_ATTRIBUTE}
{{- end}}
    n: {{.N}}
    r: 1  # patterns describe the edges within this many hops
`

// suggest gives each group an equal share of up to ten places, give or take a fifth, and selects at most a quarter.
func suggest(sample *advise.Sample) string {
	people := sample.Population()
	if people == nil {
		return "  # fgs needs groups, and no attribute of the sample divides the nodes. Add a table of nodes."
	}
	members := 0
	for _, g := range people.Groups {
		members += g.Size
	}
	places := max(1, min(10, members/(4*len(people.Groups))))
	// Edges of another sort, such as from a country to each of its airports, would count as influence too.
	into := sample.EdgeLabels(func(e graph.Edge) bool {
		return sample.NodeLabel(e.Dst) == people.Label || !sample.View.Directed() && sample.NodeLabel(e.Src) == people.Label
	})
	edgeLabel := ""
	if len(into) > 1 && advise.Writable(into[0].Of) {
		edgeLabel = into[0].Of
	}
	return advise.Write(suggestion, map[string]any{
		"People":    people,
		"EdgeLabel": edgeLabel,
		"Outward":   len(into) == 0 && sample.View.EdgeCount() > 0,
		"N":         places * len(people.Groups),
		"Min":       min(places-places/5, people.SmallestGroup()),
		"Max":       places + (places+4)/5,
	})
}
