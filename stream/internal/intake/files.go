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
	Config   *config.Config
	Reader   *files.Reader
	Log      *slog.Logger
	Counters *Counters

	Position       pipeline.Position // the records to pass over, when resuming
	KeepBoundaries bool              // a log that starts with a boundary is cut where its boundaries are

	records  int64
	recorded bool
	digest   *xxhash.Digest

	window  *window     // nil without graph.ttl, and outside Read
	scratch event.Batch // one record's events, until the window admits them
	file    int         // the one being read
	inFile  int         // the records read of it
}

// memoryCheckEvery is the number of records between two looks at the memory in use.
const memoryCheckEvery = 1 << 16

// Read is a pipeline.Source.
func (f *Files) Read(ctx context.Context, batches chan<- *pipeline.Batch) error {
	f.window = newWindow(f.Config, f.Log, f.Counters)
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
	place := fmt.Sprintf("%s, line %d", bad.File, bad.Line)
	if future, isFuture := errors.AsType[futureRecord](err); isFuture {
		place = future.place
	}
	f.Counters.reject(f.Log, place, bad.Cause, bad.Raw)
	if f.Config.OnError == config.OnErrorSkip {
		return nil, nil
	}
	return deadLetters(f.Config.Kafka.DeadLetters, int(f.Config.Limits.Message), nil, bad.Raw, bad.Cause,
		header("file", bad.File), header("line", strconv.Itoa(bad.Line))), nil
}

func (f *Files) next(events *event.Batch) error {
	err := f.admit(events)
	if err == nil || !errors.Is(err, io.EOF) {
		if f.records++; f.records == 1 {
			f.recorded = f.KeepBoundaries && errors.Is(err, files.ErrBoundary)
		}
	}
	return err
}

// futureRecord is a bad record that the reader took for good, so only its number is known, and not its line.
type futureRecord struct {
	bad   *files.BadRecord
	place string
}

func (e futureRecord) Error() string { return fmt.Sprintf("%s: %v", e.place, e.bad.Cause) }
func (e futureRecord) Unwrap() error { return e.bad }

// admit appends the next record's events, unless it cannot be read or lies too far in the future.
func (f *Files) admit(events *event.Batch) error {
	if f.window == nil {
		return f.Reader.Next(events)
	}
	f.scratch.Reset()
	err := f.Reader.Next(&f.scratch)
	if current := f.Reader.Current(); current != f.file {
		f.file, f.inFile = current, 0
	}
	f.inFile++
	if err != nil {
		return err
	}
	place := func() string { return fmt.Sprintf("%s, record %d", f.Reader.Files()[f.file].Name, f.inFile) }
	cause := f.window.admit("", &f.scratch, 0, place)
	if cause == nil {
		events.Append(&f.scratch)
		return nil
	}
	bad := &files.BadRecord{File: f.Reader.Files()[f.file].Name, Cause: cause}
	for e := range f.scratch.All() {
		bad.Raw = append(e.AppendJSON(bad.Raw), '\n')
	}
	return futureRecord{bad, place()}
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
