package daemon

import (
	"context"
	"maps"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/web"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// unit is one pipeline, with the partitions that feed it.
type unit struct {
	daemon *daemon
	name   string
	only   func(kafka.Partition) bool // nil: all

	recovered      atomic.Uint64 // the bits of a share
	unshippedSince atomic.Int64  // in Unix milliseconds; 0: there is nothing to ship
	applied        atomic.Pointer[pipeline.Position]
	delivered      atomic.Pointer[pipeline.Position]

	mu      sync.Mutex
	current unitState
}

type unitState struct {
	pipeline *pipeline.Pipeline // nil until it has recovered
	topics   *intake.Topics     // nil until the input is confirmed
	role     pipeline.Role
	running  bool
}

func (d *daemon) addUnit(name string, only func(kafka.Partition) bool) *unit {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.units[name] = &unit{daemon: d, name: name, only: only}
	return d.units[name]
}

func (u *unit) state() unitState {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.current
}

// assign sets the role, now or for when the unit runs.
func (u *unit) assign(role pipeline.Role) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.current.role = role
	if u.current.running {
		u.current.pipeline.Assign(role)
	}
}

// patience is long enough that ordinary batches take one commit, and short beside the time in which one fills.
const patience = 20 * time.Millisecond

func (u *unit) open(ctx context.Context, cfg *config.Config) (*pipeline.Pipeline, error) {
	d, began := u.daemon, time.Now()
	p, err := pipeline.Open(ctx, pipeline.Options{
		Config: cfg, Unit: d.store.Unit(u.name), Log: d.Log, Patience: patience,
		Recovering:    func(share float64) { u.recovered.Store(math.Float64bits(share)) },
		Committed:     u.committed,
		Delivered:     u.noteDelivery,
		SnapshotEvery: d.snapshotEvery,
	})
	if err != nil {
		return nil, err
	}
	head := p.Head()
	if !p.IsNew() {
		d.Log.Info("recovered", "unit", u.name, "batches", head.Batches, "took", time.Since(began).Round(time.Millisecond))
	}
	u.recovered.Store(math.Float64bits(1))
	u.applied.Store(&head.Position)
	u.delivered.Store(&head.Position)
	u.mu.Lock()
	defer u.mu.Unlock()
	u.current.pipeline = p
	return p, nil
}

func (u *unit) newTopics(position pipeline.Position, acceptLoss bool) *intake.Topics {
	d := u.daemon
	return &intake.Topics{Config: d.config(), Client: d.client, Log: d.Log, Counters: &d.counters, Position: position, Only: u.only, AcceptLoss: acceptLoss}
}

// confirm makes sure that the input goes on from where the opened pipeline stands.
func (u *unit) confirm(ctx context.Context) error {
	s := u.state()
	head := s.pipeline.Head()
	if !hasBegun(&head) {
		var err error
		head.Position, err = u.begin(ctx, s.role.Lead || !s.role.Shared)
		if err != nil {
			return err
		}
	}
	topics := u.newTopics(head.Position, u.daemon.AcceptLoss)
	topics.Clocks = s.pipeline.Clocks()
	if err := topics.Confirm(ctx); err != nil {
		return err
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	u.current.topics = topics
	return nil
}

func (u *unit) run(ctx context.Context) error {
	u.mu.Lock()
	u.current.running = true
	s := u.current
	u.mu.Unlock()

	reporting, stopReporting := context.WithCancel(context.WithoutCancel(ctx))
	var reporter sync.WaitGroup
	reporter.Go(func() { u.reportOffsets(reporting) })
	defer reporter.Wait()
	defer stopReporting()
	u.daemon.Log.Info("reading", "unit", u.name, "topics", intake.TopicNames(s.role.Config))
	return s.pipeline.Run(ctx, s.role, s.topics.Read, u.daemon.publish)
}

func (u *unit) committed(result *pipeline.Result) {
	u.applied.Store(&result.Position)
	u.daemon.events.Add(int64(result.Events))
	if result.Events == 0 && len(result.Updates) == 0 {
		return
	}
	batch := web.Batch{Events: result.Events, Took: result.Took, Partial: result.Partial}
	for _, update := range result.Updates {
		batch.Summaries = append(batch.Summaries, web.SummaryBatch{Header: update.Header, Took: update.Took, Messages: update.Messages})
	}
	u.daemon.server.Committed(batch)
}

func (u *unit) noteDelivery(position pipeline.Position, started time.Time) {
	u.delivered.Store(&position)
	if !started.IsZero() {
		u.daemon.server.Delivered(time.Since(started))
	}
}

const offsetsEvery = time.Second

// reportOffsets commits the delivered position for lag tools, a last time when ctx ends.
func (u *unit) reportOffsets(ctx context.Context) {
	var reported map[kafka.Partition]kafka.Position
	for more := true; more; {
		more = sleep(ctx, offsetsEvery)
		offsets := u.delivered.Load().Offsets
		if u.state().role.Lead && !maps.Equal(offsets, reported) && u.daemon.commitOffsets(ctx, toCommit(u.daemon.config(), offsets)) {
			reported = offsets
		}
	}
}
