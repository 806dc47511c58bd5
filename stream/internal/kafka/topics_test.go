package kafka

import (
	"context"
	"errors"
	"maps"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

func TestTopicsAreCreatedOnPurposeOnly(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	for range 2 {
		if _, err := r.client.Partitions(r.ctx, r.topic); !errors.Is(err, ErrNoTopic) {
			t.Fatalf("got %v", err)
		}
	}
	must(t, r.client.Create(r.ctx, Topic{Name: r.topic, Partitions: 3, Settings: map[string]string{"retention.ms": "7200000"}}))
	must(t, r.client.Create(r.ctx, Topic{Name: r.topic, Partitions: 9}))
	count, err := r.client.Partitions(r.ctx, r.topic)
	must(t, err)
	retention, err := r.client.Retention(r.ctx, r.topic)
	if err != nil || count != 3 || retention != 2*time.Hour {
		t.Fatalf("got %d partitions, retention %v, error %v", count, retention, err)
	}

	compact := kafkatest.Name("compact")
	must(t, r.client.Create(r.ctx, Topic{Name: compact, Compact: true}))
	if retention, err := r.client.Retention(r.ctx, compact); err != nil || retention != 0 {
		t.Fatalf("a compacted topic has retention %v, error %v", retention, err)
	}
}

func TestADeadBrokerIsNotAMissingTopic(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	r.proxy.Set(kafkatest.Away)
	mustSay(t, r.client.Ping(r.ctx), "broker "+r.proxy.Addr)
	ctx, cancel := context.WithCancel(r.ctx)
	answered := make(chan error)
	go func() {
		_, err := r.client.Partitions(ctx, r.topic)
		answered <- err
	}()
	r.awaitTrouble("closed the connection")
	cancel()
	err := <-answered
	if mustSay(t, err, "closed the connection"); errors.Is(err, ErrNoTopic) || r.client.Trouble() != nil {
		t.Fatalf("got %v, and the trouble %v", err, r.client.Trouble())
	}
}

func TestOffsets(t *testing.T) {
	t.Parallel()
	r, then := newRig(t, 2), time.Now().Add(-time.Hour)
	second, producer := Partition{r.topic, 1}, r.Client()
	for minute := range time.Duration(5) {
		r.Send(producer, &kgo.Record{Topic: r.topic, Timestamp: then.Add(minute * time.Minute)})
	}
	r.Send(producer, &kgo.Record{Topic: r.topic, Partition: 1, Timestamp: then})
	r.Trim(r.topic, 0, 1)
	ranges, err := r.client.Ranges(r.ctx, r.topic)
	if err != nil || !maps.Equal(ranges, map[Partition]Range{r.first: {1, 5}, second: {0, 1}}) {
		t.Fatalf("got %v, %v", ranges, err)
	}
	offsets, err := r.client.OffsetsAt(r.ctx, r.topic, then.Add(150*time.Second))
	if err != nil || !maps.Equal(offsets, map[Partition]int64{r.first: 3, second: 1}) {
		t.Fatalf("got %v, %v", offsets, err)
	}
	group := kafkatest.Name("group")
	sent := map[Partition]Committed{r.first: {offsets[r.first], "a note"}, second: {Next: offsets[second]}}
	kafkatest.Eventually(t, func() error { return r.client.CommitOffsets(r.ctx, group, sent) })
	stored, err := r.client.CommittedOffsets(r.ctx, group, []Partition{r.first, second})
	if err != nil || !maps.Equal(stored, sent) {
		t.Fatalf("got %v, %v", stored, err)
	}
	mustEqual(t, []int64{r.Committed(group, r.topic, 0), r.Committed(group, r.topic, 1)}, []int64{3, 1})
}
