package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

func TestSourceReadsEveryCodec(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	var want []string
	for number, codec := range []kgo.CompressionCodec{kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()} {
		values := numbered(fmt.Sprint(number, strings.Repeat("-", 200)), 2000)
		r.Send(r.Client(kgo.ProducerBatchCompression(codec)), kafkatest.Records(r.topic, 0, values...)...)
		want = append(want, values...)
	}
	used := map[uint8]bool{}
	for _, record := range r.Consume(r.topic) {
		used[record.Attrs.CompressionType()] = true
	}
	if len(used) != 5 {
		t.Fatalf("the topic holds only the codecs %v", used)
	}
	mustEqual(t, r.readFrom(0), want)
	mustEqual(t, r.readFrom(2345), want[2345:])
}

func TestSourceKeepsNullsTimesAndHeaders(t *testing.T) {
	t.Parallel()
	r, then := newRig(t, 1), time.Now().Add(-time.Hour)
	r.Send(r.Client(),
		&kgo.Record{Topic: r.topic, Key: []byte("k"), Timestamp: then, Headers: []kgo.RecordHeader{{Key: "h", Value: []byte("v")}}},
		&kgo.Record{Topic: r.topic, Value: []byte{}, Timestamp: then.Add(-time.Second)})
	var got []Record
	source := r.client.Source(r.ctx, SourceOptions{Topics: []string{r.topic}, Headers: true})
	for len(got) < 2 && r.ctx.Err() == nil {
		got = append(got, (<-source.Chunks()).Records...)
	}
	want := []Record{{0, then.UnixMilli(), []byte("k"), nil, []Header{{"h", []byte("v")}}}, {1, then.UnixMilli() - 1000, nil, []byte{}, nil}}
	if fmt.Sprintf("%#v", got) != fmt.Sprintf("%#v", want) {
		t.Fatalf("got %#v", got)
	}
}

func TestSourceReadsOnlyCommittedTransactions(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	one, two := r.Client(kgo.TransactionalID(kafkatest.Name("one"))), r.Client(kgo.TransactionalID(kafkatest.Name("two")))
	begin := func(client *kgo.Client, values ...string) func(bool) {
		return r.Begin(client, kafkatest.Records(r.topic, 0, values...)...)
	}
	endOne, endTwo := begin(one, "aborted 1", "aborted 2"), begin(two, "committed 1")
	r.Produce(r.topic, 0, "plain 1")
	r.Send(one, kafkatest.Records(r.topic, 0, "aborted 3")...)
	endOne(false)
	endTwo(true)
	begin(one, "committed 2")(true)
	begin(one, "aborted 4")(false)
	source := r.follow()
	want := []string{"committed 1", "plain 1", "committed 2"}
	at := r.expect(source, want...)
	for at.Next < 11 { // past the last marker
		chunk := <-source.Chunks()
		if at.Next = chunk.Next; len(chunk.Records) > 0 || r.ctx.Err() != nil {
			t.Fatalf("got %+v", chunk)
		}
	}
	mustEqual(t, r.readFrom(1), want) // from within an aborted transaction

	end := begin(two, "open")
	r.Produce(r.topic, 0, "behind the open one")
	mustEqual(t, r.readFrom(0), want)
	if len(source.Chunks()) > 0 {
		t.Fatalf("an open transaction shows after offset %d", at.Next)
	}
	end(true)
	r.expect(source, "open", "behind the open one")
}

