// Package pipeline moves batches from a source, through the engine and the store, to a sink.
//
// Four stages overlap through short queues: read, apply, commit, publish. A slow sink therefore slows
// the source, and memory stays flat. Nothing is published before it is durable.
package pipeline

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// Batch is a stretch of input, decoded.
type Batch struct {
	Graphs   []GraphBatch    // none if every record was rejected or ignored
	Rejected []kafka.Message // dead letters
	Position Position        // after the batch
	Spans    []Span          // the records that it was made from, in order
	Started  time.Time       // when its first record arrived
}

// GraphBatch is one graph's share of a batch. Key is empty unless graph.per_key is set.
type GraphBatch struct {
	Key    string
	Events *event.Batch
}

// Source sends batches until its input or ctx ends. The channel has no buffer, so a source can go on
// filling a batch for as long as the pipeline is busy.
type Source func(ctx context.Context, batches chan<- *Batch) error

// Sink delivers messages in order. The receipt that it returns, if any, is kept in the store.
type Sink func(ctx context.Context, messages []kafka.Message) (receipt []byte, err error)

// Options say what a pipeline works with.
type Options struct {
	Config *config.Config
	Unit   *store.Unit // nil: nothing is stored
	Replay bool        // a replay: updates have epoch 0, and only the input makes batches
	Log    *slog.Logger
	// Patience is how long a batch may last before the updates that are ready go ahead of the later ones. 0: they never do.
	Patience time.Duration

	// All of these may be nil.
	Recovering    func(share float64)
	Committed     func(*Result)
	Delivered     func(position Position, started time.Time)
	SnapshotEvery func() time.Duration // 0: snapshots need not recur by time
}

// Result is what one commit did.
type Result struct {
	Position Position
	Events   int
	Took     time.Duration
	Updates  []Update
	Partial  bool // more commits of the batch follow; the last has its Events and Took
}

// Update is one summary's output for one batch, and the time that it took.
type Update struct {
	incremental.Output
	Took time.Duration
}

// Pipeline holds a unit's graphs, and moves batches through them.
type Pipeline struct {
	Options

	// mu guards the fields below, which only the apply stage writes.
	mu      sync.Mutex
	engines map[string]*incremental.Engine
	head    Head
	role    Role
	applied int64 // events, in this run

	roles        chan Role
	steps        chan *step // from the apply stage to the commit stage
	interrupted  *openBatch // the batch that a crash left open
	isNew        bool
	withdrewAs   int64 // the LeadEpoch under which it last withdrew Role.Formerly
	epochDue     bool  // subscribers cannot follow the present epoch
	snapshotsDue atomic.Bool
	spent        effort
	withheld     []withheldLetter
	saving       atomic.Bool
	waiting      atomic.Int64 // messages in the outbox
	cache        statusCache
	exhausted    bool // the source came to the end of its input; set before its channel closes
	idle         idleness
	delay        func(summary string) // lets a test make a summary slow
}

// shutdownGrace is how long a stopping pipeline waits for its sink. The outbox keeps what is left.
const shutdownGrace = 5 * time.Second

// Run takes up the role, and moves batches until the source ends. When ctx ends it finishes the batches
// under way, takes a checkpoint and returns nil. A nil sink drops the messages.
func (p *Pipeline) Run(ctx context.Context, role Role, source Source, sink Sink) error {
	// Only a stage's failure stops the stages behind the source at once.
	stages, failed := errgroup.WithContext(context.WithoutCancel(ctx))
	reading, stopReading := context.WithCancel(ctx)
	defer stopReading()
	context.AfterFunc(failed, stopReading)
	sending, stopSending := context.WithCancel(failed)
	defer stopSending()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(shutdownGrace, stopSending) })()

	var unsent []parcel
	if sink != nil {
		var err error
		if unsent, err = p.unsent(); err != nil {
			return err
		}
	}
	batches, steps, parcels := make(chan *Batch), make(chan *step, 1), make(chan parcel, 4)
	p.steps = steps
	var sourceErr error
	stages.Go(func() error {
		defer close(batches)
		err := source(reading, batches)
		p.exhausted = err == nil && reading.Err() == nil
		if reading.Err() == nil || !errors.Is(err, context.Canceled) {
			sourceErr = err // the batches before it still count
		}
		return nil
	})
	stages.Go(func() error {
		defer close(steps)
		return p.applyAll(ctx, role, batches, func(s *step) error { return p.pass(failed, s) })
	})
	stages.Go(func() error {
		defer close(parcels)
		return p.commitAll(steps, sink != nil, stages, func(next parcel) {
			_ = send(sending, parcels, next) // if sending has stopped, the outbox has it
		})
	})
	stages.Go(func() error {
		if err := p.publishAll(sending, sink, unsent, parcels); sending.Err() == nil {
			return err
		}
		return nil
	})
	if err := stages.Wait(); err != nil {
		return err
	}
	return errors.Join(sourceErr, p.finalCheckpoint())
}

// pass hands a step to the commit stage.
func (p *Pipeline) pass(ctx context.Context, s *step) error {
	if err := send(ctx, p.steps, s); err != nil || s.barrier == nil {
		return err
	}
	select {
	case <-s.barrier:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func send[T any](ctx context.Context, queue chan<- T, item T) error {
	select {
	case queue <- item:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Head returns where the pipeline stands after the latest batch that it applied.
func (p *Pipeline) Head() Head {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.head
}

// IsNew reports whether the pipeline began with no stored state.
func (p *Pipeline) IsNew() bool { return p.isNew }

// OutboxDepth returns the number of messages committed and not yet delivered.
func (p *Pipeline) OutboxDepth() int64 { return p.waiting.Load() }
