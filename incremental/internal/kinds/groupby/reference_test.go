package groupby_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// attrs reads one node's or edge's attributes.
type attrs func(name string) event.Value

func keyOf(by []string, of attrs) map[string]any {
	key := map[string]any{}
	for _, entry := range by {
		name, banded := strings.CutSuffix(entry, "/3")
		key[entry] = of(name).Any()
		if x, isNumber := key[entry].(float64); isNumber && banded {
			key[entry] = 3 * math.Floor(x/3)
		}
	}
	return key
}

func valuesOf(aggregates []string, members []attrs) map[string]any {
	values := map[string]any{}
	for _, aggregate := range aggregates {
		var numbers []float64
		sum := 0.0
		for _, of := range members {
			if x, isNumber := of(aggregate[4 : len(aggregate)-1]).Any().(float64); isNumber {
				numbers = append(numbers, x)
				sum += x
			}
		}
		values[aggregate] = nil
		if numbers != nil {
			values[aggregate] = map[string]float64{"sum": sum, "avg": sum / float64(len(numbers)), "min": slices.Min(numbers), "max": slices.Max(numbers)}[aggregate[:3]]
		}
	}
	return values
}

type query struct{ by, edgeBy, ofNodes, ofEdges []string }

func groupName(label string, key map[string]any) string { return fmt.Sprintf("%q %#v", label, key) }

func flowName(directed bool, a, b, label string, key map[string]any) string {
	if !directed && b < a {
		a, b = b, a
	}
	return fmt.Sprintf("%s to %s by %q %#v", a, b, label, maps.Collect(maps.All(key)))
}

func figures(count int, weight float64, values map[string]any) string {
	rounded := map[string]string{}
	for aggregate, value := range values {
		rounded[aggregate] = "null"
		if x, isNumber := value.(float64); isNumber {
			rounded[aggregate] = fmt.Sprintf("%.12g", x)
		}
	}
	return fmt.Sprint(count, weight, rounded)
}

// slowly groups the view from nothing, and returns each group's and flow's figures by its name.
func (q query) slowly(view *enginetest.View) map[string]string {
	groupOf, nodes, edges, weights := map[string]string{}, map[string][]attrs{}, map[string][]attrs{}, map[string]float64{}
	for id, node := range view.Nodes {
		of := func(name string) event.Value { return view.Attr(id, name) }
		groupOf[id] = groupName(node.Label, keyOf(q.by, of))
		nodes[groupOf[id]] = append(nodes[groupOf[id]], of)
	}
	for _, e := range view.Singles {
		name := flowName(view.Directed, groupOf[e.Src], groupOf[e.Dst], e.Label, keyOf(q.edgeBy, e.Attr))
		edges[name] = append(edges[name], e.Attr)
		weights[name] += e.Weight
	}
	all := map[string]string{}
	for name, members := range nodes {
		all[name] = figures(len(members), 0, valuesOf(q.ofNodes, members))
	}
	for name, members := range edges {
		all[name] = figures(len(members), weights[name], valuesOf(q.ofEdges, members))
	}
	return all
}

func TestEveryStateEqualsAFreshGrouping(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		some := func(label string, choices ...string) []string {
			return rapid.SliceOfDistinct(rapid.SampledFrom(choices), rapid.ID).Draw(t, label)
		}
		stream := enginetest.Draw(t)
		stream.Weights, stream.Parallel = true, rapid.Bool().Draw(t, "parallel")
		stream.NodeLabels, stream.EdgeLabels = []string{"x", "y"}, []string{"p", "q"}
		q := query{
			by:      some("by", "group", "score/3", "flag", "@out/3", "absent"),
			edgeBy:  some("edge_by", "channel", "amount/3"),
			ofNodes: some("nodes", "sum(score)", "avg(score)", "min(score)", "max(score)", "max(@in)", "avg(group)"),
			ofEdges: some("edges", "sum(amount)", "avg(amount)", "min(amount)", "max(weight)"),
		}
		list := func(items []string) string { return strings.ReplaceAll(fmt.Sprintf("%q", items), " ", ",") }
		settings := fmt.Sprintf("graph: {directed: %v, weights: %s}\nsummaries: [{name: s, kind: groupby, by: %s, edge_by: %s, aggregate: {nodes: %s, edges: %s}, %s}]",
			rapid.Bool().Draw(t, "directed"), rapid.SampledFrom([]string{"last", "sum"}).Draw(t, "weights"), list(q.by), list(q.edgeBy), list(q.ofNodes), list(q.ofEdges),
			rapid.SampledFrom([]string{"", "node_labels: [x]", "node_where: [score >= 3], edge_where: [weight >= 1]"}).Draw(t, "view"))

		var earlier map[string]int
		enginetest.Run(t, settings, stream.Generate(), func(doc *summary.Document, view *enginetest.View) {
			got, names, ids := map[string]string{}, map[int]string{}, map[string]int{}
			for _, g := range enginetest.Rows[summary.NodeGroup](t, doc, "supernodes") {
				name := groupName(g.Label, g.Key)
				got[name], names[g.ID], ids[name] = figures(g.Size, 0, g.Values), name, g.ID
				if id, lasted := earlier[name]; lasted && id != g.ID {
					t.Fatalf("seq %d: the group %s had the id %d, and has %d", doc.Seq, name, id, g.ID)
				}
			}
			earlier = ids
			for _, f := range enginetest.Rows[summary.EdgeGroup](t, doc, "superedges") {
				got[flowName(view.Directed, names[f.A], names[f.B], f.Label, f.Key)] = figures(f.Count, f.Weight, f.Values)
			}
			want := q.slowly(view)
			if rows := len(doc.Tables["supernodes"]) + len(doc.Tables["superedges"]); rows != len(want) || !maps.Equal(got, want) {
				t.Fatalf("seq %d: got %d rows\n%v\nwant\n%v", doc.Seq, rows, got, want)
			}
		})
	})
}
