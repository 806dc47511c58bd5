package kafka

import (
	"context"
	"encoding/hex"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// metadataWithIDs is the first version of Metadata that gives topics' ids. kafka-go stops short of it.
const metadataWithIDs = 10

// knownID is a topic's id when we last asked.
type knownID struct {
	id    string
	asked time.Time
}

// TopicID returns what tells a topic from an earlier one of its name, or "" if the broker, being older than
// Kafka 2.8, has no such thing. It returns ErrNoTopic if the topic is absent.
func (c *Client) TopicID(ctx context.Context, topic string) (id string, err error) {
	err = c.aboutTopic(ctx, topic, func([]string) (err error) {
		id, err = c.topicID(ctx, topic, 0)
		return err
	})
	return id, err
}

// topicID is TopicID in one try, as known at most maxAge ago. A broker must have answered before.
func (c *Client) topicID(ctx context.Context, topic string, maxAge time.Duration) (string, error) {
	c.mu.Lock()
	known := c.topicIDs[topic]
	c.mu.Unlock()
	if time.Since(known.asked) < maxAge {
		return known.id, nil
	}
	known = knownID{asked: time.Now()}
	request := &kmsg.MetadataRequest{Version: metadataWithIDs, Topics: []kmsg.MetadataRequestTopic{{Topic: &topic}}}
	response := &kmsg.MetadataResponse{Version: metadataWithIDs}
	guides, _ := c.guides()
	err := c.converse(ctx, guides[0], call{protocol.Metadata, questionTimeout, func(conn *conn, _ int16) (time.Duration, error) {
		if !conn.hasTopicIDs {
			return 0, nil
		}
		err := c.exchangeFlexible(conn, request, response)
		return time.Duration(response.ThrottleMillis) * time.Millisecond, err
	}})
	if err != nil {
		return "", err
	}
	for _, answered := range response.Topics {
		if err := refusal(answered.ErrorCode, ""); err != nil {
			return "", err
		}
		if answered.TopicID != [16]byte{} {
			known.id = hex.EncodeToString(answered.TopicID[:])
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.topicIDs[topic] = known
	return known.id, nil
}

// exchangeFlexible sends a request of a version that has tagged fields.
func (c *Client) exchangeFlexible(conn *conn, request kmsg.Request, response kmsg.Response) error {
	_, err := conn.Write(kmsg.NewRequestFormatter(kmsg.FormatterClientID(c.id)).AppendRequest(nil, request, ownCorrelation))
	if err != nil {
		return err
	}
	body, err := readResponse(conn)
	if err != nil {
		return err
	}
	if len(body) == 0 || body[0] != 0 { // no broker tags its headers
		return errMalformed
	}
	return response.ReadFrom(body[1:])
}
