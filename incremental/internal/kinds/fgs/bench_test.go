package fgs_test

import (
	"flag"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

var (
	benchNodes = flag.Int("nodes", 100_000, "people in the benchmarks' network")
	benchEdges = flag.Int("edges", 1_000_000, "edges in the benchmarks' network")
)

func benchSettings(algorithm string) string {
	return settings(true, "algorithm: %s, n: 100, r: 2, k: 20, groups: [{name: F, where: [gender = F], min: 40, max: 60}, {name: M, where: [gender = M], min: 40, max: 60}]", algorithm)
}

func apply(b *testing.B, engine *incremental.Engine, batch *event.Batch) (bytes int) {
	for _, out := range engine.Apply(batch) {
		enginetest.Must(b, out.Failure)
		for _, message := range out.Messages {
			bytes += len(message)
		}
	}
	return bytes
}

// BenchmarkBatch adds 1,000 edges at a time to the whole network. Use -benchtime 100x or less.
func BenchmarkBatch(b *testing.B) {
	const size = 1000
	for _, algorithm := range []string{"inc", "online", "apx"} {
		b.Run(algorithm, func(b *testing.B) {
			network := synth.Network{Nodes: *benchNodes, Edges: *benchEdges + b.N*size, Seed: 1}
			batches := slices.Collect(synth.Batches(network.Events(), size))
			loaded := len(batches) - b.N
			engine, _ := enginetest.NewEngine(b, "summaries: []")
			for _, batch := range batches[:loaded-1] {
				apply(b, engine, batch)
			}
			cfg, err := config.Parse([]byte(benchSettings(algorithm)))
			enginetest.Must(b, err)
			_, err = engine.Configure(cfg, 1)
			enginetest.Must(b, err)
			apply(b, engine, batches[loaded-1])
			b.ResetTimer()
			for _, batch := range batches[loaded:] {
				apply(b, engine, batch)
			}
		})
	}
}

// BenchmarkStream runs whole streams through inc in batches of 10,000. The figures include the graph's upkeep.
func BenchmarkStream(b *testing.B) {
	for _, c := range []struct {
		name    string
		network synth.Network
	}{
		{"usual", synth.Network{Nodes: *benchNodes, Edges: *benchEdges}},
		{"deletions", synth.Network{Nodes: *benchNodes, Edges: *benchEdges / 2, Deletions: 1}},
		{"hub", synth.Network{Nodes: *benchEdges / 2, Edges: *benchEdges / 2, Hub: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			batches := slices.Collect(synth.Batches(c.network.Events(), 10_000))
			events, bytes := 0, 0
			for b.Loop() {
				engine, _ := enginetest.NewEngine(b, benchSettings("inc"))
				for _, batch := range batches {
					events, bytes = events+batch.Len(), bytes+apply(b, engine, batch)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(events), "ns/event")
			b.ReportMetric(float64(bytes)/float64(events), "bytes/event")
		})
	}
}
