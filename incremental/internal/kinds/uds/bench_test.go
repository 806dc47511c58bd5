package uds

import (
	"iter"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
)

// take yields the next n events.
func take(next func() (*event.Event, bool), n int) iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		for range n {
			if e, ok := next(); !ok || !yield(e) {
				return
			}
		}
	}
}

// BenchmarkMillionEdges sets a batch of 1,000 edges beside a new summary, on a generated graph.
// Use -benchtime 200x, so that the batches include taking the scores again.
func BenchmarkMillionEdges(b *testing.B) {
	for _, importance := range []string{"degree", "betweenness"} {
		b.Run(importance, func(b *testing.B) {
			next, stop := iter.Pull(undeclared(synth.Network{Nodes: 100_000, Edges: 1 << 30, Seed: 1}.Events()))
			defer stop()
			f := newFixture(b, "importance: "+importance).feed(take(next, 1_050_000), 1<<20, nil)
			b.ResetTimer()
			a, c := f.build()
			recompute := b.Elapsed()
			for b.Loop() {
				f.feed(take(next, 1000), 1000, a.Repair)
			}
			b.ReportMetric(recompute.Seconds(), "s/recompute")
			b.ReportMetric(recompute.Seconds()/b.Elapsed().Seconds()*float64(b.N), "batches/recompute")
			b.ReportMetric(float64(c.memo.partition.Len()), "supernodes")
		})
	}
}
