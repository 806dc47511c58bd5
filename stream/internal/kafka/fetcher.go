package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
)

const (
	// A topic deleted under a waiting fetch fails that fetch. One that is deleted and refilled between
	// two fetches does not, so after a pause this long, as after any fault, positions are confirmed.
	doubtAfter = time.Second
	// glanceEvery is how often the other partitions are fetched while some wait for room in a Merger.
	glanceEvery = 100 * time.Millisecond
)

// fetcher reads the partitions that one broker leads.
type fetcher struct {
	source  *Source
	broker  string
	cursors []*cursor
	room    chan struct{} // signalled when a Merger has used up a chunk
}

func (f *fetcher) run(ctx context.Context) {
	pace := &backoff{client: f.source.client}
	defer pace.clear(false)
	if f.source.follows() {
		defer f.source.client.pool(f.broker).poller.follow()()
	}
	slices.SortFunc(f.cursors, func(a, b *cursor) int { return a.Compare(b.Partition) })
	for ctx.Err() == nil {
		f.cursors = slices.DeleteFunc(f.cursors, func(c *cursor) bool { return c.at.Next >= c.until })
		if len(f.cursors) == 0 {
			f.source.wake()
			return
		}
		r := &round{fetcher: f}
		r.run(ctx, pace)
		switch {
		case isLasting(r.fault):
			f.source.fail(sourceFault{r.fault, f.source})
			return
		case r.fault != nil:
			f.source.wake()
			if r.moved {
				pace.delay = 0 // one failing partition must not slow the rest
			}
			pace.wait(ctx, r.fault)
		case r.paused && !r.moved:
			select {
			case <-f.room:
			case <-time.After(glanceEvery):
			case <-ctx.Done():
			}
		}
	}
}

// round is one fetch, and the delivery of what came.
type round struct {
	fetcher *fetcher
	moved   bool // some partition moved on
	paused  bool // some partition waits for room
	fault   error
}

func (r *round) fail(c *cursor, err error) {
	c.confirmed, c.unpacking = time.Time{}, nil
	if r.fault == nil || isLasting(err) {
		r.fault = fmt.Errorf("read %v: %w", c.Partition, err)
	}
}

func (r *round) run(ctx context.Context, pace *backoff) {
	f := r.fetcher
	r.deliverAll(ctx)
	wants, asked := r.choose(ctx)
	if len(wants) == 0 {
		return
	}
	response, err := r.fetch(ctx, wants)
	if err != nil {
		for _, c := range asked {
			r.fail(c, err)
		}
		return
	}
	// Every end is noted before any record is delivered, so that a Merger knows whom to wait for.
	for _, part := range response.parts {
		if c := asked[part.Partition]; c != nil {
			r.accept(ctx, c, part, response.asked)
		}
	}
	f.source.signal()
	if r.fault == nil && !errors.Is(pace.fault, errDamaged) {
		pace.clear(true) // now, since delivering may take long
	}
	r.deliverAll(ctx)
	if r.fault == nil {
		pace.clear(true)
	}
}

// fetch does not wait for records while a partition waits for room, since that may come at any moment.
func (r *round) fetch(ctx context.Context, wants []want) (fetched, error) {
	source, broker := r.fetcher.source, r.fetcher.broker
	switch {
	case r.paused:
		return source.client.fetch(ctx, broker, readCommitted, 0, wants)
	case source.follows():
		return source.client.pool(broker).poller.fetch(ctx, wants)
	default:
		return source.client.fetch(ctx, broker, readCommitted, fetchWait, wants)
	}
}

// choose returns the partitions to fetch: those that have room, and that still continue their positions.
func (r *round) choose(ctx context.Context) (wants []want, asked map[Partition]*cursor) {
	f := r.fetcher
	asked, r.paused = map[Partition]*cursor{}, false
	for _, c := range f.cursors {
		if c.at.Next >= c.until {
			continue
		}
		if c.unpacking != nil || !f.source.hasRoom(c, f.room) {
			r.paused = true
			continue
		}
		err := f.confirm(ctx, c)
		if err == nil {
			asked[c.Partition] = c
			wants = append(wants, want{c.Partition, c.at.Next, f.source.shareBytes()})
			continue
		}
		r.fail(c, err)
		if !errors.As(err, new(codeError)) && !errors.Is(err, ErrNoTopic) {
			return nil, nil // the broker's fault, or a lasting one
		}
	}
	return wants, asked
}

