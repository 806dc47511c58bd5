package kafkatest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Patience bounds every wait. It is long because it only matters when a test fails.
const Patience = 90 * time.Second

// Name returns a name for a topic or a group that no other test uses.
func Name(prefix string) string { return prefix + "-" + strings.ToLower(rand.Text()[:8]) }

// Eventually calls check until it returns nil, and fails the test with its last error after Patience.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	for began := time.Now(); ; time.Sleep(min(5*time.Millisecond+time.Since(began)/10, 200*time.Millisecond)) {
		err := check()
		if err == nil {
			return
		}
		if time.Since(began) > Patience {
			t.Fatalf("after %v: %v", Patience, err)
		}
	}
}

func (b *Broker) patiently() context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	b.t.Cleanup(cancel)
	return ctx
}

// CreateTopic makes a topic, with settings such as "cleanup.policy=compact", and waits until it is served.
func (b *Broker) CreateTopic(name string, partitions int, settings ...string) {
	b.t.Helper()
	b.create(kmsg.CreateTopicsRequestTopic{Topic: name, NumPartitions: int32(partitions), ReplicationFactor: 1}, partitions, settings)
}

func (b *Broker) create(topic kmsg.CreateTopicsRequestTopic, partitions int, settings []string) {
	b.t.Helper()
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: name, Value: &value})
	}
	request := kmsg.NewPtrCreateTopicsRequest()
	request.Topics = append(request.Topics, topic)
	response, err := request.RequestWith(b.patiently(), b.admin)
	b.must(err)
	b.must(kerr.ErrorForCode(response.Topics[0].ErrorCode))
	b.awaitPartitions(topic.Topic, partitions)
}

// AddPartitions raises the topic's number of partitions to total.
func (b *Broker) AddPartitions(topic string, total int) {
	b.t.Helper()
	request := kmsg.NewPtrCreatePartitionsRequest()
	request.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: topic, Count: int32(total)}}
	response, err := request.RequestWith(b.patiently(), b.admin)
	b.must(err)
	b.must(kerr.ErrorForCode(response.Topics[0].ErrorCode))
	b.awaitPartitions(topic, total)
}

// DeleteTopic deletes a topic and waits until it is gone.
func (b *Broker) DeleteTopic(topic string) {
	b.t.Helper()
	b.DeleteTopicOnce(topic)
	b.awaitPartitions(topic, 0)
}

// DeleteTopicOnce is DeleteTopic for a topic that a daemon creates again: it may be gone already, or back at once.
func (b *Broker) DeleteTopicOnce(topic string) {
	b.t.Helper()
	request := kmsg.NewPtrDeleteTopicsRequest()
	request.TopicNames, request.Topics = []string{topic}, []kmsg.DeleteTopicsRequestTopic{{Topic: &topic}}
	response, err := request.RequestWith(b.patiently(), b.admin)
	b.must(err)
	if code := response.Topics[0].ErrorCode; code != kerr.UnknownTopicOrPartition.Code {
		b.must(kerr.ErrorForCode(code))
	}
	b.admin = b.Client() // the old one remembers the topic's id and partitions
}

// Trim removes the partition's records before an offset, as retention does.
func (b *Broker) Trim(topic string, partition int, before int64) {
	b.t.Helper()
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Partition: int32(partition), Offset: before}}}}
	response, err := request.RequestWith(b.patiently(), b.admin)
	b.must(err)
	b.must(kerr.ErrorForCode(response.Topics[0].Partitions[0].ErrorCode))
}

// Leaders returns the broker that leads each partition, and nothing if the topic does not exist.
func (b *Broker) Leaders(topic string) []int32 {
	b.t.Helper()
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &topic}}
	response, err := request.RequestWith(b.patiently(), b.admin.SeedBrokers()[0])
	if err != nil { // the connection may date from before a restart
		response, err = request.RequestWith(b.patiently(), b.admin)
	}
	b.must(err)
	leaders := make([]int32, len(response.Topics[0].Partitions))
	for _, p := range response.Topics[0].Partitions {
		leaders[p.Partition] = p.Leader
	}
	return leaders
}

