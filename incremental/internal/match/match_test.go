package match

import (
	"maps"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

func feed(t rapid.TB, g *graph.Graph, view *graph.View, events ...event.Event) {
	var batch event.Batch
	for i := range events {
		if err := batch.Add(&events[i]); err != nil {
			t.Fatal(err)
		}
	}
	g.Apply(&batch)
	view.Follow()
	view.Settle()
	g.Settle()
}

func TestLiteralsCompareLikeWithLike(t *testing.T) {
	want := map[string]bool{
		"age = 30": true, "age < 30": false, "age <= 30": true, "age > 4": true, `age = "30"`: false,
		"name >= Bo": true, "name < B": false, "name > 0": false, "ok = true": true, "ok = 1": false, "ok = false": false,
		"none = 0": false, "none <= x": false, "@id = v": true, "@out = 1": true, "@in = 0": true,
	}
	g := graph.New(graph.Rules{Directed: true})
	view, compiled := g.NewView(graph.Spec{}), map[string]Where{}
	feed(t, g, view, event.Event{Src: "v", Dst: "w"})
	for text := range want {
		var l config.Literal
		if err := l.UnmarshalText([]byte(text)); err != nil {
			t.Fatal(err)
		}
		// The first test comes before the attributes exist.
		if compiled[text] = Compile(view, []config.Literal{l}); compiled[text].Holds(0) != (text[0] == '@') {
			t.Errorf("%s is misjudged on a node without attributes", text)
		}
	}
	feed(t, g, view, event.Event{Op: event.SetNode, Node: "v", Attrs: []event.Attr{
		{Name: "age", Value: event.Number(30)}, {Name: "name", Value: event.Text("Bob")}, {Name: "ok", Value: event.Bool(true)},
	}})
	for text, holds := range want {
		if compiled[text].Holds(0) != holds {
			t.Errorf("%s holds: %v, want %v", text, !holds, holds)
		}
	}
	groups := Groups{compiled["age < 30"], compiled["ok = true"], compiled["age = 30"]}
	if groups.Of(0) != 1 || groups.Of(1) != -1 {
		t.Errorf("the groups are %d and %d, want 1 and -1", groups.Of(0), groups.Of(1))
	}
}

// bruteForce tries every injective map, and returns the foci and the edges of the matches.
func bruteForce(view *graph.View, p *Pattern) (foci, used map[int32]bool) {
	foci, used = map[int32]bool{}, map[int32]bool{}
	fits := func(want, have string) bool { return want == have || p.Wild && want == "" }
	var extend func(image []int32)
	extend = func(image []int32) {
		if len(image) < len(p.Nodes) {
			for v := range view.Nodes() {
				if !slices.Contains(image, v) && fits(p.Nodes[len(image)].Label, view.NodeLabelNames()[view.NodeLabel(v)]) {
					extend(append(image, v))
				}
			}
			return
		}
		edges := map[int32]bool{}
		for _, e := range p.Edges {
			found := false
			for _, arc := range view.Out(image[e.Src]) {
				if arc.Node == image[e.Dst] && fits(e.Label, view.EdgeLabelNames()[view.EdgeLabel(arc.Edge)]) {
					edges[arc.Edge], found = true, true
				}
			}
			if !found {
				return
			}
		}
		foci[image[0]] = true
		maps.Copy(used, edges)
	}
	extend(nil)
	return foci, used
}

func drawPattern(t *rapid.T, label *rapid.Generator[string]) *Pattern {
	p := &Pattern{Wild: rapid.Bool().Draw(t, "wild")}
	for u := range rapid.IntRange(1, 4).Draw(t, "size") {
		if p.Nodes = append(p.Nodes, Node{Label: label.Draw(t, "label")}); u > 0 {
			ends := rapid.Permutation([]int{u, rapid.IntRange(0, u-1).Draw(t, "parent")}).Draw(t, "ends")
			p.Edges = append(p.Edges, Edge{ends[0], ends[1], label.Draw(t, "label")})
		}
	}
	if end := rapid.IntRange(0, len(p.Nodes)-1); rapid.Bool().Draw(t, "cycle") {
		p.Edges = append(p.Edges, Edge{end.Draw(t, "src"), end.Draw(t, "dst"), label.Draw(t, "label")})
	}
	return p
}

func TestMatcherAgreesWithBruteForce(t *testing.T) {
	label := rapid.SampledFrom([]string{"", "", "x"})
	id := rapid.Map(rapid.IntRange(0, 5), strconv.Itoa)
	rapid.Check(t, func(t *rapid.T) {
		g := graph.New(graph.Rules{Directed: rapid.Bool().Draw(t, "directed")})
		view, p := g.NewView(graph.Spec{}), drawPattern(t, label)
		matcher := NewMatcher(view, p)
		for range 24 {
			feed(t, g, view, event.Event{Src: id.Draw(t, "src"), Dst: id.Draw(t, "dst"), Label: label.Draw(t, "label")},
				event.Event{Op: event.SetNode, Node: id.Draw(t, "node"), Label: rapid.SampledFrom([]string{"", "", "", "", "x"}).Draw(t, "label")})
			foci, used := bruteForce(view, p)
			pinned := NewMatcher(view, p)
			pinned.Pin(slices.Collect(maps.Keys(foci)))
			for v := range view.Nodes() {
				if matcher.Matches(v) != foci[v] {
					t.Fatalf("%+v matches %s: %v", p, view.Name(v), !foci[v])
				}
			}
			for e := range view.Edges() {
				if matcher.Uses(e) != used[e.ID] || pinned.Uses(e) != used[e.ID] {
					t.Fatalf("%+v uses %+v: %v, and pinned %v; want %v", p, e, matcher.Uses(e), pinned.Uses(e), used[e.ID])
				}
			}
		}
	})
}
