package ksum_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// clique returns the events that join, or part, all pairs of prefix0, prefix1, …, loops included.
func clique(op event.Op, prefix string, size int) (events []event.Event) {
	for i := range size {
		for j := range i + 1 {
			events = append(events, event.Event{Op: op, Src: fmt.Sprint(prefix, i), Dst: fmt.Sprint(prefix, j)})
		}
	}
	return events
}

func supernodeOf(t enginetest.T, doc *summary.Document) map[string]int {
	of := map[string]int{}
	for _, m := range enginetest.Rows[summary.Member](t, doc, "members") {
		of[m.Node] = m.Supernode
	}
	return of
}

// final returns the last document, without the checks of each state.
func (s setup) final(t enginetest.T, batches ...*event.Batch) *summary.Document {
	engine, _ := enginetest.NewEngine(t, s.yaml())
	for _, batch := range batches {
		enginetest.Must(t, engine.Apply(batch)[0].Failure)
	}
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	return doc
}

func TestEveryAlgorithmFindsPlantedBlocks(t *testing.T) {
	var events []event.Event
	for _, prefix := range []string{"a", "b", "c", "d"} {
		events = append(events, clique(event.InsertEdge, prefix, 20)...)
	}
	random := rand.New(rand.NewPCG(1, 0))
	events = slices.DeleteFunc(events, func(event.Event) bool { return random.IntN(50) == 0 })
	for _, algorithm := range algorithms {
		for _, norm := range []string{"l1", "l2"} {
			s := plain(algorithm, 4)
			s.norm = norm
			of := supernodeOf(t, s.run(t, enginetest.Batch(events...)))
			for u := range of {
				for v := range of {
					if (of[u] == of[v]) != (u[0] == v[0]) {
						t.Fatalf("%s under %s puts %s in %d and %s in %d", algorithm, norm, u, of[u], v, of[v])
					}
				}
			}
		}
	}
}

func TestASplitIsTradedForAMerge(t *testing.T) {
	for _, minSize := range []int{1, 5} {
		s := plain("search", 4)
		s.minSize = minSize
		start := slices.Concat(clique(event.InsertEdge, "a", 12), clique(event.InsertEdge, "b", 12), clique(event.InsertEdge, "c", 12), clique(event.InsertEdge, "d", 12))
		// Now b and c become one clique, which frees a supernode, and half of d leaves the other half.
		var later []event.Event
		for i := range 12 {
			for j := range 12 {
				later = append(later, event.Event{Src: fmt.Sprint("b", i), Dst: fmt.Sprint("c", j)})
				if i < 6 && j >= 6 {
					later = append(later, event.Event{Op: event.DeleteEdge, Src: fmt.Sprint("d", i), Dst: fmt.Sprint("d", j)})
				}
			}
		}
		before, after := s.run(t, enginetest.Batch(start...)), s.run(t, enginetest.Batch(start...), enginetest.Batch(later...))
		if after.Stat("l2") != 0 || supernodeOf(t, before)["a0"] != supernodeOf(t, after)["a0"] {
			t.Errorf("min_size %d: l2 is %v, and the members went from %v to %v", minSize, after.Stat("l2"), supernodeOf(t, before), supernodeOf(t, after))
		}
	}
}

func TestStreamedSearchBeatsThePapersBatch(t *testing.T) {
	network := synth.Network{Nodes: 800, Edges: 16000, Deletions: 0.2, Seed: 1}
	whole := slices.Collect(synth.Batches(network.Events(), math.MaxInt))
	paper, batch := plain("s2l", 60).final(t, whole...).Stat("l2"), plain("search", 60).final(t, whole...).Stat("l2")
	streamed := plain("search", 60).final(t, slices.Collect(synth.Batches(network.Events(), 200))...).Stat("l2")
	if batch >= paper || streamed >= paper || streamed > 1.02*batch {
		t.Errorf("l2 is %v for s2l, %v for search in one batch and %v streamed", paper, batch, streamed)
	}
}

