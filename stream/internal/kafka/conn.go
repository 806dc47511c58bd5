package kafka

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
)

// conn is a connection that is logged in. It carries one request at a time.
type conn struct {
	*protocol.Conn
	socket      net.Conn
	versions    map[protocol.ApiKey]int16
	hasTopicIDs bool
	retires     time.Time // when its login is about to expire; zero: never
}

// newestVersions holds the requests whose later versions kafka-go lays out wrongly, or that we have no use for.
var newestVersions = map[protocol.ApiKey]int16{protocol.JoinGroup: 5, protocol.SyncGroup: 3, protocol.Heartbeat: 0, protocol.LeaveGroup: 0}

// loginError is a fault during a login, of whatever cause.
type loginError struct{ error }

func (e loginError) Unwrap() error { return e.error }

// dial connects, learns the broker's versions and logs in.
func (c *Client) dial(ctx context.Context, broker string) (*conn, error) {
	ctx, cancel := context.WithTimeout(ctx, questionTimeout)
	defer cancel()
	host, port, err := net.SplitHostPort(broker)
	if err != nil {
		return nil, err
	}
	socket, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", broker)
	if err != nil {
		return nil, err
	}
	keep := context.AfterFunc(ctx, func() { socket.Close() })
	fresh := &conn{Conn: protocol.NewConn(c.encrypt(socket, host), c.id), socket: socket}
	err = fresh.learnVersions()
	if err == nil && c.sasl != nil {
		number, _ := strconv.Atoi(port) // it was dialled
		err = fresh.logIn(sasl.WithMetadata(ctx, &sasl.Metadata{Host: host, Port: number}), c.sasl)
	}
	if !keep() {
		return nil, fmt.Errorf("no answer in %v", questionTimeout)
	}
	if err != nil {
		socket.Close()
		return nil, err
	}
	return fresh, nil
}

func (c *Client) encrypt(socket net.Conn, host string) net.Conn {
	if c.tls == nil {
		return socket
	}
	settings := c.tls.Clone()
	if settings.ServerName == "" {
		settings.ServerName = host
	}
	return tls.Client(socket, settings)
}

func (c *conn) learnVersions() error {
	message, err := c.RoundTrip(new(apiversions.Request))
	if err != nil {
		return err
	}
	response := message.(*apiversions.Response)
	c.versions = map[protocol.ApiKey]int16{}
	for _, offered := range response.ApiKeys {
		key := protocol.ApiKey(offered.ApiKey)
		c.versions[key] = key.SelectVersion(offered.MinVersion, offered.MaxVersion)
		if newest, capped := newestVersions[key]; capped {
			c.versions[key] = min(c.versions[key], newest)
		}
		if key == protocol.Metadata && offered.MaxVersion >= metadataWithIDs {
			c.hasTopicIDs = true
		}
	}
	c.SetVersions(c.versions)
	return refusal(response.ErrorCode, "")
}

func (c *conn) logIn(ctx context.Context, mechanism sasl.Mechanism) error {
	began := time.Now()
	message, err := c.RoundTrip(&saslhandshake.Request{Mechanism: mechanism.Name()})
	if err != nil {
		return err
	}
	if err := refusal(message.(*saslhandshake.Response).ErrorCode, ""); err != nil {
		return err
	}
	steps, offer, err := mechanism.Start(ctx)
	for done := false; err == nil && !done; {
		message, err = c.RoundTrip(&saslauthenticate.Request{AuthBytes: offer})
		if err != nil {
			return loginError{err}
		}
		response := message.(*saslauthenticate.Response)
		if err := refusal(response.ErrorCode, response.ErrorMessage); err != nil {
			return err
		}
		// A broker hangs up on a request that comes after the login's end. A fifth is left for slow requests.
		if lifetime := time.Duration(response.SessionLifetimeMs) * time.Millisecond; lifetime > 0 {
			c.retires = began.Add(lifetime / 5 * 4)
		}
		done, offer, err = steps.Next(ctx, response.AuthBytes)
	}
	return err
}

func (c *conn) usable() bool { return c.retires.IsZero() || time.Now().Before(c.retires) }

// close skips TLS's farewell, which could block on a broken network.
func (c *conn) close() { c.socket.Close() }
