package stream_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
)

var must = daemontest.Must

// outside returns a broker with an input topic, and settings for it.
func outside(t *testing.T, partitions int) (*kafkatest.Broker, *config.Config) {
	broker := kafkatest.Start(t)
	cfg := daemontest.Settings(t, broker.Settings())
	broker.CreateTopic(cfg.Kafka.Input, partitions)
	return broker, cfg
}

func start(t *testing.T, cfg *config.Config) *daemontest.Daemon {
	return daemontest.Start(t, cfg, stream.RunOptions{})
}

// epochs returns each summary's epochs in order, and requires that each begins with a snapshot.
func epochs(t *testing.T, broker *kafkatest.Broker, cfg *config.Config) map[string][]int64 {
	t.Helper()
	seen := map[string][]int64{}
	for _, record := range broker.Consume(cfg.Kafka.Output) {
		_, name := daemon.SplitKey(string(record.Key))
		if e, ok := summary.ReadEnvelope(record.Value); ok && !slices.Contains(seen[name], e.Epoch) {
			if seen[name] = append(seen[name], e.Epoch); !e.Snapshot || !slices.IsSorted(seen[name]) {
				t.Fatalf("%s has epochs %v, the last of which begins with %+v", name, seen[name], e)
			}
		}
	}
	return seen
}

func requireContains(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("the error is %v, and should say %q", err, part)
		}
	}
}

func TestTheEmbeddedBrokerAndTheStateSurviveARestart(t *testing.T) {
	cfg, events := daemontest.Settings(t, config.Default().Kafka), daemontest.Events(1, 900)
	cfg.Kafka.Embedded = "127.0.0.1:0"
	d := start(t, cfg)
	daemontest.Produce(t, d.Config, "", events[:500])
	d.RequireExact(events[:500])
	must(t, d.Ready())
	if err := start(t, cfg).Wait(); !errors.Is(err, store.ErrLocked) {
		t.Fatalf("a second daemon on the same state gives %v", err)
	}
	must(t, d.Stop())

	d = start(t, cfg)
	daemontest.Produce(t, d.Config, "", events[500:])
	d.RequireExact(events)
	history, err := daemontest.Published(t, d.Config, true)
	must(t, err)
	daemontest.RequireValid(t, cfg, history, daemontest.Inputs{"default": events})
}

func TestARestartKeepsItsEpochAndOtherStateDoesNot(t *testing.T) {
	broker, cfg := outside(t, 3)
	events, older := daemontest.Events(2, 800), filepath.Join(t.TempDir(), "copy")
	runUpTo := func(from, to, wantEpochs int) {
		t.Helper()
		d := start(t, cfg)
		daemontest.Produce(t, cfg, "", events[from:to])
		d.RequireExact(events[:to])
		must(t, d.Stop())
		if got := epochs(t, broker, cfg)["overview"]; len(got) != wantEpochs || got[0] != 1 {
			t.Fatalf("the epochs are %v; want %d, from 1", got, wantEpochs)
		}
	}
	runUpTo(0, 200, 1)
	must(t, os.CopyFS(older, os.DirFS(cfg.State)))
	runUpTo(200, 400, 1)
	cfg.State = older
	runUpTo(400, 600, 2)
	cfg.State = t.TempDir()
	runUpTo(600, 800, 3)
}

func TestBadRecordsBecomeDeadLettersAndTheStreamGoesOn(t *testing.T) {
	broker, cfg := outside(t, 1)
	cfg.Limits.Message = 2048
	good, bad, huge := []string{`{"src":"p","dst":"q"}`, `{"src":"q","dst":"r"}`}, "{\"x\":\xff", "{"+strings.Repeat("?", 5000)
	records := kafkatest.Records(cfg.Kafka.Input, 0, good[0], bad, "", huge, good[1])
	records[1].Key, records[2].Key, records[2].Value = []byte("its key"), []byte("gone"), nil
	broker.Send(broker.Client(), records...)
	d := start(t, cfg)
	d.RequireExact(good)

	var letters []*kgo.Record
	kafkatest.Eventually(t, func() error {
		if letters = broker.Consume(cfg.Kafka.DeadLetters); len(letters) != 4 {
			return fmt.Errorf("%d dead letters, want one whole and one in three parts", len(letters))
		}
		return nil
	})
	headers := map[string]string{}
	for _, h := range letters[0].Headers {
		headers[h.Key] = string(h.Value)
	}
	if string(letters[0].Value) != bad || string(letters[0].Key) != "its key" ||
		headers["topic"] != cfg.Kafka.Input || headers["partition"] != "0" || headers["offset"] != "1" || headers["reason"] == "" {
		t.Errorf("the dead letter is %q, with key %q and headers %q", letters[0].Value, letters[0].Key, headers)
	}
	if joined := slices.Concat(letters[1].Value, letters[2].Value, letters[3].Value); string(joined) != huge {
		t.Errorf("the large record's parts hold %d bytes of %d", len(joined), len(huge))
	}
	metrics, err := daemontest.Get(d.URL + "/metrics")
	if must(t, err); !regexp.MustCompile(`(?m)^abridge_ignored\w* 1$`).MatchString(metrics) {
		t.Errorf("the record with no value is not counted:\n%s", metrics)
	}
}

