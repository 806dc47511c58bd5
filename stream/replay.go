// Package stream connects the engine to Kafka, to files and to the store. It has about one function
// for each thing that the abridge command does.
package stream

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"math"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
	"github.com/abridge-graph/abridge/stream/internal/files"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// ReplayOptions say what Replay reads and keeps.
type ReplayOptions struct {
	Files []string  // "-" is Stdin
	Stdin io.Reader // may be nil if no file is "-"
	Range *Range    // in place of Files: a stretch of the input topics

	// DetectDirection makes the graph undirected if the files declare that it is.
	DetectDirection bool
	// GraphOnly builds no summary, and yet reads the files as the summaries would have them.
	GraphOnly bool
	// BatchSize is in events. If it is 0, a recording's own boundaries hold, or else batch.size.
	BatchSize int

	State       string // a directory in which the replay is durable, and from which it resumes
	Updates     string // a file that gets every update, one a line
	DeadLetters string // a file that gets the bad records, if on_error is dead-letter

	Log      *slog.Logger   // nil: slog's default
	Progress func(Progress) // called after each batch; may be nil
}

// WholeInput is the BatchSize that makes one batch of all the input.
const WholeInput = math.MaxInt

// Progress is how far a long piece of work has come in this run.
type Progress struct {
	Events      int64
	UpdateBytes int64
	Read, Total int64 // bytes of the files; Total is 0 if unknown
	// Took is how long the graph and the summaries worked on a replay's latest batch.
	Took time.Duration
}

// Replayed is the end of a replay.
type Replayed struct {
	Config   *config.Config        // the settings that were in force
	Engines  []*incremental.Engine // one for each graph, sorted by name
	Rejected int64                 // the bad records passed in this run
}

// Replay runs files, or a range of the input topics, through the pipeline. It publishes nothing to
// Kafka, and does not touch the daemon's state.
func Replay(ctx context.Context, cfg *config.Config, opts ReplayOptions) (_ *Replayed, err error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	settings, log := *cfg, cmp.Or(opts.Log, slog.Default())
	settings.Batch.Size = cmp.Or(opts.BatchSize, settings.Batch.Size)
	r := &replay{opts: opts, cfg: &settings, log: log}
	defer func() { err = errors.Join(err, r.close()) }()
	if err := r.openInput(ctx); err != nil {
		return nil, err
	}
	if opts.GraphOnly {
		settings.Summaries = nil
	}
	if opts.State != "" {
		state, err := store.Open(daemon.StoreDir(opts.State), store.Options{Log: log})
		if err != nil {
			return nil, err
		}
		r.unit, r.closers = state.Unit(daemon.MainUnit), append(r.closers, state.Close)
	}
	return r.run(ctx)
}

type replay struct {
	opts     ReplayOptions
	cfg      *config.Config
	log      *slog.Logger
	counters intake.Counters
	reader   *files.Reader
	topics   *intake.Topics
	unit     *store.Unit
	progress Progress
	closers  []func() error
}

func (r *replay) close() (err error) {
	for _, closer := range r.closers {
		err = errors.Join(err, closer())
	}
	return err
}

const declaredUndirected = "the files declare themselves undirected, but graph.directed is true, so each edge runs one way; set it to false"

func openFiles(cfg *config.Config, paths []string, stdin io.Reader, log *slog.Logger) (*files.Reader, error) {
	return files.Open(paths, files.Options{
		Files: cfg.Files, Mapping: cfg.Mapping, Stdin: stdin, RecordLimit: int(cfg.Limits.Record),
		Inputs: cfg.Kafka.Inputs, Attrs: incremental.Attributes(cfg), EdgeAttrs: incremental.EdgeAttributes(cfg),
		Notice: func(notice string) { log.Info(notice) },
		Warn:   func(doubt string) { log.Warn(doubt) },
	})
}

func (r *replay) openInput(ctx context.Context) (err error) {
	if r.opts.Range == nil {
		if r.reader, err = openFiles(r.cfg, r.opts.Files, r.opts.Stdin, r.log); err != nil {
			return err
		}
		r.closers, r.cfg.Graph.PerKey = append(r.closers, r.reader.Close), false
		if r.opts.DetectDirection && r.reader.Undirected() {
			r.cfg.Graph.Directed = false
		} else if r.cfg.Graph.Directed && r.reader.Undirected() {
			r.log.Warn(declaredUndirected)
		}
		return nil
	}
	client, err := connect(ctx, r.cfg, r.log)
	if err != nil {
		return err
	}
	r.closers = append(r.closers, func() error { client.Close(); return nil })
	r.topics = &intake.Topics{Config: r.cfg, Client: client, Log: r.log, Counters: &r.counters}
	r.topics.Position.Offsets, r.topics.Until, err = r.opts.Range.resolve(ctx, client, r.cfg)
	return err
}

func (r *replay) source(ctx context.Context, p *pipeline.Pipeline) (pipeline.Source, error) {
	position := p.Head().Position
	if r.topics == nil {
		source := &intake.Files{Config: r.cfg, Reader: r.reader, Log: r.log, Counters: &r.counters, Position: position, KeepBoundaries: r.opts.BatchSize == 0}
		return source.Read, nil
	}
	if position.Offsets != nil {
		r.topics.Position = position
	}
	r.topics.Clocks = p.Clocks()
	return r.topics.Read, r.topics.Confirm(ctx)
}

func (r *replay) run(ctx context.Context) (*Replayed, error) {
	p, err := pipeline.Open(ctx, pipeline.Options{Config: r.cfg, Unit: r.unit, Replay: true, Log: r.log, Committed: r.committed})
	if err != nil {
		return nil, err
	}
	source, err := r.source(ctx, p)
	if err != nil {
		return nil, err
	}
	var sink pipeline.Sink
	if outputs := r.outputs(); len(outputs) > 0 {
		written, err := openFileSink(outputs, r.unit)
		if err != nil {
			return nil, err
		}
		sink, r.closers = written.write, append(r.closers, written.close)
	}
	began := time.Now()
	if err := errors.Join(p.Run(ctx, pipeline.Alone(r.cfg, 0), source, sink), ctx.Err()); err != nil {
		return nil, err
	}
	r.log.Debug("replayed", "events", r.progress.Events, "took", time.Since(began))
	return &Replayed{Config: r.cfg, Engines: p.Engines(), Rejected: r.counters.Counts().Rejected}, nil
}

// outputs returns the file that stands in for each topic.
func (r *replay) outputs() map[string]string {
	paths := map[string]string{}
	if r.opts.Updates != "" {
		paths[r.cfg.Kafka.Output] = r.opts.Updates
	}
	if r.opts.DeadLetters != "" && r.cfg.OnError == config.OnErrorDeadLetter {
		paths[r.cfg.Kafka.DeadLetters] = r.opts.DeadLetters
	}
	return paths
}

func (r *replay) committed(result *pipeline.Result) {
	r.progress.Events += int64(result.Events)
	r.progress.Took = result.Took
	for _, update := range result.Updates {
		for _, message := range update.Messages {
			r.progress.UpdateBytes += int64(len(message))
		}
	}
	if r.reader != nil {
		r.progress.Read, r.progress.Total = r.reader.Progress()
	}
	if r.opts.Progress != nil {
		r.opts.Progress(r.progress)
	}
}
