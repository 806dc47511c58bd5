package stream_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

var writeFixture = flag.Bool("write-fixture", false, "add a fixture of the present store format to testdata")

// A fixture is a daemon's store as a crash left it: a checkpoint, a journal and an outbox. It holds the
// first fixtureEvents of its generated log. Fixtures are never rewritten.
const (
	fixtureEvents   = 900
	fixtureSettings = "graph: {ttl: 400s, weights: sum}\n" + everyKind + "  - {name: weights, kind: ksum, k: 1000, weighted: true}\n"
)

var fixturePartition = kafka.Partition{Topic: "fixture-edges"}

func TestEveryStoreFormatOpens(t *testing.T) {
	if *writeFixture {
		makeFixture(t, fmt.Sprint("testdata/format", store.Format))
	}
	for format := 1; format <= store.Format; format++ {
		dir := fmt.Sprint("testdata/format", format)
		broker := kafkatest.Start(t)
		topics, state := broker.Settings(), t.TempDir()
		topics.Input, topics.Output = fixturePartition.Topic, "fixture-summaries"
		must(t, os.CopyFS(daemon.StoreDir(state), os.DirFS(daemon.StoreDir(dir))))
		settings, err := os.ReadFile(filepath.Join(dir, "abridge.yaml"))
		must(t, err)
		_, cfg := settingsFile(t, &topics, state, string(settings))
		log, err := os.ReadFile(filepath.Join(dir, "events.jsonl"))
		must(t, err)
		events := strings.Split(strings.TrimSpace(string(log)), "\n")
		broker.CreateTopic(topics.Input, 1)
		broker.Produce(topics.Input, 0, events...)
		broker.Trim(topics.Input, 0, fixtureEvents)

		d := start(t, cfg)
		docs := daemontest.Await(t, cfg, daemontest.Inputs{"default": events})
		must(t, d.Stop())
		if first, _ := summary.ReadEnvelope(broker.Consume(topics.Output)[0].Value); first.Epoch != 1 {
			t.Errorf("format %d: the first message is %+v, and not from the outbox", format, first)
		}
		fresh, err := stream.Replay(t.Context(), cfg, stream.ReplayOptions{Files: []string{"-"}, Stdin: bytes.NewReader(log), BatchSize: stream.WholeInput})
		must(t, err)
		for _, doc := range docs {
			verdict, err := fresh.Engines[0].Verify(cfg, doc)
			if must(t, err); len(verdict.Faults) > 0 {
				t.Errorf("format %d, %s: %q", format, doc.Summary, verdict.Faults)
			}
		}
		broker.DeleteTopic(topics.Input)
		broker.DeleteTopic(topics.Output)
	}
}

func makeFixture(t *testing.T, dir string) {
	must(t, os.Mkdir(dir, 0o750))
	var log []byte
	timed := func(yield func(*event.Event) bool) {
		at := int64(0)
		for e := range (synth.Network{Nodes: 60, Edges: 700, Deletions: 0.5, Seed: 1}).Events() {
			at++
			if e.HasTime, e.Time = true, 1_700_000_000_000+1000*at; e.Op == event.InsertEdge && at%3 == 0 {
				e.HasWeight, e.Weight, e.Label = true, float64(at%7)/2, "pays"
			}
			log = append(e.AppendJSON(log), '\n')
			yield(e)
		}
	}
	batches := slices.Collect(synth.Batches(timed, 100))
	must(t, errors.Join(os.WriteFile(filepath.Join(dir, "events.jsonl"), log, 0o600), os.WriteFile(filepath.Join(dir, "abridge.yaml"), []byte(fixtureSettings), 0o600)))
	cfg, err := config.Parse([]byte(fixtureSettings))
	must(t, err)
	cfg.Kafka.Output = "fixture-summaries"
	s, err := store.Open(t.TempDir(), store.Options{})
	must(t, err)
	defer s.Close()
	run := func(from, to int, sink pipeline.Sink) error {
		p, err := pipeline.Open(t.Context(), pipeline.Options{Config: cfg, Unit: s.Unit(daemon.MainUnit), Log: daemontest.Logger(t)})
		must(t, err)
		return p.Run(t.Context(), pipeline.Alone(cfg, 1), func(_ context.Context, out chan<- *pipeline.Batch) error {
			for i := from; i < to; i++ {
				offsets := map[kafka.Partition]kafka.Position{fixturePartition: {Next: int64(100 * (i + 1))}}
				out <- &pipeline.Batch{Graphs: []pipeline.GraphBatch{{Events: batches[i]}}, Position: pipeline.Position{Offsets: offsets}}
			}
			return nil
		}, sink)
	}
	must(t, run(0, fixtureEvents/100-1, nil))
	crash := errors.New("crash")
	if err := run(fixtureEvents/100-1, fixtureEvents/100, func(context.Context, []kafka.Message) ([]byte, error) { return nil, crash }); !errors.Is(err, crash) {
		t.Fatal(err)
	}
	must(t, s.Backup(daemon.StoreDir(dir)))
}
