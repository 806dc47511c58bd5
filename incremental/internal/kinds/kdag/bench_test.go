package kdag_test

import (
	"flag"
	"fmt"
	"iter"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

var benchNodes = flag.Int("nodes", 330_000, "nodes in the benchmarks' hierarchy; the paper's YAGO has 5700000")

const benchSettings = "k: 25, reverse: true, weight: count"

// yagoLike has YAGO's edges per node.
func yagoLike() synth.Hierarchy {
	return synth.Hierarchy{Nodes: *benchNodes, Edges: *benchNodes * 307 / 100, Seed: 1}
}

func configure(b *testing.B, engine *incremental.Engine, algorithm string) {
	b.Helper()
	_, cfg := enginetest.NewEngine(b, settingsFor(benchSettings, algorithm))
	engine.Discard(algorithm)
	_, err := engine.Configure(cfg, 0)
	enginetest.Must(b, err)
}

// BenchmarkLoaded solves a loaded hierarchy by each algorithm, then has inc follow batches of 1,000 weights.
func BenchmarkLoaded(b *testing.B) {
	engine, _ := enginetest.NewEngine(b, "summaries: []")
	for batch := range synth.Batches(yagoLike().Events(), 100_000) {
		engine.Apply(batch)
	}
	for _, algorithm := range []string{"greedy", "ext", "pcgs", "inc"} {
		b.Run(algorithm, func(b *testing.B) {
			for b.Loop() {
				configure(b, engine, algorithm)
			}
			doc := document(b, engine, algorithm)
			b.ReportMetric(doc.Stat("score"), "score")
			if algorithm == "pcgs" {
				b.ReportMetric(100-100*doc.Stat("candidates")/doc.Stat("nodes"), "%pruned")
			}
			if doc.Stats["exact"] == false || doc.Stats["refined"] == false {
				b.Errorf("it stopped short: %v", doc.Stats)
			}
		})
	}
	b.Run("1000-weights", func(b *testing.B) {
		// Another seed draws every count afresh.
		redrawn := synth.Hierarchy{Nodes: *benchNodes, Seed: 2}
		batches := slices.Collect(synth.Batches(declarations(redrawn.Events()), 1000))
		configure(b, engine, "inc")
		for i := 0; b.Loop(); i++ {
			if i == len(batches) {
				b.Fatalf("there are only %d batches; set -benchtime to fewer, as in 100x", i)
			}
			engine.Apply(batches[i])
		}
	})
}

// BenchmarkLinearLeaf adds one leaf at a time, which under the linear correlation changes every gain.
func BenchmarkLinearLeaf(b *testing.B) {
	engine, _ := enginetest.NewEngine(b, settingsFor(benchSettings+", correlation: linear", "inc"))
	for batch := range synth.Batches(yagoLike().Events(), 1<<30) {
		engine.Apply(batch)
	}
	for i := 0; b.Loop(); i++ {
		leaf := event.Event{Op: event.SetNode, Node: fmt.Sprint("new", i), Attrs: []event.Attr{{Name: "count", Value: event.Number(1)}}}
		engine.Apply(enginetest.Batch(leaf, event.Event{Src: leaf.Node, Dst: fmt.Sprint("t", i%1000)}))
	}
}

// BenchmarkStream has inc follow a whole stream in batches of 10,000, the graph's own cost included.
func BenchmarkStream(b *testing.B) {
	for _, stream := range []struct {
		name  string
		shape func(*synth.Hierarchy)
	}{
		{"shuffled", func(*synth.Hierarchy) {}},
		{"sparse", func(h *synth.Hierarchy) { h.Nodes = h.Edges * 3 / 4 }},
		{"top-down", func(h *synth.Hierarchy) { h.TopDown = true }},
		{"deletions", func(h *synth.Hierarchy) { h.Deletions = 1 }},
		{"hub", func(h *synth.Hierarchy) { h.Hub = true }},
	} {
		b.Run(stream.name, func(b *testing.B) {
			h := yagoLike()
			stream.shape(&h)
			batches, events := slices.Collect(synth.Batches(h.Events(), 10_000)), 0
			for b.Loop() {
				engine, _ := enginetest.NewEngine(b, settingsFor(benchSettings, "inc"))
				for _, batch := range batches {
					engine.Apply(batch)
					events += batch.Len()
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(events), "ns/event")
		})
	}
}

func declarations(events iter.Seq[*event.Event]) iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		for e := range events {
			if e.Op == event.SetNode && !yield(e) {
				return
			}
		}
	}
}
