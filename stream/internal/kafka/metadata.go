package kafka

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go/protocol/metadata"
)

// Partition names one partition of a topic.
type Partition struct {
	Topic string
	ID    int
}

func (p Partition) String() string { return fmt.Sprintf("topic %s, partition %d", p.Topic, p.ID) }

// Compare orders partitions by topic and number.
func (p Partition) Compare(other Partition) int {
	return cmp.Or(cmp.Compare(p.Topic, other.Topic), cmp.Compare(p.ID, other.ID))
}

// layout is where a topic's partitions were when we last asked.
type layout struct {
	leaders []string // each partition's broker; "" while it has none
	asked   time.Time
}

// layoutLife is how long a writer may overlook added partitions.
const layoutLife = 5 * time.Second

func address(host string, port int32) string { return net.JoinHostPort(host, strconv.Itoa(int(port))) }

// guides lists the brokers to ask about the cluster, best first, and says whether any ever answered.
func (c *Client) guides() (brokers []string, answered bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, broker := range slices.Concat([]string{c.guide}, c.seeds, c.brokers) {
		if broker != "" && !slices.Contains(brokers, broker) {
			brokers = append(brokers, broker)
		}
	}
	return brokers, c.guide != ""
}

// describe asks the first broker that answers, and returns which it was. It never creates a topic.
func (c *Client) describe(ctx context.Context, topics ...string) (cluster *metadata.Response, guide string, fault error) {
	guides, _ := c.guides()
	for _, guide := range guides {
		cluster, err := ask[*metadata.Response](ctx, c, guide, &metadata.Request{TopicNames: append([]string{}, topics...)})
		if err == nil {
			c.mu.Lock()
			c.guide, c.brokers = guide, nil
			for _, broker := range cluster.Brokers {
				c.brokers = append(c.brokers, address(broker.Host, broker.Port))
			}
			c.mu.Unlock()
			return cluster, guide, nil
		}
		if fault == nil || isLasting(err) {
			fault = err
		}
	}
	return nil, "", fault
}

// leaders returns the broker of each of the topic's partitions, as known at most maxAge ago.
func (c *Client) leaders(ctx context.Context, topic string, maxAge time.Duration) ([]string, error) {
	c.mu.Lock()
	known := c.layouts[topic]
	c.mu.Unlock()
	if time.Since(known.asked) < maxAge {
		return known.leaders, nil
	}
	cluster, _, err := c.describe(ctx, topic)
	if err != nil {
		return nil, err
	}
	leaders, err := leadersIn(cluster)
	c.mu.Lock()
	defer c.mu.Unlock()
	if delete(c.layouts, topic); err == nil {
		c.layouts[topic] = layout{leaders, time.Now()}
	}
	return leaders, err
}

func leadersIn(cluster *metadata.Response) ([]string, error) {
	if len(cluster.Topics) != 1 {
		return nil, errMalformed
	}
	topic := cluster.Topics[0]
	if err := refusal(topic.ErrorCode, ""); err != nil {
		return nil, err
	}
	if len(topic.Partitions) == 0 {
		return nil, errNoLeader
	}
	brokers := map[int32]string{}
	for _, broker := range cluster.Brokers {
		brokers[broker.NodeID] = address(broker.Host, broker.Port)
	}
	leaders := make([]string, len(topic.Partitions))
	for _, p := range topic.Partitions {
		if p.PartitionIndex < 0 || int(p.PartitionIndex) >= len(leaders) {
			return nil, errMalformed
		}
		leaders[p.PartitionIndex] = brokers[p.LeaderID]
	}
	return leaders, nil
}

// leader returns the partition's broker, as known at most maxAge ago.
func (c *Client) leader(ctx context.Context, p Partition, maxAge time.Duration) (string, error) {
	leaders, err := c.leaders(ctx, p.Topic, maxAge)
	switch {
	case err != nil:
		return "", err
	case p.ID < 0 || p.ID >= len(leaders):
		return "", errNoPartition
	case leaders[p.ID] == "":
		return "", errNoLeader
	}
	return leaders[p.ID], nil
}

// Ping connects and logs in, in one try.
func (c *Client) Ping(ctx context.Context) error {
	_, _, err := c.describe(ctx)
	return err
}

// ClusterID returns the name that tells this cluster from all others.
func (c *Client) ClusterID(ctx context.Context) (id string, err error) {
	err = c.retry(ctx, "reach Kafka", func() error {
		cluster, _, err := c.describe(ctx)
		if err == nil {
			id = cluster.ClusterID
		}
		return err
	})
	return id, err
}
