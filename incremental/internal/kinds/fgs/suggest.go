package fgs

import "github.com/abridge-graph/abridge/incremental/internal/advise"

const suggestion = `
  # The n most influential nodes, with each group fairly represented, and patterns that describe them.
  - name: selection
    kind: fgs
{{- with .People.Label}}
    focus: {{q .}}
{{- end}}
    groups:
{{- range .People.Groups}}
      - {name: {{q .Name}}, where: [{{q .Where}}], min: {{$.Min}}, max: {{$.Max}}}  # {{count .Size "node"}} in the sample
{{- end}}
    utility: {kind: influence}  # or {kind: sum, attr: A_NUMERIC_ATTRIBUTE}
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
	return advise.Write(suggestion, map[string]any{
		"People": people,
		"N":      places * len(people.Groups),
		"Min":    min(places-places/5, people.SmallestGroup()),
		"Max":    places + (places+4)/5,
	})
}
