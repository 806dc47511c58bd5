package qgen

import (
	"regexp"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

const suggestion = `
  # Variants of one search that find enough of each group, with results as varied as possible.
  # Each $variable is loosened and tightened over the graph's own values.
  - name: searches
    kind: qgen
    template:
      nodes:
        - {name: found{{with .People.Label}}, label: {{q .}}{{end}}, where: ["@{{if .Outward}}out{{else}}in{{end}} >= $links"{{with .Literal}}, {{q .}}{{end}}]}
        - {name: neighbour{{with .Neighbour}}, label: {{q .}}{{end}}, where: ["@{{if .Outward}}in{{else}}out{{end}} >= $neighbour_links"]}
      edges:
        - { {{- if .Outward}}src: found, dst: neighbour{{else}}src: neighbour, dst: found{{end}}{{with .Edge}}, label: {{q .}}{{end}}}
    groups:{{if .Proportional}}  # each min is in proportion to its group; no query came near equal numbers{{end}}
{{- range $i, $group := .People.Groups}}
      - {name: {{q .Name}}, where: [{{q .Where}}], min: {{index $.Mins $i}}}
{{- end}}
    diversity: {{list .Diversity}}  # the attributes in which results should differ
    k: 5
`

// mostTried bounds the quantities that are tried as a variable, since each costs a run on the sample.
const mostTried = 4

// coordinates are numbers of which no one wants "at least so much".
var coordinates = []string{"lat", "latitude", "lon", "lng", "long", "longitude", "x", "y", "z"}

// suggestedSearch looks for members of the groups that have a well-linked neighbour.
type suggestedSearch struct {
	People       *advise.Population
	Edge         string
	Outward      bool   // the edge leaves the member
	Neighbour    string // the label at its other end
	Literal      string // one that tightens a quantity, or ""
	Diversity    []string
	Mins         []int // by group
	Proportional bool
}

// suggest tries searches on the sample, and returns the one whose fairest query has the most coverage.
func suggest(sample *advise.Sample) string {
	people := sample.Population()
	if people == nil {
		return "  # qgen needs groups, and no attribute of the sample divides the nodes. Add a table of nodes."
	}
	s := suggestedSearch{People: people}
	linked := s.chooseEdge(sample)
	if !linked {
		return ""
	}
	literals := s.chooseAttributes()
	var best string
	bestShare := -1.0
	for _, proportional := range []bool{false, true} {
		s.chooseMins(proportional)
		for _, literal := range literals {
			s.Literal = literal
			text := advise.Write(suggestion, s)
			if share := coverageOn(sample, text); share > bestShare {
				best, bestShare = text, share
			}
		}
		if bestShare > 0 {
			break
		}
	}
	return best
}

// chooseEdge takes the commonest edge at the population, and reports whether there is one.
func (s *suggestedSearch) chooseEdge(sample *advise.Sample) bool {
	src := func(e graph.Edge) string { return sample.NodeLabel(e.Src) }
	dst := func(e graph.Edge) string { return sample.NodeLabel(e.Dst) }
	labelsAt := func(end func(graph.Edge) string) []advise.Frequency[string] {
		return sample.EdgeLabels(func(e graph.Edge) bool { return end(e) == s.People.Label && advise.Writable(sample.EdgeLabel(e)) })
	}
	labels, far := labelsAt(dst), src
	if out := labelsAt(src); len(out) > 0 && (len(labels) == 0 || out[0].Count > labels[0].Count) {
		s.Outward = true
		labels, far = out, dst
	}
	if len(labels) == 0 {
		return false
	}
	s.Edge = labels[0].Of
	farLabels := map[string]bool{}
	for e := range sample.View.Edges() {
		if sample.EdgeLabel(e) == s.Edge {
			s.Neighbour = far(e)
			farLabels[s.Neighbour] = true
		}
	}
	if len(farLabels) > 1 || !advise.Writable(s.Neighbour) {
		s.Neighbour = ""
	}
	return true
}

var variableName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// chooseAttributes takes up to three for diversity, and returns the literals to try, of which there is at least one.
func (s *suggestedSearch) chooseAttributes() (literals []string) {
	for _, a := range s.People.Attrs {
		common := 2*a.Holders > s.People.Size
		if common && a.Quantity() && !slices.Contains(coordinates, advise.Fold(a.Name)) && len(literals) < mostTried {
			variable := "least"
			if variableName.MatchString(a.Name) {
				variable += "_" + a.Name
			}
			literals = append(literals, a.Name+" >= $"+variable)
		}
		if common && len(s.Diversity) < 3 && len(a.Values) > 1 && (a.Quantity() || 2*len(a.Values) < a.Holders) {
			s.Diversity = append(s.Diversity, a.Name)
		}
	}
	if s.Diversity == nil {
		s.Diversity = []string{"@in", "@out"}
	}
	if literals == nil {
		return []string{""}
	}
	return literals
}

// chooseMins asks for a list that one can read: up to 20 of each group, and at most an eighth of the smallest, since
// the live graph may hold fewer edges than the sample ever had. Of a tiny group it asks for up to 3.
func (s *suggestedSearch) chooseMins(proportional bool) {
	smallest := s.People.SmallestGroup()
	each := max(1, min(3, smallest/3), min(20, smallest/8))
	s.Proportional = proportional
	s.Mins = nil
	for _, g := range s.People.Groups {
		if proportional {
			s.Mins = append(s.Mins, max(1, each*g.Size/(2*smallest)))
		} else {
			s.Mins = append(s.Mins, each)
		}
	}
}

// coverageOn runs a summary's settings on the sample, and returns its best coverage as a share of the most possible.
func coverageOn(sample *advise.Sample, entry string) float64 {
	cfg, err := config.Parse([]byte("summaries:\n" + entry))
	if err != nil {
		return 0 // the caller of Suggest reports invalid settings
	}
	g := newGenerator(kind.Env{Summary: &cfg.Summaries[0], View: sample.View, Tables: new(table.Set)}).(*generator)
	g.Build()
	if g.outcome.nearest == nil {
		return 0
	}
	return float64(g.outcome.nearest.Coverage) / float64(g.problem.fullCoverage())
}
