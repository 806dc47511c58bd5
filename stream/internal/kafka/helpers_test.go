package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

func TestMain(m *testing.M) { kafkatest.Main(m) }

// rig is a broker, a topic on it, and a client that reaches it through a fault proxy.
type rig struct {
	*kafkatest.Broker
	t      *testing.T
	ctx    context.Context
	proxy  *kafkatest.Proxy
	client *Client
	topic  string
	first  Partition
}

// newRig leaves the topic uncreated if it is to have no partitions.
func newRig(t *testing.T, partitions int, settings ...string) *rig {
	t.Helper()
	r := &rig{Broker: kafkatest.Start(t), t: t, ctx: patiently(t), topic: kafkatest.Name("topic")}
	r.proxy, r.first = r.Proxy(), Partition{r.topic, 0}
	r.client = newClient(t, config.Kafka{Brokers: []string{r.proxy.Addr}})
	if partitions > 0 {
		r.CreateTopic(r.topic, partitions, settings...)
	}
	return r
}

func patiently(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), kafkatest.Patience)
	t.Cleanup(cancel)
	return ctx
}

func newClient(t testing.TB, settings config.Kafka) *Client {
	t.Helper()
	client, err := NewClient(settings, nil)
	must(t, err)
	t.Cleanup(client.Close)
	return client
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustSay(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("got the error %v, want one that says %q", err, words)
	}
}

func mustEqual[T comparable](t *testing.T, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %d: %.20v\nwant %d: %.20v", len(got), got[:min(len(got), 30)], len(want), want[:min(len(want), 30)])
	}
}

func mustLose(t *testing.T, err error, want LostError) {
	t.Helper()
	if got, ok := errors.AsType[*LostError](err); !ok || *got != want {
		t.Fatalf("got %v, want %v", err, &want)
	}
}

func numbered(prefix string, count int) []string {
	values := make([]string, count)
	for i := range values {
		values[i] = fmt.Sprint(prefix, i)
	}
	return values
}

func (r *rig) messages(values ...string) []Message {
	messages := make([]Message, len(values))
	for i, value := range values {
		messages[i] = Message{Topic: r.topic, Value: []byte(value)}
	}
	return messages
}

// held returns the topic's values, as another client reads them.
func (r *rig) held() (values []string) {
	for _, record := range r.Consume(r.topic) {
		values = append(values, string(record.Value))
	}
	return values
}

func (r *rig) follow() *Source {
	return r.client.Source(r.ctx, SourceOptions{Topics: []string{r.topic}})
}

// take reads until it has at least count values, and returns them with the position reached.
func (r *rig) take(source *Source, count int) (values []string, at Position) {
	r.t.Helper()
	for len(values) < count {
		chunk, open := <-source.Chunks()
		if !open {
			r.t.Fatalf("the source ended after %d of %d records: %v; trouble: %v", len(values), count, source.Err(), r.client.Trouble())
		}
		at.Next = chunk.Next
		for _, record := range chunk.Records {
			values, at.Last, at.Hash = append(values, string(record.Value)), record.Offset, record.Hash()
		}
	}
	return values, at
}

func (r *rig) expect(source *Source, want ...string) Position {
	r.t.Helper()
	got, at := r.take(source, len(want))
	mustEqual(r.t, got, want)
	return at
}

// drain reads until the source ends by itself.
func (r *rig) drain(source *Source) (values []string, err error) {
	r.t.Helper()
	for chunk := range source.Chunks() {
		for _, record := range chunk.Records {
			values = append(values, string(record.Value))
		}
	}
	must(r.t, r.ctx.Err())
	return values, source.Err()
}

// readFrom returns what the first partition holds now, from an offset on.
func (r *rig) readFrom(offset int64) []string {
	r.t.Helper()
	ranges, err := r.client.Ranges(r.ctx, r.topic)
	must(r.t, err)
	values, err := r.drain(r.client.Source(r.ctx, SourceOptions{
		Topics: []string{r.topic}, From: map[Partition]int64{r.first: offset}, Until: map[Partition]int64{r.first: ranges[r.first].End},
	}))
	must(r.t, err)
	return values
}

// awaitTrouble waits for a trouble that says the words, or for none if there are no words.
func (r *rig) awaitTrouble(words string) {
	r.t.Helper()
	kafkatest.Eventually(r.t, func() error {
		if trouble := r.client.Trouble(); (trouble == nil) != (words == "") || !strings.Contains(fmt.Sprint(trouble), words) {
			return fmt.Errorf("the trouble is %q, want %q", fmt.Sprint(trouble), words)
		}
		return nil
	})
}

func (r *rig) awaitHits(count int) {
	r.t.Helper()
	kafkatest.Eventually(r.t, func() error {
		if r.proxy.Hits() < count {
			return errors.New("the fault has not struck")
		}
		return nil
	})
}
