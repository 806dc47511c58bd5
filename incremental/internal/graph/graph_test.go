package graph_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// viewCase is a view as the reference and as the graph take it.
type viewCase struct {
	config.Summary
	shape graph.Shape
}

var (
	byCard    = []config.Literal{{Attr: "channel", Op: "=", Value: "card"}}
	heavy     = []config.Literal{{Attr: "weight", Op: ">=", Value: 1.0}, {Attr: "weight", Op: "<", Value: 3.0}}
	highScore = []config.Literal{{Attr: "score", Op: ">", Value: 2.0}, {Attr: "@id", Op: "<=", Value: "n7"}}

	specs = []viewCase{
		{},
		{Summary: config.Summary{NodeLabels: []string{"x", ""}}},
		{Summary: config.Summary{EdgeLabels: []string{"p"}}},
		{shape: graph.Shape{Merged: true, Weighted: true}},
		{config.Summary{NodeLabels: []string{"x"}, EdgeLabels: []string{"p", ""}}, graph.Shape{Merged: true, Undirected: true, NoLoops: true}},
		{shape: graph.Shape{Merged: true, Undirected: true, Weighted: true}},
		{shape: graph.Shape{Singly: true}},
		{config.Summary{NodeWhere: highScore, EdgeWhere: heavy, EdgeLabels: []string{"p", "q"}}, graph.Shape{Singly: true}},
		{config.Summary{NodeLabels: []string{"x", ""}, EdgeWhere: byCard}, graph.Shape{Singly: true}},
		{config.Summary{EdgeWhere: byCard}, graph.Shape{Merged: true, Undirected: true, Weighted: true}},
		{config.Summary{EdgeWhere: heavy}, graph.Shape{Merged: true}},
	}
)

func (c viewCase) spec() graph.Spec {
	tests := func(literals []config.Literal) (tests []graph.Test) {
		for i, literal := range literals {
			tests = append(tests, graph.Test{Attr: literal.Attr, Holds: func(have event.Value) bool {
				return enginetest.Holds(literals[i:i+1], func(string) event.Value { return have })
			}})
		}
		return tests
	}
	return graph.Spec{NodeLabels: c.NodeLabels, EdgeLabels: c.EdgeLabels, NodeWhere: tests(c.NodeWhere), EdgeWhere: tests(c.EdgeWhere), Shape: c.shape}
}

func keyOf(view *graph.View, e graph.Edge) enginetest.Edge {
	key := enginetest.Edge{Src: view.Name(e.Src), Label: view.EdgeLabelNames()[e.Label], Dst: view.Name(e.Dst)}
	if !view.Directed() && key.Dst < key.Src {
		key.Src, key.Dst = key.Dst, key.Src
	}
	return key
}

func shaped(view *enginetest.View, shape graph.Shape) map[enginetest.Edge]float64 {
	if !shape.Merged {
		return view.Weights
	}
	merged := map[enginetest.Edge]float64{}
	for key, weight := range view.Weights {
		if key.Label = ""; shape.Undirected && key.Dst < key.Src {
			key.Src, key.Dst = key.Dst, key.Src
		}
		if shape.NoLoops && key.Src == key.Dst {
			continue
		}
		if merged[key] += weight; !shape.Weighted {
			merged[key] = 1
		}
	}
	return merged
}

// follower knows a view only through its changes.
type follower struct {
	nodes   map[string]enginetest.Node
	edges   map[enginetest.Edge]float64
	singles bag
}

func (f *follower) follow(t enginetest.T, view *graph.View, change *graph.Change) {
	for _, e := range change.Went {
		f.singles.add(describeSingle(view, e), -1)
	}
	for _, e := range change.Came {
		f.singles.add(describeSingle(view, e), 1)
	}
	for _, e := range slices.Concat(change.Removed, change.Reweighted) {
		if weight, ok := f.edges[keyOf(view, e)]; !ok || weight != e.Weight {
			t.Fatalf("%v weighed %v (present: %v), but the change says %v", keyOf(view, e), weight, ok, e.Weight)
		}
	}
	for _, e := range change.Added {
		if _, ok := f.edges[keyOf(view, e)]; ok {
			t.Fatalf("%v is added again", keyOf(view, e))
		}
		f.edges[keyOf(view, e)] = e.Weight
	}
	for _, e := range change.Removed {
		delete(f.edges, keyOf(view, e))
	}
	for _, e := range change.Reweighted {
		f.edges[keyOf(view, e)] = view.Weight(e.ID)
	}
	for _, v := range change.RemovedNodes {
		delete(f.nodes, view.Name(v))
	}
	for _, v := range slices.Concat(change.AddedNodes, change.EditedNodes) {
		node := enginetest.Node{Label: view.NodeLabelNames()[view.NodeLabel(v)], Attrs: map[string]event.Value{}}
		for column, name := range view.AttrNames() {
			if value := view.Attr(v, int32(column)); value.Type != event.TypeMissing {
				node.Attrs[name] = value
			}
		}
		f.nodes[view.Name(v)] = node
	}
}

