package intake

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream/internal/files"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

func TestMain(m *testing.M) { kafkatest.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func edgeAt(at time.Time) string {
	return fmt.Sprintf(`{"src":"a","dst":"b","time":%q}`, at.Format(time.RFC3339))
}

func TestTheWindowJudgesEachRecord(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Now().Truncate(time.Second)
	for name, test := range map[string]struct {
		times          []time.Duration // from now, one for each record
		stamped        time.Duration   // the records' timestamp, from now
		rejected, late int64
		logged         string
	}{
		"a wrong year":                      {times: []time.Duration{0, 3650 * day, time.Minute}, rejected: 1, logged: "offset 1"},
		"ahead, but within the window":      {times: []time.Duration{0, 50 * time.Minute}},
		"a stream wholly in the future":     {times: []time.Duration{900 * day, 900*day + time.Minute}},
		"the present, after a long silence": {times: []time.Duration{-9 * day, 0}, logged: "every earlier edge has expired\" at=\"topic edges, partition 0, offset 1"},
		"ahead when the backlog was live":   {times: []time.Duration{-9 * day, -5 * day}, stamped: -9 * day, rejected: 1, logged: "max_ahead"},
		"a wrong timestamp as well":         {times: []time.Duration{0, 900 * day}, stamped: 900 * day, rejected: 1, logged: "max_ahead"},
		"late":                              {times: []time.Duration{0, -59 * time.Minute, -time.Hour}, late: 1, logged: "older than the window"},
		"a wrong year first":                {times: []time.Duration{3650 * day, 0}, late: 1, logged: "abridge offsets --clock"},
	} {
		var log strings.Builder
		cfg, counters, events := config.Default(), new(Counters), new(event.Batch)
		cfg.Graph.TTL = time.Hour
		records, err := NewRecords(cfg, slog.New(slog.NewTextHandler(&log, nil)), counters)
		must(t, err)
		for i, offset := range test.times {
			record := &kafka.Record{Offset: int64(i), Time: now.Add(test.stamped).UnixMilli(), Value: []byte(edgeAt(now.Add(offset)))}
			_, err := records.Decode(events, kafka.Partition{Topic: "edges"}, record)
			must(t, err)
		}
		counts := counters.Counts()
		if counts.Rejected != test.rejected || counts.Late != test.late || events.Len() != len(test.times)-int(test.rejected) {
			t.Errorf("%s: %d events, with %+v", name, events.Len(), counts)
		}
		if !strings.Contains(log.String(), test.logged) || test.logged == "" && log.Len() > 0 {
			t.Errorf("%s: the log should say %q:\n%s", name, test.logged, &log)
		}
	}
}

// drain returns the batches of a source that ends by itself.
func drain(ctx context.Context, source pipeline.Source) (all []*pipeline.Batch, err error) {
	batches := make(chan *pipeline.Batch)
	go func() {
		defer close(batches)
		err = source(ctx, batches)
	}()
	for batch := range batches {
		all = append(all, batch)
	}
	return all, err
}

func TestAFileWithAnEventInTheFutureStopsOrSkipsAndResumes(t *testing.T) {
	now := time.Now()
	cfg := config.Default()
	cfg.Graph.TTL, cfg.Batch.Size = time.Hour, 2
	read := func(from pipeline.Position) ([]*pipeline.Batch, error) {
		lines := []string{edgeAt(now), edgeAt(now.AddDate(20, 0, 0)), edgeAt(now), edgeAt(now)}
		reader, err := files.Open([]string{"-"}, files.Options{Stdin: strings.NewReader(strings.Join(lines, "\n")), RecordLimit: 1 << 10})
		must(t, err)
		defer reader.Close()
		return drain(t.Context(), (&Files{Config: cfg, Reader: reader, Log: slog.New(slog.DiscardHandler), Counters: new(Counters), Position: from}).Read)
	}
	if _, err := read(pipeline.Position{}); err == nil || !strings.Contains(err.Error(), "record 2: its time") {
		t.Fatalf("got %v", err)
	}
	cfg.OnError = config.OnErrorSkip
	whole, err := read(pipeline.Position{})
	must(t, err)
	rest, err := read(whole[0].Position)
	must(t, err)
	if len(whole) != 2 || len(rest) != 1 || rest[0].Position.Hash != whole[1].Position.Hash {
		t.Fatalf("%d batches, and %d after the first", len(whole), len(rest))
	}
}

func TestTopicsAreReadAsOneStreamInTimeOrder(t *testing.T) {
	broker, cfg, began := kafkatest.Start(t), config.Default(), time.Now().Add(-time.Hour)
	cfg.Kafka, cfg.Batch.Size = broker.Settings(), 70
	edges, nodes := cfg.Kafka.Input, kafkatest.Name("nodes")
	cfg.Kafka.Inputs = []config.Input{{Topic: edges}, {Topic: nodes}}
	broker.CreateTopic(edges, 2)
	broker.CreateTopic(nodes, 1)
	producer, until := broker.Client(), map[kafka.Partition]int64{}
	var want []string
	for i := range 300 {
		to, value := kafka.Partition{Topic: edges, ID: i % 2}, fmt.Sprintf(`{"src":"%d","dst":"hub"}`, i)
		if i%7 == 6 {
			to, value = kafka.Partition{Topic: nodes}, fmt.Sprintf(`{"op":"delete","node":"%d"}`, i)
		}
		record := kafkatest.Records(to.Topic, to.ID, value)[0]
		record.Timestamp = began.Add(time.Duration(i) * time.Second)
		producer.Produce(t.Context(), record, nil)
		want = append(want, fmt.Sprint(i))
		until[to]++
	}
	must(t, producer.Flush(t.Context()))

	client, err := kafka.NewClient(cfg.Kafka, nil)
	must(t, err)
	defer client.Close()
	topics := &Topics{Config: cfg, Client: client, Log: slog.New(slog.DiscardHandler), Counters: new(Counters), Until: until}
	must(t, topics.Confirm(t.Context()))
	batches, err := drain(t.Context(), topics.Read)
	must(t, err)
	var got []string
	for _, batch := range batches {
		for e := range batch.Graphs[0].Events.All() {
			got = append(got, e.Src+e.Node)
		}
		read := int64(0)
		for _, at := range batch.Position.Offsets {
			read += at.Next
		}
		if read != int64(len(got)) {
			t.Fatalf("after %d events the position is %v", len(got), batch.Position.Offsets)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("the order is %v", got)
	}
	if warnings := topics.Counters.Counts().Warnings; !slices.Equal(warnings, []string{nodeDeletesUnordered}) {
		t.Errorf("the warnings are %q", warnings)
	}
}
