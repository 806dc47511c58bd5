package intake

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"sync/atomic"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// Topics is a source that reads the input topics, merged by their records' timestamps.
type Topics struct {
	Config   *config.Config
	Client   *kafka.Client
	Log      *slog.Logger
	Counters *Counters

	Position   pipeline.Position          // where to start; Confirm completes it
	Clocks     map[string]int64           // each graph's clock at that position, by key; may be nil
	Only       func(kafka.Partition) bool // nil: every partition
	Until      map[kafka.Partition]int64  // nil: for ever. Otherwise batches close by size alone
	AcceptLoss bool                       // go on past records that are gone

	source  atomic.Pointer[kafka.Source]
	halted  atomic.Pointer[error]
	merger  *kafka.Merger
	records *Records
	filling filling

	warnedOfOrder bool
}

// filling is the batch being filled.
type filling struct {
	pipeline.Batch
	byKey       map[string]*event.Batch
	spare       *event.Batch
	size, bytes int
	moved       bool // the position differs from the last batch's
}

// maxBatchBytes closes a batch of large records early.
const maxBatchBytes = 32 << 20

// Lag counts the records after the position, and those of them that wait behind an open transaction.
// Any goroutine may call it.
func (t *Topics) Lag(position pipeline.Position) (lag, withheld int64) {
	source := t.source.Load()
	if source == nil {
		return 0, 0
	}
	next := make(map[kafka.Partition]int64, len(position.Offsets))
	for partition, at := range position.Offsets {
		next[partition] = at.Next
	}
	return source.Lag(next), source.Withheld()
}

// Halted says why intake is paused, or returns nil. Any goroutine may call it.
func (t *Topics) Halted() error {
	if cause := t.halted.Load(); cause != nil {
		return *cause
	}
	return nil
}

// Read is a pipeline.Source.
func (t *Topics) Read(ctx context.Context, batches chan<- *pipeline.Batch) error {
	records, err := NewRecords(t.Config, t.Log, t.Counters)
	if err != nil {
		return err
	}
	t.records = records
	if records.window != nil {
		maps.Copy(records.window.clocks, t.Clocks)
	}
	for {
		err := t.readMerged(ctx, batches)
		if flushErr := t.flush(ctx, batches); flushErr != nil {
			return flushErr
		}
		lost, isLost := errors.AsType[*kafka.LostError](err)
		if !isLost {
			return err
		}
		if err := t.lose(err); err != nil {
			return err
		}
		delete(t.Position.Offsets, lost.Partition)
		if err := t.Confirm(ctx); err != nil {
			return err
		}
	}
}

func (t *Topics) readMerged(ctx context.Context, batches chan<- *pipeline.Batch) error {
	fetching, stop := context.WithCancel(ctx)
	defer stop()
	memory, order := MemoryLimit(t.Config), t.records.MergeOrder()
	order.Prepare = func(chunk *kafka.Fetched) error {
		if err := t.awaitMemory(ctx, memory); err != nil {
			return err
		}
		return t.awaitSchemas(ctx, chunk, batches)
	}
	options := kafka.SourceOptions{Topics: TopicNames(t.Config), Only: t.Only, Resume: t.Position.Offsets, Until: t.Until}
	t.merger = t.Client.Merge(fetching, options, order, t.Config.Kafka.MergeWait)
	t.source.Store(t.merger.Source)
	for {
		ended, cause := t.merger.Ended()
		if err := t.takeAll(ctx, batches); err != nil {
			return err
		}
		if ended {
			return errors.Join(cause, ctx.Err())
		}
		t.offer(batches)
	}
}

// offer waits until the merger has news. Meanwhile it sends the batch, once that has waited long enough
// and the pipeline is free. Until then the batch goes on filling.
func (t *Topics) offer(batches chan<- *pipeline.Batch) {
	t.notePosition()
	if !t.filling.moved || t.Until != nil {
		<-t.merger.Changed()
		return
	}
	if left := t.Config.Batch.Wait - time.Since(t.filling.Started); left > 0 {
		select {
		case <-t.merger.Changed():
			return
		case <-time.After(left):
		}
	}
	batch := t.sealed()
	select {
	case batches <- batch: // this comes first, since news may never let up
		t.filling = filling{}
		return
	default:
	}
	select {
	case batches <- batch:
		t.filling = filling{}
	case <-t.merger.Changed():
	}
}

// memoryRetry is how often a paused intake looks again, since dropping a summary may have made room.
const memoryRetry = 5 * time.Second