func requireAdjacency(t enginetest.T, view *graph.View, want map[enginetest.Edge]float64) {
	leaving, arriving := map[enginetest.Edge]float64{}, map[enginetest.Edge]float64{}
	for v := range view.Nodes() {
		for _, arc := range view.Out(v) {
			leaving[keyOf(view, graph.Edge{Src: v, Dst: arc.Node, Label: view.EdgeLabel(arc.Edge)})] = view.Weight(arc.Edge)
			if found := view.FindEdge(v, view.EdgeLabel(arc.Edge), arc.Node); found != arc.Edge {
				t.Fatalf("edge %d is found as %d", arc.Edge, found)
			}
		}
		for _, arc := range view.In(v) {
			arriving[keyOf(view, graph.Edge{Src: arc.Node, Dst: v, Label: view.EdgeLabel(arc.Edge)})] = view.Weight(arc.Edge)
		}
	}
	if !maps.Equal(leaving, want) || !maps.Equal(arriving, want) || view.EdgeCount() != len(want) {
		t.Fatalf("%d edges\nleaving  %v\narriving %v\nwant     %v", view.EdgeCount(), leaving, arriving, want)
	}
}

func requireAgreement(t enginetest.T, settings config.Graph, batches []*event.Batch, reloadEvery int) {
	g := graph.New(graph.Rules{Directed: settings.Directed, SumWeights: settings.Weights == "sum", TTL: settings.TTL.Milliseconds()})
	reference := enginetest.NewReference(settings)
	var views []*graph.View
	var followers []follower
	for _, spec := range specs {
		views = append(views, g.NewView(spec.spec()))
		followers = append(followers, follower{map[string]enginetest.Node{}, map[enginetest.Edge]float64{}, bag{}})
	}
	sameNode := func(a, b enginetest.Node) bool { return a.Label == b.Label && maps.Equal(a.Attrs, b.Attrs) }
	for seq, batch := range batches {
		g.Apply(batch)
		reference.Apply(batch)
		for i, view := range views {
			followers[i].follow(t, view, view.Follow())
			want := reference.ViewOf(&specs[i].Summary)
			if !maps.EqualFunc(followers[i].nodes, want.Nodes, sameNode) || view.NodeCount() != len(want.Nodes) {
				t.Fatalf("batch %d, %+v: %d nodes %v, want %v", seq, specs[i], view.NodeCount(), followers[i].nodes, want.Nodes)
			}
			edges := shaped(want, specs[i].shape)
			if !maps.Equal(followers[i].edges, edges) {
				t.Fatalf("batch %d, %+v: edges %v, want %v", seq, specs[i], followers[i].edges, edges)
			}
			requireAdjacency(t, view, edges)
			if specs[i].shape.Singly {
				requireSingles(t, view, followers[i].singles, want)
			}
			view.Settle()
		}
		g.Settle()
		for i := range specs {
			requireAdjacency(t, g.NewView(specs[i].spec()), followers[i].edges)
		}
		if seq%reloadEvery == 0 {
			g = reload(t, g, views)
		}
	}
}

func reload(t enginetest.T, g *graph.Graph, views []*graph.View) *graph.Graph {
	loaded := graph.New(graph.Rules{})
	enginetest.Must(t, codec.Load(codec.Save(nil, g.State), loaded.State))
	for i, before := range views {
		view, err := loaded.LoadView(specs[i].spec(), codec.Save(nil, before.State))
		enginetest.Must(t, err)
		for v := range before.Nodes() {
			if !slices.Equal(before.Out(v), view.Out(v)) || !slices.Equal(before.In(v), view.In(v)) {
				t.Fatalf("node %d has other arcs after loading", v)
			}
		}
		views[i] = view
	}
	return loaded
}

