package fgs_test

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// reference computes a summary's claims by their definitions. Its groups are the values of the
// attribute `group` among the persons.
type reference struct {
	*enginetest.View
	groups []summary.GroupShare
}

type edgeSet = map[enginetest.Edge]bool

func (r reference) groupOf(id string) int {
	if r.Nodes[id].Label != "person" {
		return -1
	}
	return slices.IndexFunc(r.groups, func(g summary.GroupShare) bool { return r.Attr(id, "group") == event.Text(g.Name) })
}

func (r reference) groupNodes() []string {
	return slices.DeleteFunc(slices.Clone(r.IDs), func(id string) bool { return r.groupOf(id) < 0 })
}

func (r reference) holds(id string, l summary.PatternLiteral) bool {
	have, want := r.Attr(id, l.Attr), event.ValueOf(l.Value)
	if l.Op == "in" {
		return slices.Contains(l.Value.([]any), have.Any())
	}
	order := cmp.Or(cmp.Compare(have.Number, want.Number), cmp.Compare(have.Text, want.Text))
	return have.Type == want.Type && map[string]bool{"=": order == 0, ">=": order >= 0, "<=": order <= 0}[l.Op]
}

func (r reference) edge(src, label, dst string) enginetest.Edge {
	if !r.Directed && dst < src {
		src, dst = dst, src
	}
	return enginetest.Edge{Src: src, Label: label, Dst: dst}
}

// embed tries every injective map of the pattern, and returns the foci and the edges of all matches.
func (r reference) embed(p summary.Pattern) (foci []string, used edgeSet) {
	found, used := map[string]bool{}, edgeSet{}
	var extend func(image []string)
	extend = func(image []string) {
		var edges []enginetest.Edge
		for _, e := range p.Edges {
			if max(e.Src, e.Dst) < len(image) {
				edges = append(edges, r.edge(image[e.Src], e.Label, image[e.Dst]))
				if _, exists := r.Weights[edges[len(edges)-1]]; !exists {
					return
				}
			}
		}
		if len(image) == len(p.Nodes) {
			found[image[0]] = true
			for _, e := range edges {
				used[e] = true
			}
			return
		}
		node := p.Nodes[len(image)]
		for _, id := range r.IDs {
			if r.Nodes[id].Label == node.Label && !slices.Contains(image, id) && (len(image) > 0 || r.groupOf(id) >= 0) &&
				!slices.ContainsFunc(node.Where, func(l summary.PatternLiteral) bool { return !r.holds(id, l) }) {
				extend(append(image, id))
			}
		}
	}
	extend(nil)
	return slices.Sorted(maps.Keys(found)), used
}

func (r reference) neighborhood(ids []string, radius int) edgeSet {
	edges := edgeSet{}
	for range radius {
		near := slices.Clone(ids)
		for e := range r.Weights {
			if slices.Contains(near, e.Src) || slices.Contains(near, e.Dst) {
				edges[e], ids = true, append(slices.Clip(ids), e.Src, e.Dst)
			}
		}
	}
	return edges
}

func (r reference) influence(ids []string) float64 {
	reached := map[string]bool{}
	for _, id := range ids {
		for _, from := range r.In[id] {
			reached[from] = true
		}
	}
	return float64(len(reached))
}

func (r reference) score(ids []string) (total float64) {
	for _, id := range ids {
		if value := r.Attr(id, "score"); value.Type == event.TypeNumber {
			total += max(0, value.Number)
		}
	}
	return total
}

// fair reports whether the nodes keep every group's bounds, a group under its min being taken whole.
func (r reference) fair(ids []string) bool {
	count := func(ids []string, g int) int {
		return len(slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return r.groupOf(id) != g }))
	}
	for g, bounds := range r.groups {
		if taken := count(ids, g); taken > bounds.Max || taken < min(bounds.Min, count(r.IDs, g)) {
			return false
		}
	}
	return true
}

// optimum tries every set of up to n group nodes.
func (r reference) optimum(n int, utility func([]string) float64) (best float64) {
	nodes := r.groupNodes()
	for subset := range uint(1) << len(nodes) {
		if bits.OnesCount(subset) > n {
			continue
		}
		var ids []string
		for i, id := range nodes {
			if subset>>i&1 == 1 {
				ids = append(ids, id)
			}
		}
		if value := utility(ids); value > best && r.fair(ids) {
			best = value
		}
	}
	return best
}