func TestRecomputedSupernodesKeepTheirIDs(t *testing.T) {
	start := enginetest.Batch(slices.Concat(clique(event.InsertEdge, "a", 5), clique(event.InsertEdge, "b", 6), clique(event.InsertEdge, "c", 7))...)
	later := enginetest.Batch(slices.Concat(clique(event.DeleteEdge, "a", 5), clique(event.InsertEdge, "d", 30))...)
	for _, algorithm := range algorithms[1:] {
		before, after := supernodeOf(t, plain(algorithm, 3).run(t, start)), supernodeOf(t, plain(algorithm, 3).run(t, start, later))
		if before["b0"] != after["b0"] || before["c0"] != after["c0"] {
			t.Errorf("%s: the members went from %v to %v", algorithm, before, after)
		}
	}
}

func TestWeightsOfAnySize(t *testing.T) {
	weigh := func(src, dst string, weight float64) event.Event {
		return event.Event{Src: src, Dst: dst, HasWeight: true, Weight: weight}
	}
	var batches []*event.Batch
	for _, weight := range []float64{0, 0.1, -3e7, 1e-300, math.MaxFloat64, -math.MaxFloat64, 1e-9, 1.0 / 3, 0.1} {
		twin := weigh("a", "b", weight)
		twin.Label = "twin"
		batches = append(batches, enginetest.Batch(weigh("a", "b", weight), twin, weigh("b", "c", weight/2), weigh("c", "d", weight), weigh("e", "e", weight)))
	}
	for _, algorithm := range algorithms {
		for _, k := range []int{1, 3} {
			s := plain(algorithm, k)
			s.weighted = true
			engine := enginetest.Run(t, s.yaml(), batches, nil)
			doc, err := engine.Document("s")
			enginetest.Must(t, err)
			// Decimal weights sum exactly, whatever came before.
			if rows := enginetest.Rows[summary.Superedge](t, doc, "superedges"); k == 1 && rows[0].Weight != 0.8 {
				t.Errorf("%s: the only superedge is %v; want weight 0.8", algorithm, rows[0])
			}
		}
	}
}

func TestAHeavyEdgeDoesNotDrownTheError(t *testing.T) {
	s := plain("search", 3)
	s.weighted = true
	heavy := event.Event{Src: "x", Dst: "y", HasWeight: true, Weight: 1e10}
	s.run(t, enginetest.Batch(append(clique(event.InsertEdge, "a", 6)[3:], heavy)...), enginetest.Batch(event.Event{Src: "a0", Dst: "a9"}))
}

func BenchmarkBuild(b *testing.B) {
	whole := slices.Collect(synth.Batches(synth.Network{Nodes: 5000, Edges: 100_000, Seed: 1}.Events(), math.MaxInt))
	for _, algorithm := range algorithms {
		b.Run(algorithm, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(plain(algorithm, 500).final(b, whole...).Stat("l2"), "l2")
			}
		})
	}
}

func BenchmarkStream(b *testing.B) {
	const edges, batchSize = 1_000_000, 10_000
	hub := func(yield func(*event.Event) bool) {
		for i := range edges {
			if !yield(&event.Event{Src: "hub", Dst: fmt.Sprint(i)}) {
				return
			}
		}
	}
	for _, stream := range []struct {
		name   string
		events func(func(*event.Event) bool)
	}{
		{"network", synth.Network{Nodes: edges / 10, Edges: edges, Seed: 1}.Events()},
		{"deletions", synth.Network{Nodes: edges / 10, Edges: edges / 2, Deletions: 1, Seed: 1}.Events()},
		{"hub", hub},
	} {
		b.Run(stream.name, func(b *testing.B) {
			batches, events := slices.Collect(synth.Batches(stream.events, batchSize)), int64(0)
			for b.Loop() {
				events += plain("search", 500).final(b, batches...).Events
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(events), "ns/event")
		})
	}
}