// timed gives the events times that mostly rise, and adds an occasional truncation.
func timed(batches []*event.Batch, seed uint64) (out []*event.Batch) {
	random, now := rand.New(rand.NewPCG(seed, 0)), int64(100)
	for _, batch := range batches {
		var events []event.Event
		for e := range batch.All() {
			now++
			stamped := *e
			stamped.Attrs, stamped.HasTime, stamped.Time = slices.Clone(e.Attrs), true, now-int64(random.IntN(4)*random.IntN(12))
			if events = append(events, stamped); random.IntN(100) == 0 {
				events = append(events, event.Event{Op: event.ClearEdges + event.Op(random.IntN(2)), Label: []string{"p", "x"}[random.IntN(2)], KeepEdges: random.IntN(2) == 0})
			}
		}
		out = append(out, enginetest.Batch(events...))
	}
	return out
}

func TestViewsAndChangesAgreeWithTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stream := enginetest.Draw(t)
		stream.NodeLabels, stream.EdgeLabels, stream.Weights = []string{"x", "y"}, []string{"p", "q", ""}, true
		stream.Parallel = rapid.IntRange(0, 3).Draw(t, "parallel") > 0
		requireAgreement(t, config.Graph{
			Directed: rapid.Bool().Draw(t, "directed"),
			Weights:  rapid.SampledFrom([]string{"last", "sum"}).Draw(t, "weights"),
			TTL:      rapid.SampledFrom([]time.Duration{0, 25 * time.Millisecond}).Draw(t, "ttl"),
		}, timed(stream.Generate(), stream.Seed), 3)
	})
}

func TestHubsGrowAndShrink(t *testing.T) {
	for _, directed := range []bool{true, false} {
		random := rand.New(rand.NewPCG(1, 2))
		var batches []*event.Batch
		for round := range 60 {
			events := make([]event.Event, 150)
			for i := range events {
				events[i] = event.Event{Src: fmt.Sprint("node number ", random.IntN(2)), Dst: fmt.Sprint("node number ", random.IntN(120)), Label: "p"}
				if random.IntN(2) == 0 {
					events[i].Src, events[i].Dst = events[i].Dst, events[i].Src
				}
				if shrinking := round/10%2 == 1; shrinking == (random.IntN(10) > 0) {
					events[i].Op = event.DeleteEdge
				}
			}
			batches = append(batches, enginetest.Batch(events...))
		}
		requireAgreement(t, config.Graph{Directed: directed}, batches, 25)
	}
}

func TestABatchIsNettedOut(t *testing.T) {
	g := graph.New(graph.Rules{Directed: true})
	view := g.NewView(graph.Spec{})
	pq, rs := event.Event{Src: "p", Dst: "q"}, event.Event{Src: "r", Dst: "s"}
	g.Apply(enginetest.Batch(pq, event.Event{Op: event.DeleteEdge, Src: "p", Dst: "q"}, pq, rs, event.Event{Op: event.DeleteEdge, Src: "r", Dst: "s"}))
	want := &graph.Change{AddedNodes: []int32{0, 1}, Added: []graph.Edge{{Src: 0, Dst: 1, Weight: 1}}}
	if got := view.Follow(); !reflect.DeepEqual(got, want) {
		t.Errorf("the change is %+v, want %+v", got, want)
	}
}

func TestFreedNumbersAreReused(t *testing.T) {
	g := graph.New(graph.Rules{Directed: true})
	for round := range 200 {
		var events []event.Event
		for i := round * 50; i < round*50+50; i++ {
			e := event.Event{Src: fmt.Sprint("a", i), Dst: fmt.Sprint("a longer name ", i)}
			events = append(events, e, event.Event{Op: event.DeleteEdge, Src: e.Src, Dst: e.Dst})
		}
		g.Apply(enginetest.Batch(events...))
		g.Settle()
	}
	if view := g.NewView(graph.Spec{}); view.NodeCount() != 0 || view.NodeLimit() != 100 || view.EdgeLimit() != 50 {
		t.Errorf("%d nodes are left, in space for %d nodes and %d edges", view.NodeCount(), view.NodeLimit(), view.EdgeLimit())
	}
}

func TestAViewKeepsTheKeyThatItWasStoredUnder(t *testing.T) {
	spec := graph.Spec{EdgeLabels: []string{"q", "p"}, Shape: graph.Shape{Merged: true, Weighted: true}}
	if got, want := spec.Key(), `[] ["p" "q"] {true false false true}`; got != want {
		t.Errorf("the key is %s, and store format 1 has %s", got, want)
	}
}
