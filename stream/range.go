package stream

import (
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// Range is a stretch of every partition of the input topics, from From up to, and without, To.
// The zero Range is all that the topics hold now.
type Range struct{ From, To Bound }

// Bound is one end of a Range: an offset, a time, or, if zero, the partition's own end.
type Bound struct {
	Offset *int64
	Time   time.Time
}

// ParseBound reads an offset, a date, an RFC 3339 time, or "" for the zero Bound.
func ParseBound(text string) (Bound, error) {
	if text == "" {
		return Bound{}, nil
	}
	if offset, err := strconv.ParseInt(text, 10, 64); err == nil && offset >= 0 {
		return Bound{Offset: &offset}, nil
	}
	for _, layout := range []string{time.RFC3339Nano, time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil {
			return Bound{Time: at}, nil
		}
	}
	return Bound{}, fmt.Errorf("%q is neither an offset nor a time such as 2026-01-31T12:00:00Z", text)
}

// offsets returns the bound in each partition, or in none for the zero Bound.
func (b Bound) offsets(ctx context.Context, client *kafka.Client, topic string, held map[kafka.Partition]kafka.Range) (map[kafka.Partition]int64, error) {
	if !b.Time.IsZero() {
		return client.OffsetsAt(ctx, topic, b.Time)
	}
	offsets := map[kafka.Partition]int64{}
	for partition := range held {
		if b.Offset != nil {
			offsets[partition] = *b.Offset
		}
	}
	return offsets, nil
}

func (r *Range) resolve(ctx context.Context, client *kafka.Client, cfg *config.Config) (from map[kafka.Partition]kafka.Position, until map[kafka.Partition]int64, err error) {
	from, until = map[kafka.Partition]kafka.Position{}, map[kafka.Partition]int64{}
	for _, topic := range intake.TopicNames(cfg) {
		held, err := client.Ranges(ctx, topic)
		if err != nil {
			return nil, nil, err
		}
		starts, err := r.From.offsets(ctx, client, topic, held)
		if err != nil {
			return nil, nil, err
		}
		ends, err := r.To.offsets(ctx, client, topic, held)
		if err != nil {
			return nil, nil, err
		}
		for partition, all := range held {
			start, bounded := starts[partition]
			if bounded && start < all.Start {
				return nil, nil, fmt.Errorf("%v starts at offset %d; the records from %d on are gone", partition, all.Start, start)
			}
			from[partition], until[partition] = kafka.Position{Next: min(max(start, all.Start), all.End)}, all.End
			if end, bounded := ends[partition]; bounded {
				until[partition] = min(end, all.End)
			}
		}
	}
	return from, until, nil
}

// topicEnds returns the offset at which each partition ends now.
func topicEnds(ctx context.Context, client *kafka.Client, topic string) (map[kafka.Partition]int64, error) {
	held, err := client.Ranges(ctx, topic)
	ends := map[kafka.Partition]int64{}
	for partition, r := range held {
		ends[partition] = r.End
	}
	return ends, err
}

// connect is for commands that should fail at once, and not wait, when there is no broker.
func connect(ctx context.Context, cfg *config.Config, log *slog.Logger) (*kafka.Client, error) {
	client, err := kafka.NewClient(cfg.Kafka, log)
	if err != nil {
		return nil, err
	}
	if err := client.Ping(ctx); err != nil {
		if client.Close(); len(cfg.Kafka.Brokers) == 0 {
			return nil, fmt.Errorf("%w; the embedded broker is up only while `abridge run` is, so start that, or set kafka.brokers", err)
		}
		return nil, err
	}
	return client, nil
}
