// Package kafka is everything that touches Kafka's wire: reading, writing, topics, groups and the
// embedded broker.
//
// It uses kafka-go for codecs, login mechanisms and the protocol's messages. It does not use its Reader
// or Writer, which deliver aborted records, skip lost offsets silently and reorder after a failure, nor
// its Transport or ConsumerGroup, which take a dropped connection for a refused login or a lost membership.
package kafka

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/sasl"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/login"
)

const (
	dialTimeout     = 5 * time.Second
	questionTimeout = 10 * time.Second // for small requests
	transferTimeout = 30 * time.Second // for those that carry records or wait for replicas
)

// Client talks to one Kafka cluster, and is safe for concurrent use. Unless a method says "one try",
// it retries passing faults with backoff until its context ends, and returns lasting ones at once.
type Client struct {
	id          string
	seeds       []string
	tls         *tls.Config    // nil: plain TCP
	sasl        sasl.Mechanism // nil: no login
	compression compress.Compression
	log         *slog.Logger
	troubles    troubles

	throttled      atomic.Int64 // nanoseconds
	throttleLogged atomic.Int64 // Unix seconds

	mu       sync.Mutex
	guide    string   // the broker that last answered for the cluster
	brokers  []string // the cluster's brokers, by that answer
	pools    map[string]*pool
	layouts  map[string]layout
	topicIDs map[string]knownID
	writers  map[Partition]*writer
}

// NewClient returns a client for the settings' brokers, or for the embedded one if there are none.
// It does not connect.
func NewClient(settings config.Kafka, log *slog.Logger) (*Client, error) {
	c := &Client{
		id: cmp.Or(settings.ClientID, "abridge"), seeds: settings.Brokers, log: cmp.Or(log, slog.New(slog.DiscardHandler)),
		pools: map[string]*pool{}, layouts: map[string]layout{}, topicIDs: map[string]knownID{}, writers: map[Partition]*writer{},
	}
	if len(c.seeds) == 0 {
		c.seeds = []string{settings.Embedded}
	}
	var err error
	if settings.Compression != "" {
		if err = c.compression.UnmarshalText([]byte(settings.Compression)); err != nil {
			return nil, fmt.Errorf("kafka.compression: %w", err)
		}
	}
	if settings.TLS != nil {
		if c.tls, err = settings.TLS.Load(); err != nil {
			return nil, fmt.Errorf("kafka.tls: %w", err)
		}
	}
	if settings.SASL != nil {
		if c.sasl, err = login.New(settings.SASL); err != nil {
			return nil, fmt.Errorf("kafka.sasl: %w", err)
		}
	}
	return c, nil
}

// Close drops the connections. End the contexts of running calls first.
func (c *Client) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.pools {
		p.closeIdle(true)
	}
}

// ask sends one request to one broker.
func ask[Response protocol.Message](ctx context.Context, c *Client, broker string, request protocol.Message) (Response, error) {
	timeout := questionTimeout
	if key := request.ApiKey(); key == protocol.Produce || key == protocol.CreateTopics {
		timeout = transferTimeout
	}
	return askWithin[Response](ctx, c, broker, timeout, request)
}

func askWithin[Response protocol.Message](ctx context.Context, c *Client, broker string, timeout time.Duration, request protocol.Message) (response Response, err error) {
	err = c.converse(ctx, broker, call{request.ApiKey(), timeout, func(conn *conn, _ int16) (time.Duration, error) {
		message, err := conn.RoundTrip(request)
		if err != nil {
			return 0, err
		}
		response = message.(Response)
		return throttleOf(message), nil
	}})
	return response, err
}

// throttleOf reads the field that nearly every response has, under one of kafka-go's two spellings.
func throttleOf(response protocol.Message) time.Duration {
	for _, name := range []string{"ThrottleTimeMs", "ThrottleTimeMS"} {
		if field := reflect.ValueOf(response).Elem().FieldByName(name); field.IsValid() {
			return time.Duration(field.Int()) * time.Millisecond
		}
	}
	return 0
}
