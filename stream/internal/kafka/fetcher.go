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

// A topic deleted under a waiting fetch fails that fetch. One that is deleted and refilled between
// two fetches does not, so after a pause this long, as after any fault, positions are confirmed.
const doubtAfter = time.Second

// fetcher reads the partitions that one broker leads.
type fetcher struct {
	source  *Source
	broker  string
	cursors []*cursor
}

func (f *fetcher) run(ctx context.Context) {
	pace := &backoff{client: f.source.client}
	defer pace.clear(false)
	slices.SortFunc(f.cursors, func(a, b *cursor) int { return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.ID, b.ID)) })
	for {
		f.cursors = slices.DeleteFunc(f.cursors, func(c *cursor) bool { return c.at.Next >= c.until })
		if len(f.cursors) == 0 {
			f.source.wake()
			return
		}
		moved, err := f.round(ctx, pace)
		if isLasting(err) {
			f.source.fail(sourceFault{err, f.source})
			return
		}
		if err == nil {
			continue
		}
		if f.source.wake(); moved {
			pace.delay = 0 // one failing partition must not throttle the rest
		}
		if !pace.wait(ctx, err) {
			return
		}
	}
}

// round fetches once and delivers what came. It reports whether any partition moved on.
func (f *fetcher) round(ctx context.Context, pace *backoff) (moved bool, fault error) {
	failed := func(c *cursor, err error) {
		if c.confirmed = (time.Time{}); fault == nil || isLasting(err) {
			fault = fmt.Errorf("read %v: %w", c.Partition, err)
		}
	}
	request, asked := newFetch(readCommitted, fetchWait), map[Partition]*cursor{}
	for _, c := range f.cursors {
		if err := f.confirm(ctx, c); err != nil {
			if failed(c, err); !errors.As(err, new(codeError)) && !errors.Is(err, ErrNoTopic) {
				return false, fault // the broker's fault, or a lasting one
			}
		} else {
			asked[c.Partition] = c
			addToFetch(request, c.Partition, c.at.Next, partitionBytes)
		}
	}
	if len(asked) == 0 {
		return false, fault
	}
	parts, err := f.source.client.fetch(ctx, f.broker, request)
	answered := time.Now()
	if err != nil {
		for _, c := range asked {
			failed(c, err)
		}
	}
	if fault == nil && !slices.ContainsFunc(parts, func(part slice) bool { return part.fault != nil }) && !errors.Is(pace.fault, errDamaged) {
		pace.clear(true) // now, since delivering may take long
	}
	for _, part := range parts {
		c := asked[part.Partition]
		if c == nil {
			continue
		}
		before := c.at.Next
		c.confirmed = answered
		if err := f.deliver(ctx, c, part); err != nil {
			failed(c, err)
		}
		if c.at.Next > before {
			moved = true
			f.sendToBack(c)
		}
	}
	if fault == nil {
		pace.clear(true)
	}
	return moved, fault
}

// sendToBack gives the others their turn: a broker fills a response in the order of the request.
func (f *fetcher) sendToBack(c *cursor) {
	i := slices.Index(f.cursors, c)
	f.cursors = append(slices.Delete(f.cursors, i, i+1), c)
}

// confirm checks, if there is reason to doubt it, that the last record read is still the same.
func (f *fetcher) confirm(ctx context.Context, c *cursor) error {
	if c.at.Hash == 0 || time.Since(c.confirmed) < doubtAfter {
		return nil
	}
	last, err := f.source.client.recordAt(ctx, f.broker, c.Partition, c.at.Last)
	switch {
	case errors.Is(err, kafkago.OffsetOutOfRange):
		return nil // the fetch itself will tell whether anything unread is gone
	case last != nil && last.Hash() != c.at.Hash:
		return &LostError{Partition: c.Partition, From: c.at.Next, To: c.at.Next, Recreated: true}
	}
	return err
}

func (f *fetcher) deliver(ctx context.Context, c *cursor, part slice) error {
	if errors.Is(part.fault, kafkago.OffsetOutOfRange) {
		return f.outOfRange(ctx, c, part.fault)
	}
	if part.fault != nil {
		return part.fault
	}
	f.publish(c, part.end)
	unpack := unpacker{slice: part, wanted: Range{c.at.Next, c.until}, headers: f.source.options.Headers}
	for {
		chunk, err := unpack.chunk()
		if chunk.Next == c.at.Next {
			return err
		}
		at := Position{Next: chunk.Next, Last: c.at.Last, Hash: c.at.Hash}
		if n := len(chunk.Records); n > 0 {
			at.Last, at.Hash = chunk.Records[n-1].Offset, chunk.Records[n-1].Hash()
		}
		select {
		case f.source.chunks <- chunk:
		case <-ctx.Done():
			return ctx.Err()
		}
		c.at, c.floating = at, false
		if f.publish(c, part.end); err != nil {
			return err
		}
	}
}

// publish shows the cursor's progress to other goroutines.
func (f *fetcher) publish(c *cursor, end int64) {
	f.source.mu.Lock()
	defer f.source.mu.Unlock()
	c.known.End, c.done = max(c.known.End, end), c.at.Next >= c.until
	if c.floating {
		c.known.Start = c.at.Next
	}
}

// outOfRange moves a floating cursor to the log's start. For any other it finds out what was lost.
func (f *fetcher) outOfRange(ctx context.Context, c *cursor, fault error) error {
	client := f.source.client
	leaders, err := client.leaders(ctx, c.Topic, 0)
	if err != nil {
		return err
	}
	at := Position{Next: c.at.Next}
	err = client.confirm(ctx, leaders, c.Partition, at)
	if lost, ok := errors.AsType[*LostError](err); ok && c.floating {
		if c.at.Next = lost.To; lost.Recreated {
			c.at.Next = 0
		}
		f.publish(c, 0)
		return nil
	}
	return cmp.Or(err, fault)
}