func TestSourceReadsCompactedTopics(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, kafkatest.CompactionSettings...)
	producer := r.Client()
	write := func(keys ...string) {
		records := kafkatest.Records(r.topic, 0, keys...)
		for _, record := range records {
			record.Key = record.Value
		}
		r.Send(producer, records...)
	}
	write("kept", "a", "b") // this batch loses its tail
	write("a", "b")
	producer = r.Client() // the last batch of the old one stays, with no records
	write("a", "b")
	at := r.expect(r.client.Source(r.ctx, SourceOptions{Topics: []string{r.topic}, From: map[Partition]int64{r.first: 6}, Until: map[Partition]int64{r.first: 7}}), "b")
	kafkatest.Eventually(t, func() error {
		write("b")
		r.Compact()
		if held := r.Consume(r.topic); held[1].Offset != 5 || held[2].Offset == 6 {
			return errors.New("not compacted yet")
		}
		return nil
	})
	for offset, want := range [][]string{{"kept", "a"}, {"a"}, {"a"}, {"a"}, {"a"}, {"a"}, {}} {
		got := r.readFrom(int64(offset))
		if got[len(got)-1] != "b" {
			t.Fatalf("from %d: got %v", offset, got)
		}
		mustEqual(t, slices.DeleteFunc(got, func(key string) bool { return key == "b" }), want)
	}
	must(t, r.client.Confirm(r.ctx, r.first, at)) // its record is gone, and nothing is lost
}

func TestSourceFindsAddedPartitionsAndLateTopics(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	source := r.follow()
	r.awaitTrouble("no such topic")
	r.CreateTopic(r.topic, 2) // would fail had the source created it
	r.Produce(r.topic, 1, "one")
	r.expect(source, "one")
	r.AddPartitions(r.topic, 4)
	r.Produce(r.topic, 3, "three")
	r.expect(source, "three")
	r.Produce(r.topic, 1, "one again")
	r.expect(source, "one again")
	r.awaitTrouble("")
}

func TestSourceHonoursOnlyFromAndUntil(t *testing.T) {
	t.Parallel()
	r := newRig(t, 4)
	for id := range 3 {
		r.Produce(r.topic, id, numbered(fmt.Sprint(id, ":"), 6)...)
	}
	r.Trim(r.topic, 1, 4)
	p := func(id int) Partition { return Partition{r.topic, id} }
	got, err := r.drain(r.client.Source(r.ctx, SourceOptions{
		Topics: []string{r.topic}, Only: func(p Partition) bool { return p.ID != 2 },
		From: map[Partition]int64{p(0): 1}, Until: map[Partition]int64{p(0): 3, p(1): 6, p(2): 6, p(3): 0},
	}))
	must(t, err)
	slices.Sort(got)
	mustEqual(t, got, []string{"0:1", "0:2", "1:4", "1:5"})
}

func TestSourceIsFairAndBounded(t *testing.T) {
	t.Parallel()
	const partitions, each = 12, 3 // more than one response holds
	r := newRig(t, partitions)
	producer := r.Client(kgo.ProducerBatchCompression(kgo.NoCompression()))
	for id := range partitions {
		r.Send(producer, kafkatest.Records(r.topic, id, slices.Repeat([]string{strings.Repeat("x", 900_000)}, each)...)...)
	}
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	source, next := r.client.Source(ctx, SourceOptions{Topics: []string{r.topic}}), map[Partition]int64{}
	for range partitions + 2 {
		chunk := <-source.Chunks()
		next[chunk.Partition] = chunk.Next
	}
	if lag := source.Lag(next); len(next) != partitions || lag != partitions*each-(partitions+2) {
		t.Fatalf("lag %d at %v", lag, next)
	}
	r.Produce(r.topic, 0, "while the receiver stalls")
	kafkatest.Eventually(t, func() error {
		if lag := source.Lag(next); lag != partitions*each-(partitions+1) {
			return fmt.Errorf("lag %d", lag)
		}
		return nil
	})
	cancel()
	if rest, err := r.drain(source); err != nil || len(rest) > prefetch+fetchBytes/900_000 {
		t.Fatalf("%d records were read ahead; error %v", len(rest), err)
	}
}

