// Package intake cuts topics and files into batches, and deals with bad records.
package intake

import (
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// Tally counts the records that gave no events. It is safe for concurrent use.
type Tally struct {
	mu       sync.Mutex
	counts   Counts
	loggedAt time.Time
	logged   int
}

// Counts is what a Tally has seen.
type Counts struct {
	Rejected, Ignored int64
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
	return counts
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
	if now.Sub(t.loggedAt) > time.Minute {
		t.loggedAt, t.logged = now, 0
	}
	if t.logged++; t.logged <= logsPerMinute {
		log.Warn("rejected a record", "at", place, "reason", cause, "so_far", c.Rejected)
	}
}

// reasonBytes keeps a reason that quotes its record from making the dead letter too large to send.
const reasonBytes = 1000

// deadLetters carries a bad record's bytes unchanged. One over the message limit is cut into parts.
func deadLetters(topic string, limit int, key, value []byte, cause error, place ...kafka.Header) []kafka.Message {
	reason := cause.Error()
	headers := append(slices.Clip(place), header("reason", strings.ToValidUTF8(reason[:min(len(reason), reasonBytes)], "")))
	if len(key) > limit/2 {
		headers, key = append(headers, header("key-cut-from", strconv.Itoa(len(key)))), key[:limit/2]
	}
	key, value = slices.Clone(key), slices.Clone(value)
	if len(key)+len(value) <= limit {
		return []kafka.Message{{Topic: topic, Key: key, Value: value, Headers: headers}}
	}
	parts := slices.Collect(slices.Chunk(value, limit-len(key)))
	letters := make([]kafka.Message, len(parts))
	for i, part := range parts {
		numbered := append(slices.Clip(headers), header("part", strconv.Itoa(i+1)), header("parts", strconv.Itoa(len(parts))))
		letters[i] = kafka.Message{Topic: topic, Key: key, Value: part, Headers: numbered}
	}
	return letters
}

func header(key, value string) kafka.Header { return kafka.Header{Key: key, Value: []byte(value)} }
