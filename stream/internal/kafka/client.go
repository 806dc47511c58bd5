// Package kafka is everything that touches Kafka's wire: reading, writing, topics, groups and the
// embedded broker.
//
// It uses kafka-go for connections, logins, codecs and the protocol's messages, but not its Reader
// or Writer, which deliver aborted records, skip lost offsets silently and reorder after a failure.
package kafka

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/protocol"

	"github.com/abridge-graph/abridge/config"
)

const (
	clientID        = "abridge"
	dialTimeout     = 5 * time.Second
	questionTimeout = 10 * time.Second // for small requests
	transferTimeout = 30 * time.Second // for those that carry records or wait for replicas
)

// Client talks to one Kafka cluster, and is safe for concurrent use. Unless a method says "one try",
// it retries passing faults with backoff until its context ends, and returns lasting ones at once.
type Client struct {
	seeds       []string
	transport   *kafkago.Transport
	stop        context.CancelFunc
	compression compress.Compression
	log         *slog.Logger
	troubles    troubles
	login       login

	mu      sync.Mutex
	guide   string   // the broker that last answered for the cluster
	brokers []string // the cluster's brokers, by that answer
	layouts map[string]layout
	writers map[Partition]*writer
}

// NewClient returns a client for the settings' brokers, or for the embedded one if there are none.
// It does not connect.
func NewClient(settings config.Kafka, log *slog.Logger) (*Client, error) {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	c := &Client{seeds: settings.Brokers, log: log, layouts: map[string]layout{}, writers: map[Partition]*writer{}}
	if len(c.seeds) == 0 {
		c.seeds = []string{settings.Embedded}
	}
	// The transport only keeps connections: it is told of no topic, and routes nothing.
	c.transport = &kafkago.Transport{
		Dial:           (&net.Dialer{Timeout: dialTimeout}).DialContext,
		DialTimeout:    questionTimeout,
		ClientID:       clientID,
		MetadataTopics: []string{},
		MetadataTTL:    time.Minute,
	}
	var err error
	if settings.Compression != "" {
		if err = c.compression.UnmarshalText([]byte(settings.Compression)); err != nil {
			return nil, fmt.Errorf("kafka.compression: %w", err)
		}
	}
	if settings.TLS != nil {
		if c.transport.TLS, err = settings.TLS.Load(); err != nil {
			return nil, fmt.Errorf("kafka.tls: %w", err)
		}
	}
	if settings.SASL != nil {
		if c.login.Mechanism, err = mechanism(settings.SASL); err != nil {
			return nil, fmt.Errorf("kafka.sasl: %w", err)
		}
		c.transport.SASL = &c.login
	}
	c.transport.Context, c.stop = context.WithCancel(context.Background())
	return c, nil
}

// Close drops the connections. End the contexts of running calls first.
func (c *Client) Close() {
	c.stop()
	c.transport.CloseIdleConnections()
}

// exchange runs a function on one of the transport's connections. That keeps a request from the
// transport's routing, whose cached metadata cannot be refreshed and hides why a broker is away.
type exchange struct {
	key     protocol.ApiKey
	version int16
	run     func(conn *protocol.Conn, version int16) error
}

func (e *exchange) ApiKey() protocol.ApiKey { return e.key } //nolint:revive // kafka-go's spelling

func (e *exchange) Required(versions map[protocol.ApiKey]int16) bool {
	var known bool
	if e.version, known = versions[e.key]; !known {
		e.version = -1
	}
	return true
}

func (e *exchange) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	if e.version < 0 {
		return nil, kafkago.UnsupportedVersion
	}
	return e, e.run(conn.(*protocol.Conn), e.version)
}

// converse runs talk on a connection to the broker. After an error talk may still be running, so
// the caller must not read what it writes.
func (c *Client) converse(ctx context.Context, broker string, key protocol.ApiKey, talk func(*protocol.Conn, int16) error) error {
	timeout := questionTimeout
	if key == protocol.Fetch || key == protocol.Produce || key == protocol.CreateTopics {
		timeout = transferTimeout
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	_, err := c.transport.RoundTrip(limited, kafkago.TCP(broker), &exchange{key: key, run: func(conn *protocol.Conn, version int16) error {
		keep := context.AfterFunc(limited, func() { conn.Close() })
		err := talk(conn, version)
		if !keep() {
			return limited.Err()
		}
		return err
	}})
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	c.transport.CloseIdleConnections() // whatever broke this one has likely broken them too
	if limited.Err() != nil {
		return fmt.Errorf("broker %s: no answer in %v", broker, timeout)
	}
	return fmt.Errorf("broker %s: %w", broker, c.explain(err))
}

// ask sends one request to one broker.
func ask[Response protocol.Message](ctx context.Context, c *Client, broker string, request protocol.Message) (Response, error) {
	var response protocol.Message
	err := c.converse(ctx, broker, request.ApiKey(), func(conn *protocol.Conn, _ int16) (err error) {
		response, err = conn.RoundTrip(request)
		return err
	})
	if err != nil {
		var none Response
		return none, err
	}
	return response.(Response), nil
}
