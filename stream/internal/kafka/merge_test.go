package kafka

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// scatter writes the values to seeded partitions, a millisecond apart, in small record batches.
func (r *rig) scatter(partitions int, values []string) {
	random, began := rand.New(rand.NewPCG(1, 2)), time.Now().Add(-time.Hour)
	records := kafkatest.Records(r.topic, 0, values...)
	for i, record := range records {
		// Partition 0 is silent for the first half, so its records must wait while the others are fetched again and again.
		record.Partition = int32(1 + random.IntN(partitions-1))
		if i > len(records)/2 {
			record.Partition = int32(random.IntN(partitions))
		}
		record.Timestamp = began.Add(time.Duration(i) * time.Millisecond)
	}
	r.Send(r.Client(kgo.ProducerBatchMaxBytes(32<<10), kgo.ProducerBatchCompression(kgo.NoCompression())), records...)
}

// merged takes count values.
func (r *rig) merged(m *Merger, count int) (values []string) {
	r.t.Helper()
	for len(values) < count {
		ended, err := m.Ended()
		if _, record := m.Peek(); record != nil {
			values = append(values, string(record.Value))
			m.Take()
		} else if ended {
			r.t.Fatalf("the merge ended after %d of %d records: %v", len(values), count, err)
		} else {
			<-m.Changed()
		}
	}
	return values
}

func (r *rig) merge(order MergeOrder, wait time.Duration) *Merger {
	return r.client.Merge(r.ctx, SourceOptions{Topics: []string{r.topic}}, order, wait)
}

func TestABacklogIsMergedByTimeAndItsStretchesRepeatTheOrder(t *testing.T) {
	t.Parallel()
	const partitions = 3
	r, want := newRig(t, partitions), numbered(strings.Repeat("x", 2000), 6000) // several fetches of each partition
	r.scatter(partitions, want)
	m := r.merge(MergeOrder{}, time.Hour)
	mustEqual(t, r.merged(m, len(want)), want)

	held := map[int][]Record{}
	for _, record := range r.Consume(r.topic) {
		held[int(record.Partition)] = append(held[int(record.Partition)], Record{Time: record.Timestamp.UnixMilli(), Value: record.Value})
	}
	var again []string
	var round []Fetched
	stretches := m.Taken()
	for i, s := range stretches {
		round = append(round, Fetched{Partition: s.Partition, Records: held[s.ID][s.From:s.To]})
		if i+1 == len(stretches) || !stretches[i+1].Merged {
			must(t, MergeChunks(MergeOrder{}, round, func(_ Partition, record *Record) error {
				again = append(again, string(record.Value))
				return nil
			}))
			round = nil
		}
	}
	mustEqual(t, again, want)
	if len(stretches) > 200 {
		t.Errorf("%d stretches would not fit a header", len(stretches))
	}
}

func TestRankBreaksTies(t *testing.T) {
	t.Parallel()
	r, now := newRig(t, 2), time.Now()
	records := slices.Concat(kafkatest.Records(r.topic, 1, "0", "2", "3"), kafkatest.Records(r.topic, 0, "1", "4"))
	for _, record := range records {
		record.Timestamp = now
	}
	r.Send(r.Client(), records...)
	byValue := MergeOrder{Rank: func(_ Partition, record *Record) Rank {
		n, _ := strconv.ParseUint(string(record.Value), 10, 64)
		return Rank{Position: [2]uint64{n}}
	}}
	mustEqual(t, r.merged(r.merge(byValue, time.Hour), 5), numbered("", 5))
	mustEqual(t, r.merged(r.merge(MergeOrder{}, time.Hour), 5), []string{"1", "4", "0", "2", "3"})
}

func TestTheMergeWaitsForAnAbsentPartitionOnlySoLong(t *testing.T) {
	t.Parallel()
	const wait = 300 * time.Millisecond
	r, absent := newRig(t, 2), Partition{Topic: kafkatest.Name("absent")}
	r.Produce(r.topic, 0, "first")
	began := time.Now()
	m := r.client.Merge(r.ctx, SourceOptions{Topics: []string{r.topic, absent.Topic}, Resume: map[Partition]Position{absent: {}}}, MergeOrder{}, wait)
	mustEqual(t, r.merged(m, 1), []string{"first"})
	if took := time.Since(began); took < wait {
		t.Errorf("it went on after %v", took)
	}
}

func TestAnEmptyPartitionHoldsNothingUp(t *testing.T) {
	t.Parallel()
	r := newRig(t, 3)
	m := r.merge(MergeOrder{}, time.Hour)
	for i, value := range numbered("", 4) {
		r.Produce(r.topic, i%2, value)
		mustEqual(t, r.merged(m, 1), []string{value})
	}
}

func TestAQuotaSlowsReadingAndNothingIsFetchedTwice(t *testing.T) {
	t.Parallel()
	const partitions, size = 12, 1000
	// Apache Kafka lets ten seconds' worth through at once.
	rate, count := 1<<20, 1500
	if kafkatest.Apache {
		rate = 100 << 10
	}
	r, id, want := newRig(t, partitions), kafkatest.Name("client"), numbered(strings.Repeat("x", size), count)
	r.scatter(partitions, want)
	r.client = newClient(t, config.Kafka{Brokers: []string{r.proxy.Addr}, ClientID: id})
	r.LimitReads(r.proxy, id, rate)
	m := r.merge(MergeOrder{}, time.Hour)
	mustEqual(t, r.merged(m, count), want)
	r.Produce(r.topic, 0, "last")
	mustEqual(t, r.merged(m, 1), []string{"last"})
	if fetched := r.proxy.FetchedBytes(); r.client.Throttled() == 0 || fetched > count*size*5/4 {
		t.Errorf("throttled for %v; %d bytes fetched for %d", r.client.Throttled(), fetched, count*size)
	}
}

func TestRecordsBehindAnOpenTransactionCountAsLag(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1)
	end := r.Begin(r.Client(kgo.TransactionalID(kafkatest.Name("producer"))), kafkatest.Records(r.topic, 0, "open")...)
	r.Produce(r.topic, 0, numbered("", 50)...)
	source := r.follow()
	kafkatest.Eventually(t, func() error {
		if lag, withheld := source.Lag(nil), source.Withheld(); lag != 51 || withheld != 51 {
			return fmt.Errorf("the lag is %d, with %d withheld", lag, withheld)
		}
		return nil
	})
	end(false)
	r.expect(source, numbered("", 50)...)
}

func TestManyFollowersShareAFewConnections(t *testing.T) {
	t.Parallel()
	const partitions = 32
	r := newRig(t, partitions)
	sources := make([]*Source, partitions)
	for id := range sources {
		sources[id] = r.client.Source(r.ctx, SourceOptions{Topics: []string{r.topic}, Only: func(p Partition) bool { return p.ID == id }})
	}
	for id, source := range sources {
		r.Produce(r.topic, id, fmt.Sprint(id))
		r.expect(source, fmt.Sprint(id))
	}
	if open := r.proxy.Connections(); open > questionConns+fetchConns {
		t.Errorf("%d connections are open", open)
	}
}