func TestOnErrorStopKeepsWhatCameBefore(t *testing.T) {
	broker, cfg := outside(t, 1)
	events := daemontest.Events(3, 40)
	broker.Produce(cfg.Kafka.Input, 0, slices.Insert(slices.Clone(events), 30, "{")...)
	cfg.OnError = config.OnErrorStop
	requireContains(t, start(t, cfg).Wait(), "offset 30", "on_error")
	daemontest.Await(t, cfg, daemontest.Inputs{"default": events[:30]})

	cfg.OnError = config.OnErrorSkip
	if start(t, cfg).RequireExact(events); broker.Ends(cfg.Kafka.DeadLetters)[0] != 0 {
		t.Error("skip sent a dead letter")
	}
}

func TestItWaitsForTheInputTopicOnOutsideBrokers(t *testing.T) {
	broker := kafkatest.Start(t)
	cfg, events := daemontest.Settings(t, broker.Settings()), daemontest.Events(4, 50)
	d := start(t, cfg)
	kafkatest.Eventually(t, func() error {
		if err := d.Ready(); err == nil || !strings.Contains(err.Error(), "waiting for the input topic") {
			return fmt.Errorf("readiness is %w", err)
		}
		return nil
	})
	broker.CreateTopic(cfg.Kafka.Input, 1)
	broker.Produce(cfg.Kafka.Input, 0, events...)
	d.RequireExact(events)
}

func TestSummariesChangeWithoutReadingTheTopicAgain(t *testing.T) {
	broker, cfg := outside(t, 1)
	events, reload := daemontest.Events(5, 600), make(chan *config.Config)
	d := daemontest.Start(t, cfg, stream.RunOptions{Reload: reload})
	broker.Produce(cfg.Kafka.Input, 0, events[:300]...)
	d.RequireExact(events[:300])
	broker.Trim(cfg.Kafka.Input, 0, 300)

	withSummaries := func(summaries string) *config.Config {
		parsed, err := config.Parse([]byte("summaries: [{name: overview, kind: uds, importance: uniform}, " + summaries + "]"))
		must(t, err)
		next := *cfg
		next.Summaries = parsed.Summaries
		return &next
	}
	d.Config = withSummaries("{name: added, kind: kdag, k: 2}")
	reload <- d.Config
	kafkatest.Eventually(t, func() error {
		docs, err := daemontest.Published(t, cfg, false)
		if err == nil && (len(docs) != 2 || docs[0].Summary != "added") {
			err = fmt.Errorf("%d summaries are published, and top should have given way to added", len(docs))
		}
		return err
	})
	d.RequireExact(events[:300])
	must(t, d.Stop())

	d = start(t, withSummaries("{name: added, kind: kdag, k: 4}"))
	broker.Produce(cfg.Kafka.Input, 0, events[300:]...)
	d.RequireExact(events)
	if got := epochs(t, broker, cfg); len(got["overview"]) != 1 || len(got["added"]) != 2 {
		t.Errorf("the epochs are %v; only the changed summary should begin a new one", got)
	}
}

func TestStoredStateRefusesAnotherDirection(t *testing.T) {
	broker, cfg := outside(t, 1)
	events := daemontest.Events(6, 30)
	broker.Produce(cfg.Kafka.Input, 0, events...)
	d := start(t, cfg)
	d.RequireExact(events)
	must(t, d.Stop())
	cfg.Graph.Directed = false
	if fault, ok := errors.AsType[*config.Error](start(t, cfg).Wait()); !ok || fault.Key != "graph.directed" {
		t.Errorf("the refusal is %v", fault)
	}
}

func TestEachKeyIsAGraphOfItsOwn(t *testing.T) {
	_, cfg := outside(t, 2)
	cfg.Graph.PerKey = true
	inputs := daemontest.Inputs{"north": daemontest.Events(7, 300), "a/b \"c\"": daemontest.Events(8, 200), "south": daemontest.Events(9, 100)}
	sent := daemontest.Inputs{}
	for _, half := range []int{1, 2} {
		d := start(t, cfg)
		for graph, events := range inputs {
			daemontest.Produce(t, cfg, graph, events[len(sent[graph]):len(events)*half/2])
			sent[graph] = events[:len(events)*half/2]
		}
		daemontest.RequireExact(t, cfg, d.URL, sent)
		must(t, d.Stop())
	}
}

