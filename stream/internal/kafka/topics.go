package kafka

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/createtopics"
	"github.com/segmentio/kafka-go/protocol/describeconfigs"
)

// Topic describes a topic to create. It gets the cluster's default number of replicas.
type Topic struct {
	Name       string
	Partitions int // 0: one
	Compact    bool
	Settings   map[string]string // such as retention.ms
}

// Create makes the topic unless it exists, and returns once it can be used. An existing topic is
// left as it is, and needs no permission to create.
func (c *Client) Create(ctx context.Context, topic Topic) error {
	asked := false
	return c.retry(ctx, "create topic "+topic.Name, func() error {
		leaders, err := c.leaders(ctx, topic.Name, 0)
		if errors.Is(err, ErrNoTopic) {
			if err := c.create(ctx, topic); err != nil {
				return err
			}
			asked = true
			leaders, err = c.leaders(ctx, topic.Name, 0)
		}
		if asked && slices.Contains(leaders, "") {
			return errNoLeader
		}
		return err
	})
}

func (c *Client) create(ctx context.Context, topic Topic) error {
	cluster, controller, err := c.describe(ctx)
	if err != nil {
		return err
	}
	for _, broker := range cluster.Brokers {
		if broker.NodeID == cluster.ControllerID {
			controller = address(broker.Host, broker.Port)
		}
	}
	wanted := createtopics.RequestTopic{Name: topic.Name, NumPartitions: int32(max(topic.Partitions, 1)), ReplicationFactor: -1}
	for name, value := range topic.Settings {
		wanted.Configs = append(wanted.Configs, createtopics.RequestConfig{Name: name, Value: value})
	}
	if topic.Compact && topic.Settings["cleanup.policy"] == "" {
		wanted.Configs = append(wanted.Configs, createtopics.RequestConfig{Name: "cleanup.policy", Value: "compact"})
	}
	request := &createtopics.Request{Topics: []createtopics.RequestTopic{wanted}, TimeoutMs: int32(questionTimeout.Milliseconds())}
	response, err := ask[*createtopics.Response](ctx, c, controller, request)
	if err != nil {
		return err
	}
	for _, made := range response.Topics {
		if kafkago.Error(made.ErrorCode) != kafkago.TopicAlreadyExists {
			return refusal(made.ErrorCode, made.ErrorMessage)
		}
	}
	return nil
}

// aboutTopic is retry for questions that have no answer if the topic is absent.
func (c *Client) aboutTopic(ctx context.Context, topic string, try func(leaders []string) error) error {
	return c.retry(ctx, "topic "+topic, func() error {
		leaders, err := c.leaders(ctx, topic, 0)
		if errors.Is(err, ErrNoTopic) {
			return lastingError{err}
		}
		if err != nil {
			return err
		}
		return try(leaders)
	})
}

// Partitions counts the topic's partitions, or returns ErrNoTopic. It never creates the topic.
func (c *Client) Partitions(ctx context.Context, topic string) (count int, err error) {
	err = c.aboutTopic(ctx, topic, func(leaders []string) error {
		count = len(leaders)
		return nil
	})
	return count, err
}

// Settings returns the topic's settings, such as max.message.bytes: none, if the client may not see them.
func (c *Client) Settings(ctx context.Context, topic string) (map[string]string, error) {
	const topicResource = 2
	settings := map[string]string{}
	err := c.aboutTopic(ctx, topic, func([]string) error {
		guides, _ := c.guides()
		request := &describeconfigs.Request{Resources: []describeconfigs.RequestResource{{ResourceType: topicResource, ResourceName: topic}}}
		response, err := ask[*describeconfigs.Response](ctx, c, guides[0], request)
		if err != nil {
			return err
		}
		for _, resource := range response.Resources {
			if err := refusal(resource.ErrorCode, resource.ErrorMessage); err != nil && !isLasting(err) {
				return err
			}
			for _, entry := range resource.ConfigEntries {
				settings[entry.ConfigName] = entry.ConfigValue
			}
		}
		return nil
	})
	return settings, err
}

// Retention returns how long the topic keeps a record: 0 if for ever, or if that is unknown.
func (c *Client) Retention(ctx context.Context, topic string) (time.Duration, error) {
	settings, err := c.Settings(ctx, topic)
	ms, _ := strconv.ParseInt(settings["retention.ms"], 10, 64)
	if ms < 0 || ms > math.MaxInt64/int64(time.Millisecond) || settings["cleanup.policy"] == "compact" {
		ms = 0
	}
	return time.Duration(ms) * time.Millisecond, err
}