func TestOffsetsGoneByRetention(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	r.Produce(r.topic, 0, numbered("", 3)...)
	at := r.expect(r.follow(), numbered("", 3)...)
	r.Produce(r.topic, 0, numbered("unread", 5)...)
	r.Trim(r.topic, 0, 3)
	must(t, r.client.Confirm(r.ctx, r.first, at))
	r.expect(r.client.Source(r.ctx, SourceOptions{Topics: []string{r.topic}, Resume: map[Partition]Position{r.first: at}}), numbered("unread", 5)...)

	r.Trim(r.topic, 0, 6)
	want := LostError{Partition: r.first, From: 3, To: 6}
	mustLose(t, r.client.Confirm(r.ctx, r.first, at), want)
	got, err := r.drain(r.client.Source(r.ctx, SourceOptions{Topics: []string{r.topic}, From: map[Partition]int64{r.first: 3}}))
	mustEqual(t, got, nil)
	mustLose(t, err, want)
	mustSay(t, err, "offsets 3 to 5 were removed")
}

func TestRecreatedTopic(t *testing.T) {
	t.Parallel()
	for name, refill := range map[string]int{"shorter": 1, "as long": 3, "longer": 9} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, 1)
			r.Produce(r.topic, 0, numbered("old", 3)...)
			source := r.follow()
			at := r.expect(source, numbered("old", 3)...)
			r.proxy.Set(kafkatest.Away)
			r.DeleteTopic(r.topic)
			r.CreateTopic(r.topic, 1)
			r.Produce(r.topic, 0, numbered("new", refill)...)
			r.proxy.Set(kafkatest.None)
			mustLose(t, r.client.Confirm(r.ctx, r.first, at), LostError{r.first, 3, int64(refill), true})
			mustLose(t, r.client.Confirm(r.ctx, Partition{r.topic, 1}, at), LostError{Partition{r.topic, 1}, 3, 0, true})
			got, err := r.drain(source)
			mustEqual(t, got, nil)
			mustSay(t, err, "recreated")
		})
	}
}

func TestSourceOutlastsFaults(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	source := r.follow()
	for fault, words := range map[kafkatest.Fault]string{kafkatest.Away: "closed the connection", kafkatest.DamageReads: "checksum"} {
		r.proxy.Set(fault)
		r.Produce(r.topic, 0, words)
		r.awaitHits(3)
		r.awaitTrouble(words)
		if len(source.Chunks()) > 0 {
			t.Fatalf("got %+v", <-source.Chunks())
		}
		r.proxy.Set(kafkatest.None)
		r.expect(source, words)
		r.awaitTrouble("")
	}
}

func TestLeaderChange(t *testing.T) {
	r := newRig(t, 0)
	second := r.AddSecond()
	second.CreateTopic(r.topic, 1)
	source, values := r.follow(), numbered("", 200)
	must(t, r.client.Write(r.ctx, r.messages(values[:100]...)))
	r.expect(source, values[:100]...)
	before := r.Leaders(r.topic)[0]
	second.Stop()
	must(t, r.client.Write(r.ctx, r.messages(values[100:]...)))
	r.expect(source, values[100:]...)
	if after := r.Leaders(r.topic)[0]; after == before {
		t.Fatalf("broker %d still leads", after)
	}
}

// BenchmarkSource measures the whole fetch path, the embedded broker's share included.
func BenchmarkSource(b *testing.B) {
	const count = 200_000
	broker, err := StartBroker("127.0.0.1:0", "")
	must(b, err)
	defer broker.Close()
	client, messages := newClient(b, config.Kafka{Embedded: broker.Addr()}), make([]Message, count)
	for i := range messages {
		messages[i] = Message{Topic: "edges", Key: fmt.Append(nil, i), Value: fmt.Appendf(nil, `{"src":"%d","dst":"%d"}`, i, i/7)}
	}
	must(b, client.Create(b.Context(), Topic{Name: "edges"}))
	must(b, client.Write(b.Context(), messages))
	b.ReportAllocs()
	for b.Loop() {
		read := 0
		for chunk := range client.Source(b.Context(), SourceOptions{Topics: []string{"edges"}, Until: map[Partition]int64{{"edges", 0}: count}}).Chunks() {
			read += len(chunk.Records)
		}
		if read != count {
			b.Fatalf("read %d records", read)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/record")
}