func (b *Broker) awaitPartitions(topic string, want int) {
	b.t.Helper()
	Eventually(b.t, func() error {
		if got := len(b.Leaders(topic)); got != want {
			return fmt.Errorf("topic %s has %d partitions, want %d", topic, got, want)
		}
		return nil
	})
	b.admin = b.Client() // the old one remembers the topic's id and partitions
	if want > 0 {
		b.Ends(topic)
	}
}

// Ends returns each partition's high watermark.
func (b *Broker) Ends(topic string) []int64 {
	b.t.Helper()
	ends := make([]int64, len(b.Leaders(topic)))
	asked := kmsg.ListOffsetsRequestTopic{Topic: topic}
	for id := range ends {
		asked.Partitions = append(asked.Partitions, kmsg.ListOffsetsRequestTopicPartition{Partition: int32(id), CurrentLeaderEpoch: -1, Timestamp: -1})
	}
	Eventually(b.t, func() error {
		request := kmsg.NewPtrListOffsetsRequest()
		request.Topics = append(request.Topics, asked)
		response, err := request.RequestWith(b.patiently(), b.admin)
		if err != nil {
			return err
		}
		for _, answered := range response.Topics {
			for _, p := range answered.Partitions {
				ends[p.Partition], err = p.Offset, errors.Join(err, kerr.ErrorForCode(p.ErrorCode))
			}
		}
		return err
	})
	return ends
}

// Produce writes one record with no key for each value.
func (b *Broker) Produce(topic string, partition int, values ...string) {
	b.t.Helper()
	b.Send(b.admin, Records(topic, partition, values...)...)
}

// Records makes one record with no key for each value.
func Records(topic string, partition int, values ...string) []*kgo.Record {
	records := make([]*kgo.Record, len(values))
	for i, value := range values {
		records[i] = &kgo.Record{Topic: topic, Partition: int32(partition), Value: []byte(value)}
	}
	return records
}

// Send writes the records with a client from Client.
func (b *Broker) Send(client *kgo.Client, records ...*kgo.Record) {
	b.t.Helper()
	b.must(client.ProduceSync(b.patiently(), records...).FirstErr())
}

// Begin writes the records in a transaction of a client that has a kgo.TransactionalID, and returns
// the function that commits or aborts it.
func (b *Broker) Begin(client *kgo.Client, records ...*kgo.Record) (end func(commit bool)) {
	b.t.Helper()
	b.must(client.BeginTransaction())
	b.Send(client, records...)
	return func(commit bool) {
		b.t.Helper()
		b.must(client.EndTransaction(b.patiently(), kgo.TransactionEndTry(commit)))
	}
}

// Consume returns all that a topic holds, each partition's records in order. The topic must be
// untrimmed or have records left in every partition.
func (b *Broker) Consume(topic string) (records []*kgo.Record) {
	b.t.Helper()
	left := map[int32]int64{}
	for id, end := range b.Ends(topic) {
		if end > 0 {
			left[int32(id)] = end
		}
	}
	client, ctx := b.Client(kgo.ConsumeTopics(topic), kgo.KeepControlRecords()), b.patiently()
	defer client.Close()
	for len(left) > 0 {
		for _, r := range client.PollFetches(ctx).Records() {
			if r.Offset < left[r.Partition] && !r.Attrs.IsControl() {
				records = append(records, r)
			}
			if r.Offset+1 >= left[r.Partition] {
				delete(left, r.Partition)
			}
		}
		b.must(ctx.Err())
	}
	return records
}

// Committed returns the group's offset in a partition, or -1.
func (b *Broker) Committed(group, topic string, partition int) int64 {
	b.t.Helper()
	request := kmsg.NewPtrOffsetFetchRequest()
	request.Group, request.Topics = group, []kmsg.OffsetFetchRequestTopic{{Topic: topic, Partitions: []int32{int32(partition)}}}
	response, err := request.RequestWith(b.patiently(), b.admin)
	b.must(err)
	if len(response.Topics) == 0 {
		return -1
	}
	return response.Topics[0].Partitions[0].Offset
}

// CompactionSettings make Apache Kafka compact a topic within a second of the next write.
var CompactionSettings = []string{"cleanup.policy=compact", "segment.ms=50", "min.cleanable.dirty.ratio=0", "delete.retention.ms=0"}

// Compact makes kfake compact its topics now. Apache Kafka does so when it sees fit.
func (b *Broker) Compact() {
	if f, ok := b.node.(*fake); ok {
		f.cluster.Compact()
	}
}
