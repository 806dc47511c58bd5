package graph_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// bag counts single edges by their descriptions.
type bag map[string]int

func (b bag) add(description string, count int) {
	b[description] += count
	if b[description] == 0 {
		delete(b, description)
	}
}

func describeSingle(view *graph.View, e graph.Single) string {
	key := keyOf(view, graph.Edge{Src: e.Src, Dst: e.Dst, Label: e.Label})
	return fmt.Sprint(key, e.Weight, e.Attr(view.FindEdgeColumn("channel")), e.Attr(view.FindEdgeColumn("amount")))
}

func requireSingles(t enginetest.T, view *graph.View, followed bag, reference *enginetest.View) {
	want, listed, wantAtEnds, atEnds := bag{}, bag{}, bag{}, bag{}
	for _, e := range reference.Singles {
		description := fmt.Sprint(e.Edge, e.Weight, e.Attr("channel"), e.Attr("amount"))
		want.add(description, 1)
		for _, end := range slices.Compact([]string{e.Src, e.Dst}) {
			wantAtEnds.add(end+description, 1)
		}
	}
	for e := range view.Singles() {
		listed.add(describeSingle(view, e), 1)
	}
	for v := range view.Nodes() {
		for e := range view.SinglesAt(v) {
			atEnds.add(view.Name(v)+describeSingle(view, e), 1)
		}
	}
	if !maps.Equal(followed, want) || !maps.Equal(listed, want) || !maps.Equal(atEnds, wantAtEnds) {
		t.Fatalf("followed %v\nlisted   %v\nwant     %v\nat their ends %v", followed, listed, want, atEnds)
	}
}

func TestLongRingsGrowAndShrink(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var batches []*event.Batch
	for round := range 40 {
		events := make([]event.Event, 100)
		for i := range events {
			id := random.IntN(700)
			events[i] = event.Event{
				Edge: fmt.Sprint(id * id), Src: "a", Dst: fmt.Sprint("b", random.IntN(8)), Label: "p",
				HasWeight: true, Weight: float64(random.IntN(9)) / 2,
			}
			if shrinking := round/10%2 == 1; shrinking == (random.IntN(10) > 0) {
				events[i] = event.Event{Op: event.DeleteEdge, Edge: events[i].Edge, Label: "p"}
			}
		}
		batches = append(batches, enginetest.Batch(events...))
	}
	for _, weights := range []string{"sum", "last"} {
		requireAgreement(t, config.Graph{Directed: true, Weights: weights}, batches, 7)
	}
}

func paid(id string, amount float64) event.Event {
	return event.Event{Edge: id, Src: "ana", Dst: "bo", HasWeight: true, Weight: amount}
}

func TestASumKeepsNoTraceOfARemovedEdge(t *testing.T) {
	for _, others := range []int{2, 100} {
		g := graph.New(graph.Rules{SumWeights: true})
		var small []event.Event
		for i := range others {
			small = append(small, paid(fmt.Sprint(i), 0.25))
		}
		apply(g, []*event.Batch{
			enginetest.Batch(small...), enginetest.Batch(paid("huge", 1e300)), enginetest.Batch(event.Event{Op: event.DeleteEdge, Edge: "huge"}),
		})
		if got := g.NewView(graph.Spec{}).Weight(0); got != 0.25*float64(others) {
			t.Errorf("%d edges of 0.25 weigh %v", others, got)
		}
	}
}

func TestParallelEdgesFollowChangedRules(t *testing.T) {
	g := graph.New(graph.Rules{})
	apply(g, []*event.Batch{enginetest.Batch(paid("1", 10), paid("2", 5), event.Event{Op: event.SetNode, Node: "ana", HasTime: true, Time: 100})})
	view := g.NewView(graph.Spec{})
	g.SetRules(true, 50)
	g.Apply(enginetest.Batch())
	if change := view.Follow(); len(change.Reweighted) != 1 || change.Reweighted[0].Weight != 5 || view.Weight(0) != 15 {
		t.Errorf("the change is %+v, and the weight %v", change, view.Weight(0))
	}
	g.Settle()
	late := paid("3", 2)
	late.HasTime, late.Time = true, 150
	apply(g, []*event.Batch{enginetest.Batch(late)})
	if got := g.NewView(graph.Spec{}); got.EdgeCount() != 1 || got.Weight(0) != 2 {
		t.Errorf("%d edges are left, and the first weighs %v", got.EdgeCount(), got.Weight(0))
	}
}

// BenchmarkIDs reports what ids add to a weighted graph with no parallel edges, which is their worst case.
// The sizes span one growth of the index.
func BenchmarkIDs(b *testing.B) {
	const idBytes = 9
	load := func(edges int, withIDs bool) (bytes, nanoseconds float64) {
		batches := slices.Collect(synth.Batches(func(yield func(*event.Event) bool) {
			for i := range edges {
				e := event.Event{Src: fmt.Sprint("a", i%9973), Dst: fmt.Sprint("b", i%10007), HasWeight: true, Weight: 2}
				if withIDs {
					e.Edge = fmt.Sprintf("%0*d", idBytes, i)
				}
				yield(&e)
			}
		}, 1000))
		before := heapBytes()
		g := graph.New(graph.Rules{Directed: true})
		took := apply(g, batches)
		bytes = heapBytes() - before
		runtime.KeepAlive([]any{g, batches})
		return bytes / float64(edges), float64(took.Nanoseconds()) / float64(edges)
	}
	for b.Loop() {
		most, slowest := 0.0, 0.0
		for edges := 500_000; edges <= 750_000; edges += 50_000 {
			without, _ := load(edges, false)
			with, took := load(edges, true)
			most, slowest = max(most, with-without-idBytes), max(slowest, took)
		}
		b.ReportMetric(most, "bytes/id")
		b.ReportMetric(slowest, "ns/edge")
	}
}

func heapBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
