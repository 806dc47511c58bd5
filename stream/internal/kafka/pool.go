package kafka

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// Each class of request may use this many of one broker's connections, so that sockets do not grow with
// the partitions, and a throttled class starves no other.
const (
	questionConns = 3
	fetchConns    = 3
	produceConns  = 5

	idleConnLife = 30 * time.Second
	// A quota that has just been lowered can ask for minutes, and may be raised again meanwhile. A withheld
	// response is not charged, so asking again costs the quota nothing.
	longestFetchPause = 10 * time.Second
)

// pool holds the connections to one broker.
type pool struct {
	questions, fetches, produces chan struct{} // a value for each connection in use
	poller                       poller

	mu     sync.Mutex
	idle   []idleConn // the most recently used last
	closed bool
}

type idleConn struct {
	conn  *conn
	since time.Time
}

func (c *Client) pool(broker string) *pool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pools[broker] == nil {
		c.pools[broker] = &pool{
			questions: make(chan struct{}, questionConns), fetches: make(chan struct{}, fetchConns), produces: make(chan struct{}, produceConns),
			poller: poller{client: c, broker: broker},
		}
	}
	return c.pools[broker]
}

// slots returns what bounds the request's class, or nil for a group's requests, which must never queue.
func (p *pool) slots(key protocol.ApiKey) chan struct{} {
	switch key {
	case protocol.Fetch:
		return p.fetches
	case protocol.Produce:
		return p.produces
	case protocol.JoinGroup, protocol.SyncGroup, protocol.Heartbeat, protocol.LeaveGroup:
		return nil
	default:
		return p.questions
	}
}

// take returns an idle connection, or nil. It closes those that are too old to use.
func (p *pool) take() *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(idle idleConn) bool {
		spent := !idle.conn.usable() || time.Since(idle.since) > idleConnLife
		if spent {
			idle.conn.close()
		}
		return spent
	})
	if len(p.idle) == 0 {
		return nil
	}
	last := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return last.conn
}

func (p *pool) put(used *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		used.close()
		return
	}
	p.idle = append(p.idle, idleConn{used, time.Now()})
}

func (p *pool) closeIdle(forGood bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, idle := range p.idle {
		idle.conn.close()
	}
	p.idle, p.closed = nil, p.closed || forGood
}

// call is one request and its response.
type call struct {
	key     protocol.ApiKey
	timeout time.Duration
	// talk returns the time for which the broker, to enforce a quota, reads no more from the connection.
	talk func(c *conn, version int16) (throttle time.Duration, err error)
}

// converse makes the call on a connection to the broker, in one try. It waits out any throttle time.
func (c *Client) converse(ctx context.Context, broker string, request call) error {
	p := c.pool(broker)
	if slots := p.slots(request.key); slots != nil {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	err := c.converseOn(ctx, p, broker, request)
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	p.closeIdle(false) // whatever broke this one has likely broken them too
	return fmt.Errorf("broker %s: %w", broker, c.explain(err))
}

func (c *Client) converseOn(ctx context.Context, p *pool, broker string, request call) (err error) {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	used := p.take()
	if used == nil {
		used, err = c.dial(ctx, broker)
		if err != nil {
			return err
		}
	}
	version, offered := used.versions[request.key]
	if !offered {
		p.put(used)
		return kafkago.UnsupportedVersion
	}
	limited, cancel := context.WithTimeout(ctx, request.timeout)
	defer cancel()
	keep := context.AfterFunc(limited, used.close)
	throttle, err := request.talk(used, version)
	if !keep() {
		return fmt.Errorf("no answer in %v", request.timeout)
	}
	pause := throttle
	if request.key == protocol.Fetch {
		pause = min(throttle, longestFetchPause)
	}
	if err == nil && c.sitOut(ctx, pause) && pause == throttle {
		p.put(used)
	} else {
		used.close()
	}
	return err
}

// sitOut waits for a throttle time, and reports whether all of it passed.
func (c *Client) sitOut(ctx context.Context, throttle time.Duration) bool {
	if throttle <= 0 {
		return true
	}
	c.throttled.Add(int64(throttle))
	if last := c.throttleLogged.Load(); time.Since(time.Unix(last, 0)) > remindEvery && c.throttleLogged.CompareAndSwap(last, time.Now().Unix()) {
		c.log.Warn("a quota on the broker slows this client", "client_id", c.id, "pause", throttle)
	}
	return sleep(ctx, throttle)
}

// Throttled returns the sum of the pauses that the brokers' quotas have asked for.
func (c *Client) Throttled() time.Duration { return time.Duration(c.throttled.Load()) }

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return true
	case <-ctx.Done():
		return false
	}
}
