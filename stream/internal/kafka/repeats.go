package kafka

import (
	"context"
	"fmt"
	"net"

	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/abridge-graph/abridge/config"
)

// Apache Kafka rebuilds its producers' sequence numbers from the log after a crash, and kfake does
// not. A producer that never got its acknowledgement would double a batch. So the embedded broker
// looks at the end of each partition when it starts, and answers a repeat of what is there as one.

// recentBatches exceeds the five requests that an idempotent producer may have in flight.
const recentBatches = 8

// gatedListener accepts nothing until open is closed.
type gatedListener struct {
	net.Listener
	open chan struct{}
}

func (l gatedListener) Accept() (net.Conn, error) {
	<-l.open
	return l.Listener.Accept()
}

// sender is the producer, epoch, sequence number and count by which a batch is known.
func (b batch) sender() string { return string(b[atProducer:atRecords]) }

// refuseRepeats opens the listener, and has writers try again until it is done.
func (b *Broker) refuseRepeats(open func()) error {
	hold := b.cluster.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.NotEnoughReplicas, Count: -1})
	defer hold.Remove()
	open()
	client, err := NewClient(config.Kafka{Embedded: b.Addr()}, nil)
	if err != nil {
		return err
	}
	defer client.Close()
	ctx := context.Background() // each request has its own timeout
	cluster, err := ask[*metadata.Response](ctx, client, b.Addr(), &metadata.Request{})
	if err != nil {
		return err
	}
	for _, topic := range cluster.Topics {
		for _, info := range b.cluster.PartitionInfos(topic.Name) {
			p := Partition{topic.Name, int(info.Partition)}
			senders, err := client.recentSenders(ctx, b.Addr(), p, Range{info.LogStartOffset, info.HighWatermark})
			if err != nil {
				return fmt.Errorf("%v: %w", p, err)
			}
			if len(senders) > 0 {
				b.cluster.Fault(repeatFault(p, b.cluster.TopicInfo(topic.Name).TopicID, senders))
			}
		}
	}
	return nil
}

func (c *Client) recentSenders(ctx context.Context, broker string, p Partition, held Range) (map[string]bool, error) {
	senders := map[string]bool{}
	for i := 0; i < recentBatches && held.End > held.Start; i++ {
		b, err := c.batchAt(ctx, broker, p, held.End-1)
		if b == nil {
			return senders, err
		}
		if held.End = b.first(); b.producer() >= 0 && !b.attributes().Transactional() {
			senders[b.sender()] = true
		}
	}
	return senders, nil
}

// repeatFault answers with an error that idempotent producers take for success.
func repeatFault(p Partition, topicID [16]byte, senders map[string]bool) kfake.Fault {
	return kfake.Fault{
		Keys: []kmsg.Key{kmsg.Produce}, Topic: p.Topic, Partitions: []int32{int32(p.ID)}, Err: kerr.DuplicateSequenceNumber, Count: -1,
		When: func(request kmsg.Request) bool {
			for _, topic := range request.(*kmsg.ProduceRequest).Topics {
				for _, part := range topic.Partitions {
					if (topic.Topic == p.Topic || topic.TopicID == topicID) && int(part.Partition) == p.ID && len(part.Records) >= atRecords {
						return senders[batch(part.Records).sender()]
					}
				}
			}
			return false
		},
	}
}
