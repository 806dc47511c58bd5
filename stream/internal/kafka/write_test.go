package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

func TestWriteKeepsEveryFieldUnderEveryCodec(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2)
	for number, codec := range []string{"none", "gzip", "snappy", "lz4", "zstd"} {
		client := newClient(t, config.Kafka{Brokers: []string{r.Addr}, Compression: codec})
		must(t, client.Write(r.ctx, []Message{
			{Topic: r.topic, Partition: new(1), Key: []byte(codec), Headers: []Header{{"reason", []byte("why")}}},
			{Topic: r.topic, Partition: new(1), Value: []byte{}},
		}))
		got := r.Consume(r.topic)[2*number:]
		if a, b := got[0], got[1]; a.Partition != 1 || int(a.Attrs.CompressionType()) != number || string(a.Key) != codec || a.Value != nil ||
			fmt.Sprintf("%s", a.Headers) != "[{reason why}]" || b.Key != nil || b.Value == nil || a.ProducerID < 0 {
			t.Fatalf("%s: got %+v and %+v", codec, a, b)
		}
	}
}

func TestWritePartitionsAsJavaDoesAndKeepsOrder(t *testing.T) {
	t.Parallel()
	const partitions, writers, each = 5, 4, 3000
	r := newRig(t, partitions)
	var group errgroup.Group
	for writer := range writers {
		messages := r.messages(numbered(fmt.Sprint(writer, " "), each)...)
		for i := range messages {
			messages[i].Key = fmt.Append(nil, writer, "/", i%37)
		}
		group.Go(func() error { return r.client.Write(r.ctx, messages) })
	}
	must(t, group.Wait())
	records, java, next := r.Consume(r.topic), kgo.StickyKeyPartitioner(nil).ForTopic(r.topic), map[string]int{}
	for _, record := range records {
		var writer, number int
		_, err := fmt.Sscan(string(record.Value), &writer, &number)
		must(t, err)
		if want := java.Partition(record, partitions); int(record.Partition) != want || PartitionOf(record.Key, partitions) != want || number < next[string(record.Key)] {
			t.Fatalf("%s is out of order, or in partition %d and not %d", record.Value, record.Partition, want)
		}
		next[string(record.Key)] = number + 1
	}
	if len(records) != writers*each {
		t.Fatalf("got %d records", len(records))
	}
}

func TestWriteOutlastsFaultsWithoutRepeats(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	var want []string
	for _, fault := range []kafkatest.Fault{kafkatest.LoseAcks, kafkatest.RefuseWrites, kafkatest.Away} {
		values := numbered(fmt.Sprint(fault, strings.Repeat("-", 1000)), 2500) // several batches
		want = append(want, values...)
		r.proxy.Set(fault)
		written := make(chan error, 1)
		go func() { written <- r.client.Write(r.ctx, r.messages(values...)) }()
		r.awaitHits(3)
		r.awaitTrouble("write to topic " + r.topic)
		if len(written) > 0 {
			t.Fatalf("Write returned %v without an acknowledgement", <-written)
		}
		r.proxy.Set(kafkatest.None)
		must(t, <-written)
		must(t, r.client.Trouble())
	}
	mustEqual(t, r.held(), want)
}

// A new batch under the abandoned one's sequence number would be acknowledged, and dropped.
func TestWriteAfterAnAbandonedWrite(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	r.proxy.Set(kafkatest.LoseAcks)
	ctx, cancel := context.WithCancel(r.ctx)
	written := make(chan error)
	go func() { written <- r.client.Write(ctx, r.messages("abandoned")) }()
	r.awaitHits(2)
	cancel()
	if err := <-written; !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	r.proxy.Set(kafkatest.None)
	must(t, r.client.Write(r.ctx, r.messages("next")))
	mustEqual(t, r.held(), []string{"abandoned", "next"})
}

func TestWriteFitsTheTopicsLimit(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, "max.message.bytes=5000")
	small := numbered(strings.Repeat("-", 100), 300)
	err := r.client.Write(r.ctx, r.messages(slices.Concat(small, []string{strings.Repeat("-", 6000), "never"})...))
	if mustSay(t, err, "6000 bytes"); !errors.Is(err, ErrTooLarge) {
		t.Fatalf("got %v", err)
	}
	mustEqual(t, r.held(), small)
}

func TestLargeMessagesPassBothWays(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, "max.message.bytes=20000000")
	values := []string{"before", strings.Repeat("-", fetchBytes+1000), "after"}
	must(t, r.client.Write(r.ctx, r.messages(values...)))
	mustEqual(t, r.readFrom(0), values)
}

func TestWriteFollowsARecreatedTopic(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	must(t, r.client.Write(r.ctx, r.messages("old")))
	r.DeleteTopic(r.topic)
	r.CreateTopic(r.topic, 1)
	must(t, r.client.Write(r.ctx, r.messages("new")))
	mustEqual(t, r.held(), []string{"new"})
}