func (r *round) accept(ctx context.Context, c *cursor, part slice, asked time.Time) {
	f, err := r.fetcher, part.fault
	c.confirmed = time.Now()
	if errors.Is(err, kafkago.OffsetOutOfRange) {
		err = f.outOfRange(ctx, c, err)
		r.moved = r.moved || err == nil
	}
	if err != nil {
		r.fail(c, err)
	}
	if part.fault != nil {
		return
	}
	f.source.noteEnds(c, part.end, part.highWatermark, asked)
	if len(part.batches) > 0 {
		c.unpacking = &unpacker{slice: part, wanted: Range{c.at.Next, c.until}, headers: f.source.options.Headers, chunkBytes: f.source.shareBytes()}
	}
}

// deliverAll hands on what has been fetched, as far as there is room. A partition that moves goes to the
// back, since a broker fills a response in the order of the request.
func (r *round) deliverAll(ctx context.Context) {
	var still, moved []*cursor
	for _, c := range r.fetcher.cursors {
		before := c.at.Next
		if err := r.fetcher.deliver(ctx, c); err != nil {
			r.fail(c, err)
		}
		if c.at.Next > before {
			moved = append(moved, c)
		} else {
			still = append(still, c)
		}
	}
	r.fetcher.cursors, r.moved = slices.Concat(still, moved), r.moved || len(moved) > 0
}

func (f *fetcher) deliver(ctx context.Context, c *cursor) error {
	for c.unpacking != nil && f.source.hasRoom(c, f.room) {
		chunk, size, err := c.unpacking.chunk()
		if chunk.Next == c.at.Next {
			c.unpacking = nil
			return err
		}
		if len(c.unpacking.batches) == 0 {
			c.unpacking = nil
		}
		at := c.at.after(chunk.Records, chunk.Next) // now, since the records are about to be the receiver's
		if !f.source.hand(ctx, c, chunk, size) {
			return ctx.Err()
		}
		c.at, c.floating = at, false
		if err != nil {
			return err
		}
	}
	return nil
}

// confirm checks, if there is reason to doubt it, that the partition is still the one that was read.
// After a mere pause the topic's id shows that. Fetching the last record again would use up a quota.
func (f *fetcher) confirm(ctx context.Context, c *cursor) error {
	if time.Since(c.confirmed) < doubtAfter {
		return nil
	}
	client := f.source.client
	id, err := client.topicID(ctx, c.Topic, doubtAfter/2)
	if err != nil {
		return err
	}
	paused := !c.confirmed.IsZero()
	if c.at.Hash == 0 || paused && id != "" && id == c.topicID {
		c.topicID = id
		return nil
	}
	last, err := client.recordAt(ctx, f.broker, c.Partition, c.at.Last)
	switch {
	case errors.Is(err, kafkago.OffsetOutOfRange): // the fetch itself will tell whether anything unread is gone
	case err != nil:
		return err
	case last != nil && last.Hash() != c.at.Hash:
		return &LostError{Partition: c.Partition, From: c.at.Next, To: c.at.Next, Recreated: true}
	}
	c.topicID, c.confirmed = id, time.Now()
	return nil
}

// outOfRange moves a floating cursor to the log's start. For any other it finds out what was lost.
func (f *fetcher) outOfRange(ctx context.Context, c *cursor, fault error) error {
	client := f.source.client
	leaders, err := client.leaders(ctx, c.Topic, 0)
	if err != nil {
		return err
	}
	err = client.confirm(ctx, leaders, c.Partition, Position{Next: c.at.Next})
	lost, isLost := errors.AsType[*LostError](err)
	if !isLost || !c.floating {
		return cmp.Or(err, fault)
	}
	c.at.Next = lost.To
	if lost.Recreated {
		c.at.Next = 0
	}
	f.source.mu.Lock()
	defer f.source.mu.Unlock()
	c.shown.start, c.shown.next = c.at.Next, c.at.Next
	return nil
}
