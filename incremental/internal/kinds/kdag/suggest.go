package kdag

import (
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/caption"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

const suggestion = `
  # The k nodes that best stand for the hierarchy.
  - name: topics
    kind: kdag
{{- with .Edge}}
    edge_labels: [{{q .}}]
{{- end}}
    reverse: {{.Reverse}}  # true if edges point from child to parent
{{- with .Weight}}
    weight: {{q .}}
{{- end}}
{{- with .Name}}
    name_attr: {{q .}}  # what to call the picks
{{- end}}
    k: {{.K}}
`

const noHierarchy = "  # kdag needs a hierarchy, and the sample's edges form none that a few nodes could stand for."

// fewestPicks is what edges that are not named like a hierarchy must give. Any small graph may lack cycles by chance.
const fewestPicks = 3

var (
	hierarchyLabels = []string{"isa", "parent", "parentof", "child", "childof", "partof", "subclassof", "reportsto", "contains", "broader"}
	weightNames     = []string{"weight", "count", "frequency", "size", "views"}
)

// suggest looks for a label whose edges have no cycle, and are named or shaped like a hierarchy's.
func suggest(sample *advise.Sample) string {
	if !sample.View.Directed() {
		return noHierarchy
	}
	labels := sample.EdgeLabels(nil)
	for _, label := range labels[:min(len(labels), advise.MostLabels)] {
		if !advise.Writable(label.Of) || label.Of == "" && len(labels) > 1 {
			continue
		}
		s := shapeOfLabel(sample, label.Of)
		named := s.depth >= 2 && slices.Contains(hierarchyLabels, advise.Fold(label.Of))
		treeLike := s.depth >= 3 && label.Count <= 2*s.nodes && 2*min(s.sources, s.sinks) <= max(s.sources, s.sinks)
		if !named && !treeLike {
			continue
		}
		fields := map[string]any{
			"Edge": label.Of, "Reverse": s.sinks < s.sources, "Weight": suggestedWeight(sample), "K": max(1, min(20, s.nodes/4)),
		}
		picks := usefulPicks(sample, label.Of, advise.Write(suggestion, fields))
		if named && len(picks) > 0 || len(picks) >= fewestPicks {
			fields["K"] = len(picks)
			fields["Name"] = suggestedName(sample, picks)
			return advise.Write(suggestion, fields)
		}
	}
	return noHierarchy
}

// usefulPicks runs a summary's settings on the sample, and returns those of its picks that are worth reading.
// There are none if they leave over half of the weight under no pick, as in a graph that merely has no cycle.
func usefulPicks(sample *advise.Sample, label, entry string) []int32 {
	cfg, err := config.Parse([]byte("summaries:\n" + entry))
	if err != nil {
		return nil
	}
	view := sample.Graph.NewView(graph.Spec{EdgeLabels: []string{label}})
	t := newTopK(kind.Env{Summary: &cfg.Summaries[0], View: view, Tables: new(table.Set), Captions: caption.New(view, nil)}).(*topK)
	t.Build()
	var picks []summary.Pick
	for _, gain := range t.selector.gains {
		picks = append(picks, summary.Pick{Gain: float64(gain)})
	}
	var linked int64 // the weight in the hierarchy; the view may hold other nodes too
	for v := range t.hierarchy.nodes {
		if n := &t.hierarchy.nodes[v]; n.links[children].size+n.links[parents].size > 0 {
			linked += t.measure.worth(n.weight, 0)
		}
	}
	if reached := t.cover.total() - t.cover.byRank[0]; reached < linked/2 {
		return nil
	}
	return t.cover.picks[:telling(picks)]
}

// suggestedName returns the first of the usual attributes for a name that all the picks have, unless that is the
// default. The graph's caption suits its commonest nodes, and may be a mere code for those at the top.
func suggestedName(sample *advise.Sample, picks []int32) string {
	for _, name := range caption.Defaults {
		column := sample.View.FindColumn(name)
		if slices.ContainsFunc(picks, func(v int32) bool { return sample.View.Attr(v, column).Type != event.TypeText }) {
			continue
		}
		if name != "name" {
			return name
		}
		break
	}
	return ""
}

func suggestedWeight(sample *advise.Sample) string {
	for _, a := range sample.Attributes(sample.NodeLabels()[0].Of) {
		if a.Numeric() && a.Numbers[0] >= 0 && slices.Contains(weightNames, strings.ToLower(a.Name)) {
			return a.Name
		}
	}
	return ""
}

// labelShape describes the graph that the edges of one label form.
type labelShape struct {
	nodes, sources, sinks int
	depth                 int // the nodes on the longest path, or 0 if there is a cycle
}

// shapeOfLabel peels that graph level by level from its sources.
func shapeOfLabel(sample *advise.Sample, label string) (s labelShape) {
	next := make([][]int32, sample.View.NodeLimit())
	waiting := make([]int, sample.View.NodeLimit())
	for e := range sample.View.Edges() {
		if sample.EdgeLabel(e) == label {
			next[e.Src] = append(next[e.Src], e.Dst)
			waiting[e.Dst]++
		}
	}
	var level []int32
	for v := range sample.View.Nodes() {
		switch {
		case waiting[v] == 0 && next[v] == nil:
			continue
		case waiting[v] == 0:
			level = append(level, v)
		case next[v] == nil:
			s.sinks++
		}
		s.nodes++
	}
	s.sources = len(level)
	peeled := 0
	for ; len(level) > 0; s.depth++ {
		var below []int32
		for _, v := range level {
			for _, w := range next[v] {
				waiting[w]--
				if waiting[w] == 0 {
					below = append(below, w)
				}
			}
		}
		peeled += len(level)
		level = below
	}
	if peeled < s.nodes {
		s.depth = 0
	}
	return s
}
