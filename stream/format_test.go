package stream_test

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/twmb/franz-go/pkg/kgo"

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
	fixtureBatch    = 100 // the last batch is in the journal
	fixtureSettings = "graph: {ttl: 400s, weights: sum}\n" + everyKind + "  - {name: weights, kind: ksum, k: 1000, weighted: true}\n" +
		"  - {name: cards, kind: ksum, k: 1000, weighted: true, edge_where: [channel = card]}\n"
)

var fixturePartition = kafka.Partition{Topic: "fixture-edges"}

func TestEveryStoreFormatOpens(t *testing.T) {
	if *writeFixture {
		makeFixture(t, fmt.Sprint("testdata/format", store.Format))
	}
	for format := 1; format <= store.Format; format++ {
		f := openFixture(t, format, "")
		must(t, os.CopyFS(daemon.StoreDir(f.cfg.State), os.DirFS(daemon.StoreDir(f.dir))))
		f.broker.Trim(f.cfg.Kafka.Input, 0, fixtureEvents)
		f.requireRecovery(t)
		if first, _ := summary.ReadEnvelope(f.broker.Consume(f.cfg.Kafka.Output)[0].Value); first.Epoch != 1 {
			t.Errorf("format %d: the first message is %+v, and not from the outbox", format, first)
		}
		f.requireRecovery(t) // from what this build has made of it
		f.deleteTopics()
	}
}

func TestEveryShippedFormatOpens(t *testing.T) {
	for format := 1; format <= store.Format; format++ {
		group := kafkatest.Name("fixture")
		f, state := openFixture(t, format, "cluster: {group: "+group+"}\n"), t.TempDir()
		must(t, os.CopyFS(state, os.DirFS(daemon.StoreDir(f.dir))))
		s, err := store.Open(state, store.Options{})
		must(t, err)
		checkpoint, err := s.Unit(daemon.MainUnit).ReadCheckpoint()
		must(t, errors.Join(err, s.Close()))

		// A shipment is the checkpoint's parts, in gob and then zstd.
		var parts bytes.Buffer
		must(t, gob.NewEncoder(&parts).Encode(checkpoint.Parts))
		packer, err := zstd.NewWriter(nil)
		must(t, err)
		f.broker.CreateTopic(group+".state", 8, "cleanup.policy=compact")
		f.broker.Send(f.broker.Client(), &kgo.Record{
			Topic: group + ".state",
			Key:   fmt.Appendf(nil, "%s %d 1 %d 0/1", daemon.MainUnit, format, checkpoint.Commit),
			Value: packer.EncodeAll(parts.Bytes(), nil),
		})
		f.broker.Trim(f.cfg.Kafka.Input, 0, fixtureEvents-fixtureBatch)
		f.requireRecovery(t)
		f.deleteTopics()
	}
}

// fixture is a broker that has a fixture's whole log, and the settings that made its store.
type fixture struct {
	dir    string
	broker *kafkatest.Broker
	cfg    *config.Config
	log    []byte
	events []string
}

func openFixture(t *testing.T, format int, moreSettings string) *fixture {
	f := &fixture{dir: fmt.Sprint("testdata/format", format), broker: kafkatest.Start(t)}
	topics := f.broker.Settings()
	topics.Input, topics.Output = fixturePartition.Topic, "fixture-summaries"
	settings, err := os.ReadFile(filepath.Join(f.dir, "abridge.yaml"))
	must(t, err)
	_, f.cfg = settingsFile(t, &topics, t.TempDir(), moreSettings+string(settings))
	f.log, err = os.ReadFile(filepath.Join(f.dir, "events.jsonl"))
	must(t, err)
	f.events = strings.Split(strings.TrimSpace(string(f.log)), "\n")
	f.broker.CreateTopic(topics.Input, 1)
	f.broker.Produce(topics.Input, 0, f.events...)
	return f
}

// requireRecovery runs a daemon to the end of the log, and verifies its summaries against the graph of the whole log.
func (f *fixture) requireRecovery(t *testing.T) {
	d := start(t, f.cfg)
	kafkatest.Eventually(t, d.Ready)
	docs := daemontest.Await(t, f.cfg, daemontest.Inputs{"default": f.events})
	must(t, d.Stop())
	fresh, err := stream.Replay(t.Context(), f.cfg, stream.ReplayOptions{Files: []string{"-"}, Stdin: bytes.NewReader(f.log), BatchSize: stream.WholeInput})
	must(t, err)
	for _, doc := range docs {
		verdict, err := fresh.Engines[0].Verify(f.cfg, doc)
		must(t, err)
		if len(verdict.Faults) > 0 {
			t.Errorf("%s, %s: %q", f.dir, doc.Summary, verdict.Faults)
		}
	}
}

func (f *fixture) deleteTopics() {
	f.broker.DeleteTopic(f.cfg.Kafka.Input)
	f.broker.DeleteTopic(f.cfg.Kafka.Output)
}

func makeFixture(t *testing.T, dir string) {
	must(t, os.Mkdir(dir, 0o750))
	var log []byte
	timed := func(yield func(*event.Event) bool) {
		at := int64(0)
		for e := range (synth.Network{Nodes: 60, Edges: 700, Deletions: 0.5, Seed: 1}).Events() {
			at++
			own := *e // the generator reuses its event
			e = &own
			if e.HasTime, e.Time = true, 1_700_000_000_000+1000*at; e.Op == event.InsertEdge && at%3 == 0 {
				e.HasWeight, e.Weight, e.Label = true, float64(at%7)/2, "pays"
			}
			switch id := fmt.Sprint("t", at%89); {
			case e.Op == event.InsertEdge && at%4 == 0:
				e.Edge, e.Attrs = id, []event.Attr{{Name: "channel", Value: event.Text([]string{"card", "cash"}[at/4%2])}}
			case e.Op == event.DeleteEdge && at%5 == 0:
				e.Edge, e.Src, e.Dst = id, "", ""
			}
			log = append(e.AppendJSON(log), '\n')
			yield(e)
		}
	}
	batches := slices.Collect(synth.Batches(timed, fixtureBatch))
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
				offsets := map[kafka.Partition]kafka.Position{fixturePartition: {Next: int64(fixtureBatch * (i + 1))}}
				out <- &pipeline.Batch{Graphs: []pipeline.GraphBatch{{Events: batches[i]}}, Position: pipeline.Position{Offsets: offsets}}
			}
			return nil
		}, sink)
	}
	must(t, run(0, fixtureEvents/fixtureBatch-1, nil))
	crash := errors.New("crash")
	if err := run(fixtureEvents/fixtureBatch-1, fixtureEvents/fixtureBatch, func(context.Context, []kafka.Message) ([]byte, error) { return nil, crash }); !errors.Is(err, crash) {
		t.Fatal(err)
	}
	must(t, s.Backup(daemon.StoreDir(dir)))
}
