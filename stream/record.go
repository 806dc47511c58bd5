package stream

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// RecordOptions say what Record writes. The zero value is all that the input topics hold now.
type RecordOptions struct {
	Range  Range
	Follow bool   // go on past the present end, until ctx ends
	Graph  string // with graph.per_key, the graph to record; "": graph.name
	// Batches keeps the daemon's batch boundaries and order, which it learns from the output topic,
	// so that a replay of the log gives the live updates' contents. It excludes Range and Follow.
	Batches  bool
	Log      *slog.Logger
	Progress func(Progress) // may be nil
}

// Record writes the input topics to out as an event log, and returns the number of events. It leaves
// out bad records, with a warning, unless on_error is stop.
func Record(ctx context.Context, cfg *config.Config, out io.Writer, opts RecordOptions) (int64, error) {
	if err := cfg.Validate(); err != nil {
		return 0, err
	}
	log := cmp.Or(opts.Log, slog.Default())
	client, err := connect(ctx, cfg, log)
	if err != nil {
		return 0, err
	}
	defer client.Close()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	records, err := intake.NewRecords(cfg, log, new(intake.Counters))
	if err != nil {
		return 0, err
	}
	r := &recorder{cfg: cfg, opts: opts, client: client, out: bufio.NewWriterSize(out, 1<<16), records: records}
	if cfg.Graph.PerKey {
		r.graph = cmp.Or(opts.Graph, cfg.Graph.Name)
	}
	if opts.Batches {
		err = r.recordBatches(ctx)
	} else {
		err = r.recordRange(ctx)
	}
	return r.written, errors.Join(err, r.out.Flush())
}

type recorder struct {
	cfg     *config.Config
	opts    RecordOptions
	client  *kafka.Client
	records *intake.Records
	graph   string
	out     *bufio.Writer
	events  event.Batch
	written int64
}

func (r *recorder) recordRange(ctx context.Context) error {
	from, until, err := r.opts.Range.resolve(ctx, r.client, r.cfg)
	if err != nil {
		return err
	}
	if r.opts.Follow {
		until = nil
	}
	order := r.records.MergeOrder()
	order.Prepare = func(chunk *kafka.Fetched) error { return r.prepare(ctx, chunk) }
	merger := r.client.Merge(ctx, kafka.SourceOptions{Topics: intake.TopicNames(r.cfg), Resume: from, Until: until}, order, r.cfg.Kafka.MergeWait)
	for {
		ended, cause := merger.Ended()
		if err := r.writeAll(merger); err != nil {
			return err
		}
		if ended && r.opts.Follow {
			return cause
		} else if ended {
			return errors.Join(cause, ctx.Err())
		}
		<-merger.Changed()
	}
}

// prepare comes before each chunk of records.
func (r *recorder) prepare(ctx context.Context, chunk *kafka.Fetched) error {
	r.report()
	return r.records.Await(ctx, chunk.Topic, chunk.Records, nil)
}

func (r *recorder) report() {
	if r.opts.Progress != nil {
		r.opts.Progress(Progress{Events: r.written})
	}
}

// writeAll writes the records that the merger has ready.
func (r *recorder) writeAll(merger *kafka.Merger) error {
	for from, record := merger.Peek(); record != nil; from, record = merger.Peek() {
		if err := r.write(*from, record); err != nil {
			return err
		}
		merger.Take()
		merger.Forget()
	}
	r.report()
	return r.out.Flush()
}

func (r *recorder) write(from kafka.Partition, record *kafka.Record) error {
	if r.records.GraphKey(from.Topic, record) != r.graph {
		return nil
	}
	r.events.Reset()
	if _, err := r.records.Decode(&r.events, from, record); err != nil {
		return err
	}
	for e := range r.events.All() {
		if _, err := r.out.Write(append(e.AppendJSON(r.out.AvailableBuffer()), '\n')); err != nil {
			return err
		}
		r.written++
	}
	return nil
}

