package stream

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// OffsetsOptions say what Offsets moves. The zero value moves nothing.
type OffsetsOptions struct {
	// To is "earliest", "latest", or an offset or a time as ParseBound takes it. "": the offsets stay.
	To        string
	Topic     string // the only one whose offsets move; "": all
	Partition *int   // likewise

	Clock time.Time // where graph.ttl's window is to end; zero: it stays
	Graph string    // the only one whose clock moves; "": all

	Log *slog.Logger // nil: slog's default
}

// StoredOffsets is where a daemon's state stands.
type StoredOffsets struct {
	Offsets []StoredOffset       `json:"offsets"` // by topic and partition
	Clocks  map[string]time.Time `json:"clocks"`  // the latest event time of each graph that has one
}

// StoredOffset is the next offset to read in one partition.
type StoredOffset struct {
	Topic     string `json:"topic"`
	Partition int    `json:"partition"`
	Next      int64  `json:"next"`
}

// Offsets returns where the daemon's state stands, after the move that opts ask for, if any. For a move the
// daemon must be stopped. The graph stays as it is, so records that are read again take effect again.
func Offsets(ctx context.Context, cfg *config.Config, opts OffsetsOptions) (*StoredOffsets, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	move, err := opts.move()
	if err != nil {
		return nil, err
	}
	var progress *daemon.Progress
	if log := cmp.Or(opts.Log, slog.Default()); opts.To == "" && opts.Clock.IsZero() {
		progress, err = daemon.ReadProgress(ctx, cfg, log)
	} else {
		progress, err = daemon.MoveProgress(ctx, cfg, log, move)
	}
	if err != nil {
		return nil, err
	}
	stored := &StoredOffsets{Offsets: []StoredOffset{}, Clocks: progress.Clocks}
	for _, partition := range slices.SortedFunc(maps.Keys(progress.Offsets), kafka.Partition.Compare) {
		stored.Offsets = append(stored.Offsets, StoredOffset{partition.Topic, partition.ID, progress.Offsets[partition]})
	}
	return stored, nil
}

func (o *OffsetsOptions) move() (daemon.Move, error) {
	move := daemon.Move{Clock: o.Clock, Graph: o.Graph, Only: func(p kafka.Partition) bool {
		return (o.Topic == "" || p.Topic == o.Topic) && (o.Partition == nil || p.ID == *o.Partition)
	}}
	switch o.To {
	case "":
	case config.StartEarliest, config.StartLatest:
		move.To = o.ends
	default:
		bound, err := ParseBound(o.To)
		if err != nil {
			return move, err
		}
		move.To = bound.offsets
	}
	return move, nil
}

func (o *OffsetsOptions) ends(_ context.Context, _ *kafka.Client, _ string, held map[kafka.Partition]kafka.Range) (map[kafka.Partition]int64, error) {
	offsets := map[kafka.Partition]int64{}
	for partition, r := range held {
		offsets[partition] = r.Start
		if o.To == config.StartLatest {
			offsets[partition] = r.End
		}
	}
	return offsets, nil
}

// RequestSnapshots has the daemon of a state directory publish a snapshot of each of its summaries, and reports
// whether it is running. If not, it does so when it starts.
func RequestSnapshots(ctx context.Context, state string) (running bool, err error) {
	return daemon.RequestSnapshots(ctx, state)
}