func (t *Topics) awaitMemory(ctx context.Context, limit config.Size) error {
	for err := checkMemory(limit); err != nil; err = checkMemory(limit) {
		if t.Until != nil {
			return err
		}
		if t.halted.Swap(&err) == nil {
			t.Log.Error("intake has stopped", "cause", err)
		}
		select {
		case <-time.After(memoryRetry):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	t.halted.Store(nil)
	return nil
}

// takeAll adds the records that the merger has ready, and sends each batch that they fill.
func (t *Topics) takeAll(ctx context.Context, batches chan<- *pipeline.Batch) error {
	f := &t.filling
	for {
		from, record := t.merger.Peek()
		if record == nil {
			return nil
		}
		t.begin()
		if err := t.add(*from, record); err != nil {
			return err
		}
		t.merger.Take()
		if f.size >= t.Config.Batch.Size || f.bytes >= maxBatchBytes && t.Until == nil {
			if err := t.flush(ctx, batches); err != nil {
				return err
			}
		}
	}
}

func (t *Topics) begin() {
	if !t.filling.moved {
		t.filling.Started, t.filling.moved = time.Now(), true
	}
}

func (t *Topics) add(from kafka.Partition, record *kafka.Record) error {
	f, key := &t.filling, t.records.GraphKey(from.Topic, record)
	events, known := f.spare, false
	if last := len(f.Graphs) - 1; last >= 0 && f.Graphs[last].Key == key {
		events, known = f.Graphs[last].Events, true
	} else if byKey := f.byKey[key]; byKey != nil {
		events, known = byKey, true
	} else if events == nil {
		f.spare = new(event.Batch)
		events = f.spare
	}
	before := events.Len()
	letters, err := t.records.Decode(events, from, record)
	f.Rejected = append(f.Rejected, letters...)
	f.size, f.bytes = f.size+events.Len()-before, f.bytes+len(record.Value)+8
	// A graph joins the batch with its first event, so that a bad record creates none.
	if !known && events.Len() > 0 {
		if f.byKey == nil {
			f.byKey = map[string]*event.Batch{}
		}
		f.Graphs, f.byKey[key], f.spare = append(f.Graphs, pipeline.GraphBatch{Key: key, Events: events}), events, nil
	}
	return err
}

// notePosition moves the position past what has been taken from the merger.
func (t *Topics) notePosition() {
	f := &t.filling
	for _, stretch := range t.merger.Taken() {
		t.begin()
		t.Position.Offsets[stretch.Partition] = stretch.Advance(t.Position.Offsets[stretch.Partition])
		f.Spans = appendSpan(f.Spans, pipeline.Span{Topic: stretch.Topic, Partition: stretch.ID, From: stretch.From, To: stretch.To, Merged: stretch.Merged})
	}
}

// appendSpan joins two successive rounds that each read the same partition alone.
func appendSpan(spans []pipeline.Span, next pipeline.Span) []pipeline.Span {
	n := len(spans)
	if !next.Merged && n >= 2 && !spans[n-1].Merged && !spans[n-2].Merged && spans[n-1].Topic == spans[n-2].Topic && spans[n-1].Partition == spans[n-2].Partition {
		spans[n-2].To = spans[n-1].To
		spans = spans[:n-1]
	}
	return append(spans, next)
}

const nodeDeletesUnordered = "node deletes arrive in an input of several partitions, where only timestamps order them against their edges; " +
	"for a strict order, give each graph one partition"

// warnOfOrder looks for a node delete, which unlike other events does not commute with those under other keys.
func (t *Topics) warnOfOrder() {
	partitions := len(t.Position.Offsets)
	if t.Config.Graph.PerKey {
		partitions = len(t.Config.InputTopics()) // a graph lies in one of each topic
	}
	if t.warnedOfOrder || partitions < 2 {
		return
	}
	for _, graph := range t.filling.Graphs {
		for e := range graph.Events.All() {
			if e.Op == event.DeleteNode && !e.KeepEdges {
				t.warnedOfOrder = true
				t.Counters.warn(t.Log, nodeDeletesUnordered)
				return
			}
		}
	}
}

func (t *Topics) sealed() *pipeline.Batch {
	t.warnOfOrder()
	batch := t.filling.Batch
	batch.Position = t.Position
	batch.Position.Offsets = maps.Clone(t.Position.Offsets)
	return &batch
}

func (t *Topics) flush(ctx context.Context, batches chan<- *pipeline.Batch) error {
	t.notePosition()
	if !t.filling.moved {
		return nil
	}
	batch := t.sealed()
	t.filling = filling{}
	return deliver(ctx, batches, batch)
}

func deliver(ctx context.Context, batches chan<- *pipeline.Batch, batch *pipeline.Batch) error {
	// Once a batch has been dropped, no later one may get through.
	if ctx.Err() == nil {
		select {
		case batches <- batch:
			return nil
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
