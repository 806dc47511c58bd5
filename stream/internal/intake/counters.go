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

// Counters count the records that gave no events, and the events that came too late. They are safe for concurrent use.
type Counters struct {
	mu     sync.Mutex
	counts Counts

	rejections, jumps, lates logQuota
}

// logQuota keeps a flood of like warnings out of the log.
type logQuota struct {
	since time.Time
	used  int
}

// Counts is what the Counters have seen.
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
func (c *Counters) Counts() Counts {
	c.mu.Lock()
	defer c.mu.Unlock()
	counts := c.counts
	counts.Latest = slices.Clone(counts.Latest)
	counts.Warnings = slices.Clone(counts.Warnings)
	return counts
}

func (c *Counters) countLate(events int64) (total int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.counts.Late += events
	return c.counts.Late
}

// warn logs a warning once, and keeps it for the status.
func (c *Counters) warn(log *slog.Logger, warning string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.Contains(c.counts.Warnings, warning) {
		c.counts.Warnings = append(c.counts.Warnings, warning)
		log.Warn(warning)
	}
}

func (c *Counters) mayLog(quota *logQuota) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return quota.take()
}

func (q *logQuota) take() bool {
	if time.Since(q.since) > time.Minute {
		q.since, q.used = time.Now(), 0
	}
	q.used++
	return q.used <= logsPerMinute
}

func (c *Counters) ignore() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.counts.Ignored++
}

// reject counts a bad record, and logs it unless many have been logged lately.
func (c *Counters) reject(log *slog.Logger, place string, cause error, raw []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	counts, now := &c.counts, time.Now()
	counts.Rejected++
	counts.Latest = append(counts.Latest[max(0, len(counts.Latest)+1-keptRejections):],
		Rejection{now, place, cause.Error(), strings.ToValidUTF8(string(raw[:min(len(raw), sampleBytes)]), "\uFFFD")})
	if c.rejections.take() {
		log.Warn("rejected a record", "at", place, "reason", cause, "so_far", counts.Rejected)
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
