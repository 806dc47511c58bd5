package intake

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"sync/atomic"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// Topics is a source that reads the input topics.
type Topics struct {
	Config *config.Config
	Client *kafka.Client
	Log    *slog.Logger
	Tally  *Tally

	Position   pipeline.Position          // where to start; Confirm completes it
	Only       func(kafka.Partition) bool // nil: every partition
	Until      map[kafka.Partition]int64  // nil: for ever. Otherwise batches close by size alone
	AcceptLoss bool                       // go on past records that are gone

	source  atomic.Pointer[kafka.Source]
	halted  atomic.Pointer[error]
	records *Records
	filling filling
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

// ErrLost says that the input no longer continues where the stored state stands.
var ErrLost = errors.New("to go on without those records, start with --accept-data-loss")

// Confirm checks that the topics continue the position, and adds the partitions that it lacks, so
// that from now on no record can vanish unnoticed.
func (t *Topics) Confirm(ctx context.Context) error {
	cluster, err := t.Client.ClusterID(ctx)
	if err != nil {
		return err
	}
	offsets := map[kafka.Partition]kafka.Position{}
	if was := t.Position.Cluster; was == "" || was == cluster {
		maps.Copy(offsets, t.Position.Offsets)
	} else if err := t.lose(fmt.Errorf("the stored offsets are from Kafka cluster %s, and this is %s", was, cluster)); err != nil {
		return err
	}
	for _, topic := range TopicNames(t.Config) {
		ranges, err := t.Client.Ranges(ctx, topic)
		if err != nil {
			return err
		}
		if err := t.confirmTopic(ctx, topic, ranges, offsets); err != nil {
			return err
		}
	}
	t.filling.moved = t.filling.moved || !maps.Equal(offsets, t.Position.Offsets)
	t.Position.Cluster, t.Position.Offsets = cluster, offsets
	return nil
}

func (t *Topics) confirmTopic(ctx context.Context, topic string, ranges map[kafka.Partition]kafka.Range, offsets map[kafka.Partition]kafka.Position) error {
	for partition, at := range offsets {
		if partition.Topic != topic {
			continue
		}
		err := t.Client.Confirm(ctx, partition, at)
		if _, lost := errors.AsType[*kafka.LostError](err); lost {
			delete(offsets, partition)
			err = t.lose(err)
		}
		if err != nil {
			return err
		}
	}
	for partition, held := range ranges {
		if _, known := offsets[partition]; !known && (t.Only == nil || t.Only(partition)) {
			offsets[partition] = kafka.Position{Next: held.Start}
		}
	}
	return nil
}

func (t *Topics) lose(cause error) error {
	if !t.AcceptLoss {
		return fmt.Errorf("%w; %w", cause, ErrLost)
	}
	t.Log.Warn("going on without some of the input, as --accept-data-loss allows", "cause", cause)
	return nil
}

// Lag counts the records after the position. Any goroutine may call it.
func (t *Topics) Lag(position pipeline.Position) int64 {
	if source := t.source.Load(); source != nil {
		return source.Lag(NextOffsets(position))
	}
	return 0
}

// NextOffsets returns the next offset to read in each partition.
func NextOffsets(position pipeline.Position) map[kafka.Partition]int64 {
	next := make(map[kafka.Partition]int64, len(position.Offsets))
	for partition, at := range position.Offsets {
		next[partition] = at.Next
	}
	return next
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
	records, err := NewRecords(t.Config, t.Log, t.Tally)
	if err != nil {
		return err
	}
	t.records = records
	for {
		err := t.readSource(ctx, batches)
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

func (t *Topics) readSource(ctx context.Context, batches chan<- *pipeline.Batch) error {
	fetching, stop := context.WithCancel(ctx)
	defer stop()
	source := t.Client.Source(fetching, kafka.SourceOptions{Topics: TopicNames(t.Config), Only: t.Only, Resume: t.Position.Offsets, Until: t.Until})
	t.source.Store(source)
	memory := MemoryLimit(t.Config)
	var waited <-chan time.Time
	var ready chan<- *pipeline.Batch // set once the batch has waited long enough
	for {
		var offered *pipeline.Batch
		if ready != nil {
			offered = t.sealed()
		} else if waited == nil && t.filling.moved && t.Until == nil {
			waited = time.After(t.Config.Batch.Wait - time.Since(t.filling.Started))
		}
		select {
		case chunk, open := <-source.Chunks():
			if !open {
				return errors.Join(source.Err(), ctx.Err())
			}
			if err := t.awaitMemory(ctx, memory); err != nil {
				return err
			}
			if err := t.awaitSchemas(ctx, &chunk, batches); err != nil {
				return err
			}
			if flushed, err := t.take(ctx, &chunk, batches); err != nil {
				return err
			} else if flushed {
				waited, ready = nil, nil
			}
		case <-waited:
			waited, ready = nil, batches
		case ready <- offered:
			t.filling, ready = filling{}, nil
		}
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

// take adds a chunk's records, sending each batch that they fill.
func (t *Topics) take(ctx context.Context, chunk *kafka.Fetched, batches chan<- *pipeline.Batch) (flushed bool, err error) {
	f := &t.filling
	t.begin()
	for i := range chunk.Records {
		record := &chunk.Records[i]
		if err := t.add(chunk.Partition, record); err != nil {
			t.advance(chunk, i, record.Offset)
			return flushed, err
		}
		if f.size >= t.Config.Batch.Size || f.bytes >= maxBatchBytes && t.Until == nil {
			t.advance(chunk, i+1, record.Offset+1)
			if err := t.flush(ctx, batches); err != nil {
				return flushed, err
			}
			flushed = true
			t.begin()
		}
	}
	t.advance(chunk, len(chunk.Records), chunk.Next)
	return flushed, nil
}

func (t *Topics) begin() {
	if !t.filling.moved {
		t.filling.Started = time.Now()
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

// advance moves the position past the chunk's first records, to the offset next.
func (t *Topics) advance(chunk *kafka.Fetched, records int, next int64) {
	f, at := &t.filling, t.Position.Offsets[chunk.Partition]
	if next <= at.Next {
		return
	}
	if last := len(f.Spans) - 1; last >= 0 && f.Spans[last].Topic == chunk.Topic && f.Spans[last].Partition == chunk.ID {
		f.Spans[last].To = next
	} else {
		f.Spans = append(f.Spans, pipeline.Span{Topic: chunk.Topic, Partition: chunk.ID, From: at.Next, To: next})
	}
	if at.Next = next; records > 0 {
		at.Last, at.Hash = chunk.Records[records-1].Offset, chunk.Records[records-1].Hash()
	}
	t.Position.Offsets[chunk.Partition], f.moved = at, true
}

func (t *Topics) sealed() *pipeline.Batch {
	batch := t.filling.Batch
	batch.Position = pipeline.Position{Cluster: t.Position.Cluster, Offsets: maps.Clone(t.Position.Offsets)}
	return &batch
}

func (t *Topics) flush(ctx context.Context, batches chan<- *pipeline.Batch) error {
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