func TestABackupOfARunningDaemonRestores(t *testing.T) {
	broker, cfg := outside(t, 1)
	events, backup := daemontest.Events(10, 600), filepath.Join(t.TempDir(), "backup")
	d := start(t, cfg)
	broker.Produce(cfg.Kafka.Input, 0, events[:300]...)
	d.RequireExact(events[:300])
	must(t, stream.Backup(t.Context(), cfg.State, backup))
	broker.Produce(cfg.Kafka.Input, 0, events[300:450]...)
	d.RequireExact(events[:450])
	must(t, d.Stop())
	requireContains(t, stream.Restore(backup, cfg.State), "move it aside")

	broker.Trim(cfg.Kafka.Input, 0, 300)
	cfg.State = t.TempDir()
	must(t, stream.Restore(backup, cfg.State))
	broker.Produce(cfg.Kafka.Input, 0, events[450:]...)
	if start(t, cfg).RequireExact(events); len(epochs(t, broker, cfg)["top"]) != 2 {
		t.Error("the restored daemon did not begin a new epoch")
	}
}

func TestAnIdleStreamKeepsASnapshotWithinRetention(t *testing.T) {
	broker, cfg := outside(t, 1)
	broker.CreateTopic(cfg.Kafka.Output, 1, "retention.ms=2000")
	events := daemontest.Events(11, 200)
	broker.Produce(cfg.Kafka.Input, 0, events...)
	d := start(t, cfg)
	d.RequireExact(events)
	broker.Trim(cfg.Kafka.Output, 0, broker.Ends(cfg.Kafka.Output)[0])
	d.RequireExact(events)
}

func TestIntakeStopsAtTheMemoryLimit(t *testing.T) {
	broker, cfg := outside(t, 1)
	cfg.Limits.Memory = 256 << 20
	events := daemontest.Events(12, 100)
	ballast := make([]byte, 200<<20)
	runtime.GC()
	d := start(t, cfg)
	broker.Produce(cfg.Kafka.Input, 0, events...)
	kafkatest.Eventually(t, func() error {
		if err := d.Ready(); err == nil || !strings.Contains(err.Error(), "limits.memory") {
			return fmt.Errorf("readiness is %w", err)
		}
		return nil
	})
	if broker.Ends(cfg.Kafka.Output)[0] != 0 {
		t.Error("events were taken in past the limit")
	}
	runtime.KeepAlive(ballast)
	d.RequireExact(events)
}

func TestARecordingWithBoundariesReproducesTheLiveUpdates(t *testing.T) {
	broker, cfg := outside(t, 3)
	events := daemontest.Events(13, 700)
	d := start(t, cfg)
	for from := 0; from < len(events); from += 140 {
		daemontest.Produce(t, cfg, "", events[from:from+140])
		broker.Produce(cfg.Kafka.Input, 1, "not an event at all")
		daemontest.Await(t, cfg, daemontest.Inputs{"default": events[:from+140]})
	}
	must(t, d.Stop())
	var live, log bytes.Buffer
	for _, record := range broker.Consume(cfg.Kafka.Output) {
		fmt.Fprintf(&live, "%s\n", bytes.Replace(record.Value, []byte(`"epoch":1`), []byte(`"epoch":0`), 1))
	}
	_, err := stream.Record(t.Context(), cfg, &log, stream.RecordOptions{Batches: true, Log: daemontest.Logger(t)})
	must(t, err)
	updates := filepath.Join(t.TempDir(), "updates")
	_, err = stream.Replay(t.Context(), cfg, stream.ReplayOptions{Files: []string{"-"}, Stdin: &log, Updates: updates})
	must(t, err)
	if replayed, _ := os.ReadFile(updates); !bytes.Equal(replayed, live.Bytes()) {
		t.Errorf("the replay gives %d bytes of updates that differ from the %d live ones", len(replayed), live.Len())
	}
}

func TestARangeOfTheTopicIsReplayedWithoutPublishing(t *testing.T) {
	broker, cfg := outside(t, 1)
	events, now := daemontest.Events(14, 300), time.Now().Truncate(time.Second)
	records := kafkatest.Records(cfg.Kafka.Input, 0, events...)
	for i, record := range records {
		record.Timestamp = now.Add(time.Duration(i-300) * time.Second)
	}
	broker.Send(broker.Client(), records...)
	from, to := int64(50), int64(220)
	for _, stretch := range []stream.Range{
		{From: stream.Bound{Offset: &from}, To: stream.Bound{Offset: &to}},
		{From: stream.Bound{Time: records[from].Timestamp}, To: stream.Bound{Time: records[to].Timestamp}},
	} {
		replayed, err := stream.Replay(t.Context(), cfg, stream.ReplayOptions{Range: &stretch})
		must(t, err)
		doc, err := replayed.Engines[0].Document("overview")
		if must(t, err); doc.Events != to-from {
			t.Fatalf("%d events were replayed, want %d", doc.Events, to-from)
		}
		daemontest.RequireValid(t, cfg, []*summary.Document{doc}, daemontest.Inputs{"default": events[from:to]})
	}
	if left, _ := os.ReadDir(cfg.State); len(left)+len(broker.Leaders(cfg.Kafka.Output)) > 0 {
		t.Error("the replay touched the state directory or the output topic")
	}
}
