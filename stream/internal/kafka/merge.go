package kafka

import (
	"context"
	"time"
)

// Stretch is what a Merger gave of one partition in one round. A round lasts while no partition gains
// records, so MergeChunks over a round's stretches repeats its order.
type Stretch struct {
	Partition
	From, To int64
	Last     *Record // nil if only markers, aborted records or gaps were passed
	Merged   bool    // it is in the same round as the stretch before it
}

// Advance returns the position after the stretch.
func (s *Stretch) Advance(at Position) Position {
	if s.Last == nil {
		return at.after(nil, s.To)
	}
	return at.after([]Record{*s.Last}, s.To)
}

// Merger reads partitions as one stream in the order of their records' timestamps, so that a backlog reads
// as the live stream did. It gives no record while another partition is known, or may be thought, to hold
// some that have not arrived. One goroutine uses it, except for Source's Lag and Withheld.
type Merger struct {
	Source *Source
	heads  heads
	wait   time.Duration
	timer  *time.Timer
	fault  error // Prepare's

	settled bool // no queue has run out since the merge last looked for arrivals and for partitions to await
	round   int
	inRound bool // the round has a stretch
	taken   []Stretch
}

// staleAfter is how long a fetch that found nothing vouches for its partition. A follower's next fetch
// is answered within two fetchWaits of that one's start.
const staleAfter = 3 * fetchWait

// Merge starts reading. A partition that does not deliver is awaited for at most wait, or with Until for ever.
func (c *Client) Merge(ctx context.Context, options SourceOptions, order MergeOrder, wait time.Duration) *Merger {
	s := c.newSource(options)
	s.merged = true
	s.start(ctx)
	return &Merger{Source: s, heads: heads{order: order}, wait: wait, round: 1}
}

// Changed is signalled when Peek or Ended may have something new to say.
func (m *Merger) Changed() <-chan struct{} { return m.Source.changed }

// Ended reports whether nothing more will arrive, and why, as Source.Err does. Once it is true, Peek returns
// nil only when it has no more to give.
func (m *Merger) Ended() (bool, error) {
	if m.fault != nil {
		return true, m.fault
	}
	select {
	case <-m.Source.ended:
		return true, m.Source.err
	default:
		return false, nil
	}
}

// Peek returns the next record, or nil if there is none to take now.
func (m *Merger) Peek() (*Partition, *Record) {
	if !m.settled {
		m.settled = m.fault == nil && m.collect() && len(m.heads.heap) > 0
		if !m.settled {
			return nil, nil
		}
	}
	q := m.heads.first()
	return &q.Partition, &q.records[0]
}

// Take moves past the record that Peek returned.
func (m *Merger) Take() {
	q := m.heads.first()
	record := &q.records[0]
	to := record.Offset + 1
	if m.heads.advance() {
		to, q.records, m.settled = q.next, nil, false
		m.Source.release(q.cursor)
	}
	m.note(q, to).Last = record
}

// note extends the queue's stretch in this round.
func (m *Merger) note(q *queue, to int64) *Stretch {
	if q.round != m.round {
		q.round, q.stretch = m.round, len(m.taken)
		m.taken = append(m.taken, Stretch{Partition: q.Partition, From: q.taken, Merged: m.inRound})
		m.inRound = true
	}
	stretch := &m.taken[q.stretch]
	stretch.To, q.taken = to, to
	return stretch
}

func (m *Merger) endRound() { m.round, m.inRound = m.round+1, false }

// Taken returns what has been passed since the last call, in order.
func (m *Merger) Taken() []Stretch {
	taken := m.taken
	m.taken = nil
	m.endRound()
	return taken
}

// Forget is Taken for a caller that keeps no position.
func (m *Merger) Forget() {
	m.taken = m.taken[:0]
	m.endRound()
}

// collect refills the empty queues, and reports whether the merge may go on without those that stay empty.
func (m *Merger) collect() (proceed bool) {
	s, now := m.Source, time.Now()
	var awaited, refilled []*queue
	s.mu.Lock()
	for _, c := range s.cursors {
		q := &c.queue
		if len(q.records) > 0 {
			continue
		}
		if m.refill(c) {
			refilled = append(refilled, q)
		}
		mayHaveMore := c.shown.next < c.shown.end || now.Sub(c.shown.asked) > staleAfter || !s.follows()
		if len(q.records) == 0 && c.shown.next < c.until && mayHaveMore {
			awaited = append(awaited, q)
		} else {
			q.awaitedSince, q.overdue = time.Time{}, false
		}
	}
	s.mu.Unlock()
	for _, q := range refilled {
		if prepare := m.heads.order.Prepare; prepare != nil {
			m.fault = prepare(&Fetched{Partition: q.Partition, Records: q.records, Next: q.next})
		}
		if m.fault != nil {
			s.signal()
			return false
		}
		m.heads.push(q)
		m.endRound()
	}
	if len(awaited) == 0 || len(m.heads.heap) == 0 {
		return true
	}
	return s.follows() && m.waitedEnough(awaited, now)
}

// refill moves the cursor's next chunk with records into its queue. The caller holds the source's lock.
func (m *Merger) refill(c *cursor) bool {
	q := &c.queue
	for len(c.shown.chunks) > 0 {
		chunk := c.shown.chunks[0].Fetched
		q.taken = max(q.taken, c.shown.start)
		if len(chunk.Records) > 0 {
			q.records, q.next = chunk.Records, chunk.Next
			return true
		}
		m.note(q, chunk.Next)
		c.dropChunk()
	}
	return false
}

// waitedEnough reports whether all the queues have had their time. If not, it has Changed signalled when they have.
func (m *Merger) waitedEnough(awaited []*queue, now time.Time) bool {
	var left time.Duration
	for _, q := range awaited {
		if q.awaitedSince.IsZero() {
			q.awaitedSince = now
		}
		remaining := m.wait - now.Sub(q.awaitedSince)
		if remaining <= 0 && !q.overdue && m.wait > 0 {
			q.overdue = true
			m.Source.client.log.Warn("going on without a partition that does not deliver; its records will come out of time order",
				"at", q.String(), "kafka.merge_wait", m.wait)
		}
		left = max(left, remaining)
	}
	if left <= 0 {
		return true
	}
	if m.timer != nil {
		m.timer.Stop()
	}
	m.timer = time.AfterFunc(left, m.Source.signal)
	return false
}
