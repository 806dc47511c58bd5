package intake

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/files"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// Files is a source that reads event logs and graph files, in batches of Config.Batch.Size.
type Files struct {
	Config *config.Config
	Reader *files.Reader
	Log    *slog.Logger
	Tally  *Tally

	Position       pipeline.Position // the records to pass over, when resuming
	KeepBoundaries bool              // a log that starts with a boundary is cut where its boundaries are

	records  int64
	recorded bool
	digest   *xxhash.Digest
}

// memoryCheckEvery is the number of records between two looks at the memory in use.
const memoryCheckEvery = 1 << 16

// Read is a pipeline.Source.
func (f *Files) Read(ctx context.Context, batches chan<- *pipeline.Batch) error {
	if err := f.skip(ctx); err != nil {
		return err
	}
	memory := MemoryLimit(f.Config)
	events, opened := new(event.Batch), false // opened: a boundary began the batch, so it counts even if empty
	var rejected []kafka.Message
	flush := func(records int64) error {
		_, _ = f.digest.Write(events.Bytes()) // a hash's Write cannot fail
		batch := &pipeline.Batch{Rejected: rejected, Started: time.Now(), Position: pipeline.Position{Records: records, Hash: f.digest.Sum64()}}
		if events.Len() > 0 || opened {
			batch.Graphs = []pipeline.GraphBatch{{Events: events}}
		} else if len(rejected) == 0 {
			return nil
		}
		events, rejected = new(event.Batch), nil
		return deliver(ctx, batches, batch)
	}
	for {
		letters, err := f.Next(events)
		switch rejected = append(rejected, letters...); {
		case err == nil && !f.recorded && events.Len() >= f.Config.Batch.Size:
			err = flush(f.records)
		case err == nil && f.records%memoryCheckEvery == 0:
			err = errors.Join(ctx.Err(), checkMemory(memory))
		case err == nil:
		case errors.Is(err, io.EOF):
			return flush(f.records)
		case errors.Is(err, files.ErrBoundary):
			if err = nil; f.recorded {
				err, opened = flush(f.records-1), true
			}
		}
		if err != nil {
			return err
		}
	}
}

// Next appends one record's events. For a bad record it follows on_error, which is stop by default.
func (f *Files) Next(events *event.Batch) ([]kafka.Message, error) {
	err := f.next(events)
	if err == nil {
		return nil, nil
	}
	bad, isBad := errors.AsType[*files.BadRecord](err)
	if !isBad {
		return nil, err
	}
	if f.Config.OnError == "" || f.Config.OnError == config.OnErrorStop {
		return nil, fmt.Errorf("%w (--on-error skip goes past bad records)", err)
	}
	if f.Tally.reject(f.Log, fmt.Sprintf("%s, line %d", bad.File, bad.Line), bad.Cause, bad.Raw); f.Config.OnError == config.OnErrorSkip {
		return nil, nil
	}
	return deadLetters(f.Config.Kafka.DeadLetters, int(f.Config.Limits.Message), nil, bad.Raw, bad.Cause,
		header("file", bad.File), header("line", strconv.Itoa(bad.Line))), nil
}

func (f *Files) next(events *event.Batch) error {
	err := f.Reader.Next(events)
	if err == nil || !errors.Is(err, io.EOF) {
		if f.records++; f.records == 1 {
			f.recorded = f.KeepBoundaries && errors.Is(err, files.ErrBoundary)
		}
	}
	return err
}

// skip passes over the records that the stored state holds, and makes sure that they are the same ones.
func (f *Files) skip(ctx context.Context) error {
	f.digest = xxhash.New()
	for events := new(event.Batch); f.records < f.Position.Records; events.Reset() {
		err := f.next(events)
		if errors.Is(err, io.EOF) {
			break
		}
		if _, isBad := errors.AsType[*files.BadRecord](err); err != nil && !isBad && !errors.Is(err, files.ErrBoundary) {
			return err
		}
		if _, _ = f.digest.Write(events.Bytes()); f.records%memoryCheckEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if f.Position.Records > 0 && (f.records != f.Position.Records || f.digest.Sum64() != f.Position.Hash) {
		return fmt.Errorf("the input does not start with the %d records that the state directory holds; give the same files, or use another --state", f.Position.Records)
	}
	return nil
}
