// Package demo runs a broker, the daemon, a producer and a subscriber in one process.
package demo

import (
	"context"
	_ "embed"
	"io"
	"log/slog"
	"time"

	"github.com/abridge-graph/abridge/cmd/abridge/internal/sandbox"
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/stream"
)

//go:embed demo.yaml
var settings []byte

var network = synth.Network{Nodes: 1600, Edges: 16_000, Deletions: 0.1, Skills: 3, Seed: 1}

// With Serve, the generated network goes on changing at this pace.
const (
	trafficPerTick = 40
	trafficTick    = 500 * time.Millisecond
	trafficLive    = 2000
)

// Options say what to show.
type Options struct {
	Config *config.Config // nil: one summary of every kind, for the generated network
	Files  []string       // none: the generated network
	Stdin  io.Reader
	Serve  bool // go on until the context ends
	Log    *slog.Logger
	Show   func(*Result) error // called once, when the subscriber has caught up
}

// Result is what the subscriber saw.
type Result struct {
	Documents []*summary.Document
	Events    int64
	Took      time.Duration
	URL       string // of the page
	Broker    string

	generated, ownSettings, serving bool
}

// Run sends the input through a throwaway daemon, and shows what comes out.
func Run(ctx context.Context, opts Options) (err error) {
	began := time.Now()
	result := &Result{generated: len(opts.Files) == 0, ownSettings: opts.Config == nil, serving: opts.Serve}
	if result.ownSettings {
		if opts.Config, err = config.Parse(settings); err != nil {
			return err
		}
	}
	return sandbox.Run(ctx, opts.Config, opts.Log, func(running context.Context, d sandbox.Daemon) (err error) {
		if result.Events, err = send(running, d, opts); err != nil {
			return err
		}
		if err := d.Await(running, result.Events); err != nil {
			return err
		}
		if result.Documents, err = d.Follow(running, result.Events, nil); err != nil {
			return err
		}
		result.Took, result.URL, result.Broker = time.Since(began), d.URL, d.Config.Kafka.Embedded
		if err := opts.Show(result); err != nil || !opts.Serve {
			return err
		}
		return serve(running, d, result.generated)
	})
}

func send(ctx context.Context, d sandbox.Daemon, opts Options) (int64, error) {
	if len(opts.Files) > 0 {
		return stream.Produce(ctx, d.Config, stream.ProduceOptions{Files: opts.Files, Stdin: opts.Stdin, Log: opts.Log})
	}
	return d.Send(ctx, func(log io.Writer) error { return synth.Write(ctx, log, network.Events()) })
}

func serve(ctx context.Context, d sandbox.Daemon, generated bool) error {
	if generated {
		_, err := d.Send(ctx, func(log io.Writer) error {
			return sandbox.Pace(ctx, log, network.Traffic(trafficLive), trafficPerTick, trafficTick, func(time.Time) bool { return true })
		})
		if ctx.Err() == nil {
			return err
		}
	}
	<-ctx.Done()
	return nil
}
