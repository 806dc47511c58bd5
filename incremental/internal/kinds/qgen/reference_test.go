package qgen_test

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// reference scores instances by the definitions: every map of the template's nodes, and every pair of matches.
type reference struct {
	*config.QGen
	view *enginetest.View
}

func (r reference) holds(id string, where []config.Literal, bindings map[string]any) bool {
	for _, l := range where {
		if name := l.Variable(); name != "" {
			l.Value = bindings[name]
		}
		if l.Value != nil && !match.ParseOp(l.Op).Holds(r.view.Attr(id, l.Attr), event.ValueOf(l.Value)) {
			return false
		}
	}
	return true
}

func (r reference) joined(src, label, dst string) bool {
	if label == "" {
		return slices.Contains(r.view.Out[src], dst)
	}
	_, forward := r.view.Weights[enginetest.Edge{Src: src, Label: label, Dst: dst}]
	_, backward := r.view.Weights[enginetest.Edge{Src: dst, Label: label, Dst: src}]
	return forward || backward && !r.view.Directed
}

func (r reference) labelled(id, label string) bool {
	return label == "" || r.view.Nodes[id].Label == label
}

// extends reports whether the image, with the template node so named at id, is part of a match.
func (r reference) extends(image map[string]string, name, id string, bindings map[string]any) bool {
	n := r.Template.Nodes[slices.IndexFunc(r.Template.Nodes, func(n config.TemplateNode) bool { return n.Name == name })]
	if !r.labelled(id, n.Label) || !r.holds(id, n.Where, bindings) || slices.Contains(slices.Collect(maps.Values(image)), id) {
		return false
	}
	image[name] = id
	defer delete(image, name)
	next, choices := "", []string(nil)
	for _, e := range r.Template.Edges {
		src, hasSrc := image[e.Src]
		dst, hasDst := image[e.Dst]
		switch {
		case e.If != "" && bindings[e.If[1:]] == false:
		case hasSrc && hasDst && !r.joined(src, e.Label, dst):
			return false
		case hasSrc && !hasDst:
			next, choices = e.Dst, r.view.Out[src]
		case hasDst && !hasSrc:
			next, choices = e.Src, r.view.In[dst]
		}
	}
	return next == "" || slices.ContainsFunc(choices, func(id string) bool { return r.extends(image, next, id, bindings) })
}

func (r reference) population() []string {
	return slices.DeleteFunc(slices.Clone(r.view.IDs), func(id string) bool { return !r.labelled(id, r.Template.Nodes[0].Label) })
}

func (r reference) matches(bindings map[string]any) []string {
	return slices.DeleteFunc(r.population(), func(id string) bool { return !r.extends(map[string]string{}, r.Template.Nodes[0].Name, id, bindings) })
}

func (r reference) extent(attr string) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, id := range r.population() {
		if value := r.view.Attr(id, attr); value.Type == event.TypeNumber {
			low, high = min(low, value.Number), max(high, value.Number)
		}
	}
	return low, high
}

func levenshtein(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		next := []int{i + 1}
		for j := range b {
			if next = append(next, min(next[j], row[j], row[j+1])+1); a[i] == b[j] {
				next[j+1] = row[j]
			}
		}
		row = next
	}
	return row[len(b)]
}

func (r reference) diversity(matches []string) (diversity, spread float64) {
	relevance, distance := 0.0, 0.0
	low, high := r.extent(r.Relevance)
	for _, id := range matches {
		switch value := r.view.Attr(id, r.Relevance); {
		case r.Relevance == "" || value.Type == event.TypeNumber && low == high:
			relevance++
		case value.Type == event.TypeNumber:
			relevance += (value.Number - low) / (high - low)
		}
	}
	for _, attr := range r.Diversity {
		low, high := r.extent(attr)
		for i, u := range matches {
			for _, v := range matches[:i] {
				switch a, b := r.view.Attr(u, attr), r.view.Attr(v, attr); {
				case a == b:
				case a.Type == event.TypeNumber && b.Type == event.TypeNumber:
					distance += math.Abs(a.Number-b.Number) / (high - low)
				case a.Type == event.TypeText && b.Type == event.TypeText && slices.Contains(r.EditDistance, attr):
					x, y := []rune(a.Text), []rune(b.Text)
					distance += float64(levenshtein(x, y)) / float64(max(len(x), len(y)))
				default:
					distance++
				}
			}
		}
	}
	distance /= float64(max(1, len(r.Diversity)))
	return (1-r.Lambda)*relevance + 2*r.Lambda*distance/float64(max(1, len(r.population())-1)), distance / float64(max(1, len(matches)*(len(matches)-1)/2))
}

func (r reference) excess(q summary.Query) (excess int) {
	for _, g := range r.Groups {
		excess += q.Groups[g.Name] - g.Min
	}
	return excess
}

func (r reference) score(bindings map[string]any) (q summary.Query, feasible bool) {
	matches := r.matches(bindings)
	q = summary.Query{Bindings: bindings, Matches: len(matches), Groups: map[string]int{}}
	q.Diversity, q.Spread = r.diversity(matches)
	feasible = true
	for _, g := range r.Groups {
		before := len(matches)
		matches = slices.DeleteFunc(matches, func(id string) bool { return r.holds(id, g.Where, nil) })
		q.Groups[g.Name] = before - len(matches)
		q.Coverage += 2*g.Min - q.Groups[g.Name]
		feasible = feasible && q.Groups[g.Name] >= g.Min
	}
	q.Coverage = max(0, q.Coverage)
	return q, feasible
}

// space returns every binding of the variables.
func (r reference) space(variables []summary.QueryVariable) []map[string]any {
	choices := map[string][]any{}
	for _, x := range variables {
		choices[x.Name] = append(x.Values, nil)
	}
	for _, e := range r.Template.Edges {
		if name, optional := strings.CutPrefix(e.If, "$"); optional {
			choices[name] = []any{false, true}
		}
	}
	space := []map[string]any{{}}
	for name, values := range choices {
		var larger []map[string]any
		for _, bindings := range space {
			for _, value := range values {
				larger = append(larger, maps.Clone(bindings))
				larger[len(larger)-1][name] = value
			}
		}
		space = larger
	}
	return space
}

// needed returns the least ε at which a chosen query ε-dominates each target.
func needed(chosen, targets []summary.Query) (epsilon float64) {
	ratio := func(have, want float64) float64 {
		if want <= have+1e-9 {
			return 0
		}
		return want/have - 1
	}
	for _, q := range targets {
		least := math.Inf(1)
		for _, p := range chosen {
			least = min(least, max(ratio(p.Diversity, q.Diversity), ratio(float64(p.Coverage), float64(q.Coverage))))
		}
		epsilon = max(epsilon, least)
	}
	return epsilon
}

// leastNeeded returns the least ε that the chosen queries and up to k of the candidates can reach.
func leastNeeded(chosen, candidates, targets []summary.Query, k int) float64 {
	least := needed(chosen, targets)
	for i := 0; k > 0 && i < len(candidates); i++ {
		least = min(least, leastNeeded(append(slices.Clip(chosen), candidates[i]), candidates[i+1:], targets, k-1))
	}
	return least
}
