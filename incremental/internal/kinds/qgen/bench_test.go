//go:build unix

package qgen_test

import (
	"flag"
	"fmt"
	"iter"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

var (
	benchNodes = flag.Int("nodes", 100_000, "nodes in the generated graph")
	benchEdges = flag.Int("edges", 1_000_000, "edges in the generated graph")
)

// cpuTime runs work and returns the CPU time that the whole process spent meanwhile.
func cpuTime(b *testing.B, work func()) time.Duration {
	now := func() time.Duration {
		var usage syscall.Rusage
		enginetest.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start := now()
	work()
	return now() - start
}

func network(deletions float64) iter.Seq[*event.Event] {
	return synth.Network{Nodes: *benchNodes, Edges: *benchEdges, Deletions: deletions, Seed: 1}.Events()
}

// oneHub makes every edge of a stream touch the first person, in each direction by turns.
func oneHub(events iter.Seq[*event.Event]) iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		count := 0
		for e := range events {
			if e.Op == event.InsertEdge {
				if e.Src, e.Dst = fmt.Sprint("p", 1+count/2), "p0"; count%2 == 0 {
					e.Src, e.Dst = e.Dst, e.Src
				}
				count++
			}
			if !yield(e) {
				return
			}
		}
	}
}

// BenchmarkStream measures the engine, its graph included, in batches of 10,000.
func BenchmarkStream(b *testing.B) {
	streams := []struct {
		name   string
		events iter.Seq[*event.Event]
	}{
		{"insertions", network(0)},
		{"half deletions", network(1)},
		{"one hub", oneHub(synth.Network{Nodes: *benchEdges/2 + 1, Edges: *benchEdges, Seed: 1}.Events())},
	}
	for _, stream := range streams {
		for _, search := range [][2]string{{"talent", talentSearch}, {"triangle", triangleSearch}} {
			b.Run(stream.name+"/"+search[0], func(b *testing.B) {
				batches := slices.Collect(synth.Batches(stream.events, 10_000))
				for b.Loop() {
					engine, _ := enginetest.NewEngine(b, networkSettings("online", search[1], 100, "k: 5"))
					var events, published int
					spent := cpuTime(b, func() { events, published = applyAll(b, engine, batches) })
					b.ReportMetric(1e6*spent.Seconds()/float64(events), "cpu-µs/event")
					b.ReportMetric(float64(published)/float64(events), "published-B/event")
				}
			})
		}
	}
}

// BenchmarkBatch sets a batch of 1,000 edges, the graph's share included, beside building the summary anew.
func BenchmarkBatch(b *testing.B) {
	const measured = 100
	for _, search := range [][2]string{{"talent", talentSearch}, {"triangle", triangleSearch}} {
		b.Run(search[0], func(b *testing.B) {
			batches, settings := slices.Collect(synth.Batches(network(0), 1000)), networkSettings("online", search[1], 100, "k: 5")
			for b.Loop() {
				engine := loaded(b, batches[:len(batches)-measured])
				built := cpuTime(b, func() { build(b, engine, settings) }).Seconds()
				repaired := cpuTime(b, func() { applyAll(b, engine, batches[len(batches)-measured:]) }).Seconds() / measured
				b.ReportMetric(1000*built, "build-cpu-ms")
				b.ReportMetric(1000*repaired, "batch-cpu-ms")
				b.ReportMetric(built/repaired, "build/batch")
			}
		})
	}
}

// BenchmarkNumberChanges gives one person a new salary, which is under diversity, in each batch.
func BenchmarkNumberChanges(b *testing.B) {
	engine := loaded(b, slices.Collect(synth.Batches(network(0), 10_000)))
	salary := func(person int, amount float64) event.Event {
		return event.Event{Op: event.SetNode, Node: fmt.Sprint("p", person), Attrs: []event.Attr{{Name: "salary", Value: event.Number(amount)}}}
	}
	var distinct []event.Event
	for person := range *benchNodes {
		distinct = append(distinct, salary(person, 40_000+140_000*float64(person)/float64(*benchNodes)))
	}
	engine.Apply(enginetest.Batch(distinct...))
	build(b, engine, networkSettings("online", talentSearch, 100, "k: 5"))
	for i := 0; b.Loop(); i++ {
		engine.Apply(enginetest.Batch(salary(i*7919%*benchNodes, 50_000+float64(i)/3)))
	}
}

// BenchmarkSearch runs each batch algorithm on a loaded graph, and counts the instances that it verifies.
func BenchmarkSearch(b *testing.B) {
	engine := loaded(b, slices.Collect(synth.Batches(network(0), 10_000)))
	for _, least := range []int{*benchNodes / 1000, *benchNodes / 100} {
		for _, algorithm := range []string{"enum", "rf", "bi"} {
			b.Run(fmt.Sprintf("min=%d/%s", least, algorithm), func(b *testing.B) {
				for run := 0; b.Loop(); run++ {
					// Another seed makes it another summary, which is built anew.
					settings := fmt.Sprint("seed: ", run, networkSettings(algorithm, talentSearch, least, ""))
					var stats map[string]any
					b.ReportMetric(cpuTime(b, func() { stats = build(b, engine, settings) }).Seconds(), "cpu-s")
					b.ReportMetric(stats["verified"].(float64), "verified")
					b.ReportMetric(stats["queries"].(float64), "queries")
				}
			})
		}
	}
}
