package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// snapshotRequest is a file in the state directory, which the daemon removes as it serves the request.
const snapshotRequest = "send-snapshots"

// RequestSnapshots has the state's daemon send a snapshot of each summary, and reports whether one is running.
// If not, it does so when it starts.
func RequestSnapshots(ctx context.Context, state string) (running bool, err error) {
	if err := requireStore(state); err != nil {
		return false, err
	}
	path := filepath.Join(state, snapshotRequest)
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		return false, err
	}
	s, err := store.Open(StoreDir(state), store.Options{})
	if err == nil {
		return false, s.Close()
	} else if !errors.Is(err, store.ErrLocked) {
		return false, err
	}
	waiting, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	for sleep(waiting, requestPoll/4) {
		if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
			return true, nil
		}
	}
	return true, fmt.Errorf("the daemon has not taken the request yet, and will once it is ready: %w", waiting.Err())
}

func (d *daemon) serveSnapshotRequests(ctx context.Context) {
	for sleep(ctx, requestPoll) {
		if os.Remove(filepath.Join(d.config().State, snapshotRequest)) == nil {
			d.Log.Info("sending snapshots to the output topic", "because", "an operator asked")
			d.requestSnapshots()
		}
	}
}

// Progress is where stored state stands.
type Progress struct {
	Offsets map[kafka.Partition]int64 // the next to read
	Clocks  map[string]time.Time      // by graph
}

// ReadProgress reads a state directory, whether or not a daemon is running on it.
func ReadProgress(ctx context.Context, cfg *config.Config, log *slog.Logger) (progress *Progress, err error) {
	bare := *cfg
	bare.Summaries = nil
	err = withCopy(ctx, cfg.State, func(dir string) error {
		s, err := store.Open(dir, store.Options{Log: log})
		if err != nil {
			return err
		}
		progress, err = visitUnits(ctx, s, &bare, log, func(*pipeline.Pipeline) error { return nil })
		return errors.Join(err, s.Close())
	})
	return progress, err
}

// visitUnits opens each unit in turn, and returns where they stand afterwards.
func visitUnits(ctx context.Context, s *store.Store, cfg *config.Config, log *slog.Logger, visit func(*pipeline.Pipeline) error) (*Progress, error) {
	progress := &Progress{Offsets: map[kafka.Partition]int64{}, Clocks: map[string]time.Time{}}
	names, err := s.Units()
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		p, err := pipeline.Open(ctx, pipeline.Options{Config: cfg, Unit: s.Unit(name), Log: log})
		if err == nil {
			err = visit(p)
		}
		if err != nil {
			return nil, advise(err)
		}
		for partition, at := range p.Head().Position.Offsets {
			progress.Offsets[partition] = at.Next
		}
		for key, clock := range p.Clocks() {
			progress.Clocks[cmp.Or(key, cfg.Graph.Name)] = time.UnixMilli(clock).UTC()
		}
	}
	return progress, nil
}

// Move is an operator's change to a stopped daemon's state.
type Move struct {
	// To returns new offsets for a topic, given what it holds. Nil: the offsets stay.
	To    func(ctx context.Context, client *kafka.Client, topic string, held map[kafka.Partition]kafka.Range) (map[kafka.Partition]int64, error)
	Only  func(kafka.Partition) bool
	Clock time.Time // zero: the clocks stay
	Graph string    // the one whose clock moves; "": all
}

// MoveProgress makes the change, and returns where the state then stands.
func MoveProgress(ctx context.Context, given *config.Config, log *slog.Logger, move Move) (_ *Progress, err error) {
	cfg := *given
	if err := requireStore(cfg.State); err != nil {
		return nil, err
	}
	s, err := store.Open(StoreDir(cfg.State), store.Options{Log: log})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	var targets map[kafka.Partition]int64
	var cluster string
	if move.To != nil {
		targets, cluster, err = move.resolve(ctx, &cfg, log)
		if err != nil {
			return nil, err
		}
	}
	var offsetsMoved, clocksMoved bool
	progress, err := visitUnits(ctx, s, &cfg, log, func(p *pipeline.Pipeline) error {
		change := pipeline.Amendment{Position: moved(p.Head().Position, targets, cluster), Clocks: move.clocks(&cfg, p)}
		offsetsMoved, clocksMoved = offsetsMoved || change.Position != nil, clocksMoved || len(change.Clocks) > 0
		if change.Position == nil && len(change.Clocks) == 0 {
			return nil
		}
		return p.Amend(change)
	})
	switch {
	case err != nil:
		return nil, err
	case move.To != nil && !offsetsMoved:
		return nil, errors.New("no offset was moved: the state has read no such partition")
	case !move.Clock.IsZero() && !clocksMoved:
		return nil, errors.New("no clock was moved: the state has no such graph, or none of its events had a time")
	}
	return progress, nil
}

// resolve asks Kafka for the new offsets, and for its id. It starts the embedded broker if that is the one.
func (m *Move) resolve(ctx context.Context, cfg *config.Config, log *slog.Logger) (targets map[kafka.Partition]int64, cluster string, err error) {
	settings := cfg.Kafka
	if len(settings.Brokers) == 0 {
		broker, err := kafka.StartBroker("127.0.0.1:0", brokerDir(cfg.State))
		if err != nil {
			return nil, "", err
		}
		defer broker.Close()
		settings.Embedded = broker.Addr()
	}
	client, err := kafka.NewClient(settings, log)
	if err != nil {
		return nil, "", err
	}
	defer client.Close()
	if err := client.Ping(ctx); err != nil {
		return nil, "", err
	}
	targets = map[kafka.Partition]int64{}
	for _, topic := range intake.TopicNames(cfg) {
		held, err := client.Ranges(ctx, topic)
		if err != nil {
			return nil, "", err
		}
		offsets, err := m.To(ctx, client, topic, held)
		if err != nil {
			return nil, "", err
		}
		for partition, offset := range offsets {
			if !m.Only(partition) {
				continue
			}
			if r := held[partition]; offset < r.Start || offset > r.End {
				return nil, "", fmt.Errorf("%v can be read from offsets %d to %d, and not from %d", partition, r.Start, r.End, offset)
			}
			targets[partition] = offset
		}
	}
	cluster, err = client.ClusterID(ctx)
	return targets, cluster, err
}

// moved returns the position with the targets that concern it, or nil if none does.
func moved(position pipeline.Position, targets map[kafka.Partition]int64, cluster string) *pipeline.Position {
	position.Offsets = maps.Clone(position.Offsets)
	count := 0
	for partition, at := range position.Offsets {
		if offset, wanted := targets[partition]; wanted {
			position.Offsets[partition] = kafka.Position{Next: offset, First: min(at.First, offset)}
			count++
		}
	}
	if count == 0 {
		return nil
	}
	if count == len(position.Offsets) {
		position.Cluster = cluster // so a daemon can be taken to a mirror of its input
	}
	return &position
}

func (m *Move) clocks(cfg *config.Config, p *pipeline.Pipeline) map[string]int64 {
	clocks := map[string]int64{}
	for key := range p.Clocks() {
		if !m.Clock.IsZero() && slices.Contains([]string{"", cmp.Or(key, cfg.Graph.Name)}, m.Graph) {
			clocks[key] = m.Clock.UnixMilli()
		}
	}
	return clocks
}
