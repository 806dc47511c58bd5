package lossless_test

import (
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// BenchmarkPublishing applies a million generated edges with next to no search, which leaves the cost of the tables.
func BenchmarkPublishing(b *testing.B) {
	var batches []*event.Batch
	events := 0
	for batch := range synth.Batches(synth.Network{Edges: 1_000_000, Seed: 1}.Sized().Events(), 10_000) {
		batches = append(batches, batch)
		events += batch.Len()
	}
	for b.Loop() {
		engine, _ := enginetest.NewEngine(b, "summaries: [{name: s, kind: lossless, effort: 0.1}]")
		for _, batch := range batches {
			enginetest.Must(b, engine.Apply(batch)[0].Failure)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*events), "µs/event")
}
