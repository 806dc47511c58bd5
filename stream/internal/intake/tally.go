// Package intake cuts topics and files into batches, and deals with bad records.
package intake

import (
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// Tally counts the records that gave no events, and the events that came too late. It is safe for concurrent use.
type Tally struct {
	mu     sync.Mutex
	counts Counts

	rejections, jumps, lates logQuota
}

// logQuota keeps a flood of like warnings out of the log.
type logQuota struct {
	since time.Time
	used  int
}

// Counts is what a Tally has seen.
type Counts struct {
	Rejected, Ignored int64
	Late              int64 // events older than the window
	Warnings          []string
	Latest            []Rejection // oldest first
}

// Rejection is one bad record.
type Rejection struct {
	At                    time.Time
	Place, Reason, Sample string
}

const (
	keptRejections = 20
	sampleBytes    = 200
	logsPerMinute  = 10
)

// Counts returns the totals so far.
func (t *Tally) Counts() Counts {
	t.mu.Lock()
	defer t.mu.Unlock()
	counts := t.counts
	counts.Latest = slices.Clone(counts.Latest)
	counts.Warnings = slices.Clone(counts.Warnings)
	return counts
}

func (t *Tally) countLate(events int64) (total int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts.Late += events
	return t.counts.Late
}

// warn logs a warning once, and keeps it for the status.
func (t *Tally) warn(log *slog.Logger, warning string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !slices.Contains(t.counts.Warnings, warning) {
		t.counts.Warnings = append(t.counts.Warnings, warning)
		log.Warn(warning)
	}
}

func (t *Tally) mayLog(quota *logQuota) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return quota.take()
}

func (q *logQuota) take() bool {
	if time.Since(q.since) > time.Minute {
		q.since, q.used = time.Now(), 0
	}
	q.used++
	return q.used <= logsPerMinute
}

func (t *Tally) ignore() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts.Ignored++
}

// reject counts a bad record, and logs it unless many have been logged lately.
func (t *Tally) reject(log *slog.Logger, place string, cause error, raw []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c, now := &t.counts, time.Now()
	c.Rejected++
	c.Latest = append(c.Latest[max(0, len(c.Latest)+1-keptRejections):],
		Rejection{now, place, cause.Error(), strings.ToValidUTF8(string(raw[:min(len(raw), sampleBytes)]), "\uFFFD")})
	if t.rejections.take() {
		log.Warn("rejected a record", "at", place, "reason", cause, "so_far", c.Rejected)
	}
}

// reasonBytes keeps a reason that quotes its record from making the dead letter too large to send.
const reasonBytes = 1000

// deadLetters carries a bad record's bytes unchanged. One over the message limit is cut into parts.
func deadLetters(topic string, limit int, key, value []byte, cause error, place ...kafka.Header) []kafka.Message {
	reason := cause.Error()
	headers := append(slices.Clip(place), header(pipeline.ReasonHeader, strings.ToValidUTF8(reason[:min(len(reason), reasonBytes)], "")))
	return pipeline.CutLetter(kafka.Message{Topic: topic, Key: slices.Clone(key), Value: slices.Clone(value), Headers: headers}, limit)
}

func header(key, value string) kafka.Header { return kafka.Header{Key: key, Value: []byte(value)} }