// origins returns the daemon's batches, from its first, as the output topic's headers give them.
func (r *recorder) origins(ctx context.Context) ([]pipeline.Origin, error) {
	topic := r.cfg.Kafka.Output
	until, err := topicEnds(ctx, r.client, topic)
	if err != nil {
		return nil, err
	}
	lineage, byNumber := int64(0), map[int64]pipeline.Origin{}
	source := r.client.Source(ctx, kafka.SourceOptions{Topics: []string{topic}, Until: until, Headers: true})
	for chunk := range source.Chunks() {
		for _, record := range chunk.Records {
			var origin pipeline.Origin
			at := slices.IndexFunc(record.Headers, func(h kafka.Header) bool { return h.Key == pipeline.SpansHeader })
			if graph, _ := daemon.SplitKey(string(record.Key)); at < 0 || graph != r.cfg.Graph.Name || json.Unmarshal(record.Headers[at].Value, &origin) != nil {
				continue
			}
			if origin.Lineage > lineage {
				lineage, byNumber = origin.Lineage, map[int64]pipeline.Origin{}
			}
			if origin.Lineage == lineage {
				byNumber[origin.Batch] = origin
			}
		}
	}
	origins := slices.SortedFunc(maps.Values(byNumber), func(a, b pipeline.Origin) int { return cmp.Compare(a.Batch, b.Batch) })
	if err = errors.Join(source.Err(), ctx.Err()); err == nil && (len(origins) == 0 || origins[len(origins)-1].Batch != int64(len(origins))) {
		err = fmt.Errorf("topic %s does not hold the updates of every batch from the first, so their boundaries are unknown; record without them. A batch has none if every summary held it back", topic)
	}
	return origins, err
}

func (r *recorder) recordBatches(ctx context.Context) error {
	if r.cfg.Graph.PerKey || r.cfg.Cluster.Group != "" {
		return &config.Error{Problem: "batch boundaries can be recorded only for one graph on one daemon, not with graph.per_key or cluster.group"}
	}
	origins, err := r.origins(ctx)
	if err != nil {
		return err
	}
	cursors := map[kafka.Partition]*cursor{}
	for _, origin := range origins {
		if _, err := r.out.WriteString("#batch\n"); err != nil {
			return err
		}
		if err := r.writeBatch(ctx, origin.Spans, cursors); err != nil {
			return err
		}
	}
	r.report()
	return nil
}

// writeBatch merges each round of spans as the daemon did.
func (r *recorder) writeBatch(ctx context.Context, spans []pipeline.Span, cursors map[kafka.Partition]*cursor) error {
	var round []kafka.Fetched
	for i, span := range spans {
		chunk := kafka.Fetched{Partition: kafka.Partition{Topic: span.Topic, ID: span.Partition}}
		partition := chunk.Partition
		if cursors[partition] == nil {
			cursors[partition] = &cursor{next: span.From, source: r.client.Source(ctx, kafka.SourceOptions{
				Topics: []string{span.Topic}, Only: func(p kafka.Partition) bool { return p == partition }, From: map[kafka.Partition]int64{partition: span.From},
			})}
		}
		var err error
		chunk.Records, err = cursors[partition].advance(span.To)
		if err := cmp.Or(err, ctx.Err(), r.prepare(ctx, &chunk)); err != nil {
			return err
		}
		round = append(round, chunk)
		if i+1 < len(spans) && spans[i+1].Merged {
			continue
		}
		if err := kafka.MergeChunks(r.records.MergeOrder(), round, r.write); err != nil {
			return err
		}
		round = nil
	}
	return nil
}

// cursor reads one partition a span at a time.
type cursor struct {
	source  *kafka.Source
	pending []kafka.Record
	next    int64 // the offset after the pending records
}

// advance returns the records before the offset that it has not returned yet.
func (c *cursor) advance(to int64) (records []kafka.Record, err error) {
	for {
		within, _ := slices.BinarySearchFunc(c.pending, to, func(r kafka.Record, offset int64) int { return cmp.Compare(r.Offset, offset) })
		records, c.pending = append(records, c.pending[:within]...), c.pending[within:]
		if c.next >= to {
			return records, nil
		}
		chunk, open := <-c.source.Chunks()
		if !open {
			return nil, c.source.Err()
		}
		c.pending, c.next = chunk.Records, chunk.Next
	}
}
