package qgen

import (
	"cmp"

	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const suggestion = `
  # Variants of one search that find enough of each group, with results as varied as possible.
  # Each $variable is loosened and tightened over the graph's own values.
  - name: searches
    kind: qgen
    template:
      nodes:
        - {name: found{{with .People.Label}}, label: {{q .}}{{end}}, where: ["@{{if .Outward}}out{{else}}in{{end}} >= $links"{{with .Quantity}}, {{q (print . " >= $least")}}{{end}}]}
        - {name: neighbour, where: ["@{{if .Outward}}in{{else}}out{{end}} >= $reach"]}
      edges:
        - { {{- if .Outward}}src: found, dst: neighbour{{else}}src: neighbour, dst: found{{end}}{{with .Edge}}, label: {{q .}}{{end}}, if: $linked}
    groups:
{{- range .People.Groups}}
      - {name: {{q .Name}}, where: [{{q .Where}}], min: {{$.Min}}}
{{- end}}
    diversity: {{list .Diversity}}  # the attributes in which results should differ
    k: 5
`

// suggestedSearch looks for members of the groups that have a neighbour.
type suggestedSearch struct {
	People    *advise.Population
	Edge      string
	Outward   bool   // the edge leaves the member
	Quantity  string // an attribute to tighten, or ""
	Diversity []string
	Min       int
}

func suggest(sample *advise.Sample) string {
	people := sample.Population()
	if people == nil {
		return "  # qgen needs groups, and no attribute of the sample divides the nodes. Add a table of nodes."
	}
	s := suggestedSearch{People: people, Min: max(1, min(20, people.SmallestGroup()/4))}
	labelsAt := func(end func(graph.Edge) int32) []advise.Frequency[string] {
		return sample.EdgeLabels(func(e graph.Edge) bool {
			return sample.NodeLabel(end(e)) == people.Label && advise.Writable(sample.EdgeLabel(e))
		})
	}
	into := labelsAt(func(e graph.Edge) int32 { return e.Dst })
	out := labelsAt(func(e graph.Edge) int32 { return e.Src })
	s.Outward = len(into) == 0 || len(out) > 0 && out[0].Count > into[0].Count
	switch {
	case !s.Outward:
		s.Edge = into[0].Of
	case len(out) > 0:
		s.Edge = out[0].Of
	default:
		return ""
	}
	for _, a := range people.Attrs {
		if a.Quantity() && 2*a.Holders > people.Size {
			s.Quantity = cmp.Or(s.Quantity, a.Name)
		}
		if len(s.Diversity) < 3 && len(a.Values) > 1 && (a.Quantity() || 2*len(a.Values) < a.Holders) {
			s.Diversity = append(s.Diversity, a.Name)
		}
	}
	return advise.Write(suggestion, s)
}
