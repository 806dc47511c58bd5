package kafka

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"
)

// Fetched is a run of one partition's committed records. Its memory belongs to the receiver.
type Fetched struct {
	Partition
	Records []Record // empty if only markers, aborted records or gaps were passed
	Next    int64    // the offset to read after these
	End     int64    // the partition's last stable offset
}

// SourceOptions says what a Source reads. The maps are copied.
type SourceOptions struct {
	Topics []string
	Only   func(Partition) bool // nil: every partition, those added later too
	From   map[Partition]int64  // a partition that is in neither From nor Resume starts at its log's start
	// Resume is From with the last record read, so that a topic recreated before the next record
	// arrives is noticed too.
	Resume map[Partition]Position
	// Until, unless nil, names the only partitions to read and the offset before which each stops.
	Until map[Partition]int64
	// Headers fills each record's headers, which costs allocations.
	Headers bool
}

// Source reads partitions side by side, with one fetch loop for each broker that leads some.
type Source struct {
	client  *Client
	options SourceOptions
	merged  bool // chunks wait in their cursors for a Merger, and not in the channel
	chunks  chan Fetched
	changed chan struct{} // for the Merger
	ended   chan struct{}
	moved   chan struct{} // a fetcher suspects that a leader has changed, or has finished
	fail    context.CancelCauseFunc
	err     error

	mu      sync.Mutex
	cursors map[Partition]*cursor
}

const (
	prefetch     = 4           // chunks
	refreshEvery = time.Second // how often to look for new partitions and leaders
)

// Source starts reading. It waits for topics that do not exist, and says so in Trouble.
func (c *Client) Source(ctx context.Context, options SourceOptions) *Source {
	s := c.newSource(options)
	s.start(ctx)
	return s
}

func (c *Client) newSource(options SourceOptions) *Source {
	options.From, options.Resume, options.Until = maps.Clone(options.From), maps.Clone(options.Resume), maps.Clone(options.Until)
	s := &Source{
		client: c, options: options, cursors: map[Partition]*cursor{},
		chunks: make(chan Fetched, prefetch), changed: make(chan struct{}, 1), ended: make(chan struct{}), moved: make(chan struct{}, 1),
	}
	// A Merger must know of a partition before its leader is found.
	for p := range options.Resume {
		if slices.Contains(options.Topics, p.Topic) && s.wants(p) {
			s.cursor(p)
		}
	}
	return s
}

func (s *Source) start(ctx context.Context) {
	ctx, s.fail = context.WithCancelCause(ctx)
	go func() {
		s.supervise(ctx)
		if cause, ok := errors.AsType[sourceFault](context.Cause(ctx)); ok && cause.source == s {
			s.err = bareIfLost(cause.error)
		}
		s.fail(nil)
		close(s.ended)
		close(s.chunks)
		s.signal()
	}()
}

// follows reports whether the source goes on past the partitions' present ends.
func (s *Source) follows() bool { return s.options.Until == nil }

func (s *Source) signal() { notify(s.changed) }

// sourceFault tells a source's own lasting fault from the causes of its caller's context.
type sourceFault struct {
	error
	source *Source
}

// Chunks delivers each partition's records in order. It is closed when the source ends.
func (s *Source) Chunks() <-chan Fetched { return s.chunks }

// Err says why Chunks was closed: nil if Until was reached or the context ended, else a *LostError
// or a lasting fault.
func (s *Source) Err() error { return s.err }

// supervise keeps one fetcher running for each leader, until all is read or ctx ends.
func (s *Source) supervise(ctx context.Context) {
	pace := &backoff{client: s.client}
	defer pace.clear(false)
	plan, stop := map[*cursor]string{}, func() {}
	defer func() { stop() }()
	for maxAge := time.Duration(0); ; {
		fresh := maps.Clone(plan)
		err := s.refresh(ctx, fresh, maxAge)
		maxAge = 0
		if !maps.Equal(fresh, plan) {
			stop()
			plan, stop = fresh, s.startFetchers(ctx, fresh)
		}
		switch {
		case isLasting(err):
			s.fail(sourceFault{err, s})
			return
		case s.finished():
			return
		case err != nil:
			if !pace.wait(ctx, err) {
				return
			}
			continue
		}
		pace.clear(true)
		select {
		case <-time.After(refreshEvery):
			maxAge = refreshEvery / 2 // the client's other sources may have just asked
		case <-s.moved:
		case <-ctx.Done():
			return
		}
	}
}

func (s *Source) startFetchers(ctx context.Context, plan map[*cursor]string) (stop func()) {
	shares := map[string][]*cursor{}
	for c, leader := range plan {
		shares[leader] = append(shares[leader], c)
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for leader, cursors := range shares {
		running.Go(func() { (&fetcher{s, leader, cursors, make(chan struct{}, 1)}).run(ctx) })
	}
	return func() {
		cancel()
		running.Wait()
	}
}

func (s *Source) wants(p Partition) bool {
	_, bounded := s.options.Until[p]
	return (bounded || s.follows()) && (s.options.Only == nil || s.options.Only(p))
}

// refresh brings the plan of who leads what up to date. One topic's fault does not hold back the others.
func (s *Source) refresh(ctx context.Context, plan map[*cursor]string, maxAge time.Duration) (fault error) {
	for _, topic := range s.options.Topics {
		if err := s.refreshTopic(ctx, topic, plan, maxAge); err != nil && (fault == nil || isLasting(err)) {
			fault = fmt.Errorf("read topic %s: %w", topic, err)
		}
	}
	return fault
}

func (s *Source) refreshTopic(ctx context.Context, topic string, plan map[*cursor]string, maxAge time.Duration) (fault error) {
	leaders, err := s.client.leaders(ctx, topic, maxAge)
	if err != nil {
		return err
	}
	for id, leader := range leaders {
		p := Partition{topic, id}
		if !s.wants(p) {
			continue
		}
		c := s.cursor(p)
		if leader == "" {
			fault = errNoLeader
		} else {
			plan[c] = leader
		}
	}
	if fault != nil {
		return fault
	}
	// Fetchers learn the ends too, but not while a slow receiver holds them up.
	ends, err := s.client.listOffsets(ctx, topic, leaders, s.unheard, logEnd, readUncommitted)
	s.mu.Lock()
	defer s.mu.Unlock()
	for p, end := range ends {
		s.cursors[p].shown.highWatermark = max(s.cursors[p].shown.highWatermark, end)
	}
	return err
}

// unheard reports whether the source reads the partition, and has not fetched it lately.
func (s *Source) unheard(p Partition) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cursors[p] != nil && time.Since(s.cursors[p].shown.asked) > staleAfter
}

// cursor returns the partition's cursor, and makes it at first sight.
func (s *Source) cursor(p Partition) *cursor {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.cursors[p]; c != nil {
		return c
	}
	at, given := s.options.Resume[p]
	if !given {
		at.Next, given = s.options.From[p]
	}
	c := &cursor{Partition: p, at: at, until: math.MaxInt64, floating: !given, shown: shown{start: at.Next, next: at.Next}}
	c.queue = queue{Partition: p, cursor: c}
	if until, bounded := s.options.Until[p]; bounded {
		c.until = until
	}
	s.cursors[p] = c
	return c
}

func (s *Source) finished() bool {
	for p := range s.options.Until {
		if s.wants(p) && !s.reached(p) {
			return false
		}
	}
	return !s.follows()
}

func (s *Source) reached(p Partition) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cursors[p] != nil && s.cursors[p].shown.next >= s.cursors[p].until || !slices.Contains(s.options.Topics, p.Topic)
}

func (s *Source) wake() { notify(s.moved) }
