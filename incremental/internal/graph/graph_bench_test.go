package graph_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/internal/synth"
)

func apply(g *graph.Graph, batches []*event.Batch) time.Duration {
	began := time.Now()
	for _, batch := range batches {
		g.Apply(batch)
		g.Settle()
	}
	return time.Since(began)
}

func BenchmarkNetwork(b *testing.B) {
	const edges = 1_000_000
	batches := slices.Collect(synth.Batches(synth.Network{Nodes: edges / 10, Edges: edges, Seed: 1}.Events(), 10000))
	for b.Loop() {
		apply(graph.New(graph.Rules{Directed: true}), batches)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*edges), "ns/edge")
}

// BenchmarkHub gives one node a million edges and takes them away, and compares the ends of each run.
func BenchmarkHub(b *testing.B) {
	const edges, stretch = 1_000_000, 100 // batches of a thousand
	spokes := func(op event.Op) []*event.Batch {
		return slices.Collect(synth.Batches(func(yield func(*event.Event) bool) {
			for i := 0; i < edges && yield(&event.Event{Op: op, Src: "hub", Dst: fmt.Sprint("n", i)}); {
				i++
			}
		}, 1000))
	}
	runs := [][]*event.Batch{spokes(event.InsertEdge), spokes(event.DeleteEdge)}
	for b.Loop() {
		g := graph.New(graph.Rules{Directed: true})
		for i, name := range []string{"insert", "delete"} {
			first := apply(g, runs[i][:stretch])
			apply(g, runs[i][stretch:len(runs[i])-stretch])
			b.ReportMetric(float64(first.Nanoseconds())/stretch/1000, "ns/first-"+name)
			b.ReportMetric(float64(apply(g, runs[i][len(runs[i])-stretch:]).Nanoseconds())/stretch/1000, "ns/last-"+name)
		}
	}
}
