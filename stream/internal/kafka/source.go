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
	chunks  chan Fetched
	moved   chan struct{} // a fetcher suspects that a leader has changed, or has finished
	fail    context.CancelCauseFunc
	err     error

	mu      sync.Mutex
	cursors map[Partition]*cursor
}

// cursor is the progress in one partition. At most one fetcher has it at a time.
type cursor struct {
	Partition
	at        Position
	until     int64
	floating  bool      // it follows the log's start, since nothing was asked for or read yet
	confirmed time.Time // when the partition was last known to continue the position

	known Range // where reading began and where the partition ends; guarded by Source.mu
	done  bool  // guarded by Source.mu
}

const (
	prefetch     = 4           // chunks
	refreshEvery = time.Second // how often to look for new partitions and leaders
)

// Source starts reading. It waits for topics that do not exist, and says so in Trouble.
func (c *Client) Source(ctx context.Context, options SourceOptions) *Source {
	options.From, options.Resume, options.Until = maps.Clone(options.From), maps.Clone(options.Resume), maps.Clone(options.Until)
	s := &Source{client: c, options: options, chunks: make(chan Fetched, prefetch), moved: make(chan struct{}, 1), cursors: map[Partition]*cursor{}}
	ctx, s.fail = context.WithCancelCause(ctx)
	go func() {
		defer close(s.chunks)
		defer s.fail(nil)
		s.supervise(ctx)
		if cause, ok := errors.AsType[sourceFault](context.Cause(ctx)); ok && cause.source == s {
			s.err = bareIfLost(cause.error)
		}
	}()
	return s
}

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

// Lag counts the offsets from next to the latest known ends. Any goroutine may call it.
func (s *Source) Lag(next map[Partition]int64) (lag int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for p, c := range s.cursors {
		lag += max(0, min(c.known.End, c.until)-max(next[p], c.known.Start))
	}
	return lag
}

// supervise keeps one fetcher running for each leader, until all is read or ctx ends.
func (s *Source) supervise(ctx context.Context) {
	pace := &backoff{client: s.client}
	defer pace.clear(false)
	plan, stop := map[*cursor]string{}, func() {}
	defer func() { stop() }()
	for {
		fresh := maps.Clone(plan)
		err := s.refresh(ctx, fresh)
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
		running.Go(func() { (&fetcher{s, leader, cursors}).run(ctx) })
	}
	return func() {
		cancel()
		running.Wait()
	}
}

func (s *Source) wants(p Partition) bool {
	_, bounded := s.options.Until[p]
	return (bounded || s.options.Until == nil) && (s.options.Only == nil || s.options.Only(p))
}

// refresh brings the plan of who leads what up to date. One topic's fault does not hold back the others.
func (s *Source) refresh(ctx context.Context, plan map[*cursor]string) (fault error) {
	for _, topic := range s.options.Topics {
		if err := s.refreshTopic(ctx, topic, plan); err != nil && (fault == nil || isLasting(err)) {
			fault = fmt.Errorf("read topic %s: %w", topic, err)
		}
	}
	return fault
}

func (s *Source) refreshTopic(ctx context.Context, topic string, plan map[*cursor]string) (fault error) {
	leaders, err := s.client.leaders(ctx, topic, 0)
	if err != nil {
		return err
	}
	for id, leader := range leaders {
		p := Partition{topic, id}
		if wanted := s.wants(p); wanted && leader == "" {
			fault = errNoLeader
		} else if wanted {
			plan[s.cursor(p)] = leader
		}
	}
	if fault != nil {
		return fault
	}
	// Fetchers learn the ends too, but not while a slow receiver holds them up.
	ends, err := s.client.listOffsets(ctx, topic, leaders, s.wants, logEnd, readCommitted)
	s.mu.Lock()
	defer s.mu.Unlock()
	for p, end := range ends {
		s.cursors[p].known.End = max(s.cursors[p].known.End, end)
	}
	return err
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
	c := &cursor{Partition: p, at: at, until: math.MaxInt64, floating: !given, known: Range{Start: at.Next}}
	if until, bounded := s.options.Until[p]; bounded {
		c.until, c.done = until, at.Next >= until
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
	return s.options.Until != nil
}

func (s *Source) reached(p Partition) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cursors[p] != nil && s.cursors[p].done || !slices.Contains(s.options.Topics, p.Topic)
}

func (s *Source) wake() {
	select {
	case s.moved <- struct{}{}:
	default:
	}
}
