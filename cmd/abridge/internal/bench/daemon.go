package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/cmd/abridge/internal/sandbox"
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream"
)

// daemons measures the daemon on a topic that already holds the stream. The broker runs in another
// process than the daemon, so the CPU time is the daemon's alone.
func (b *bench) daemons(ctx context.Context, together row) error {
	if b.Brokers != nil {
		return b.daemonsOn(ctx, b.Brokers, together)
	}
	idle := config.Default()
	idle.Summaries = nil
	return sandbox.Run(ctx, idle, b.Log, func(ctx context.Context, host sandbox.Daemon) error {
		return b.daemonsOn(ctx, []string{host.Config.Kafka.Embedded}, together)
	})
}

func (b *bench) daemonsOn(ctx context.Context, brokers []string, together row) error {
	input := "abridge-bench-" + strings.ToLower(rand.Text()[:8])
	if b.Brokers != nil {
		b.Log.Warn("the benchmark leaves its topics on the brokers; delete them afterwards", "prefix", input)
	}
	var events int64
	for _, r := range []row{{name: graphAlone}, together} {
		j, err := b.job(ctx, r, usual)
		if err != nil {
			return err
		}
		j.Brokers, j.Embedded, j.Input, j.Output = brokers, b.Brokers == nil, input, input+"."+r.name
		d := &daemon{bench: b, name: r.name, job: j, events: events}
		if err := d.measure(ctx); err != nil {
			return fmt.Errorf("%s, on Kafka: %w", r.name, err)
		}
		events = d.events
	}
	return nil
}

// daemon is a worker that runs the daemon, through its restarts.
type daemon struct {
	*bench
	name    string
	job     job
	events  int64 // in the input topic
	client  sandbox.Daemon
	process *process // nil while it is down
}

func (d *daemon) measure(ctx context.Context) (err error) {
	if d.client.Config, err = d.job.config(); err != nil {
		return err
	}
	if d.client.Log = d.Log; d.events == 0 {
		if d.events, err = stream.Produce(ctx, d.client.Config, stream.ProduceOptions{Files: d.job.Files, Log: d.Log}); err != nil {
			return err
		}
	}
	if d.events == 0 {
		return errors.New("the input has no events")
	}
	defer func() {
		if d.process != nil {
			d.process.kill()
		}
	}()
	if err := d.throughput(ctx); err != nil {
		return err
	}
	if d.Restart {
		if err := d.restarts(ctx); err != nil {
			return err
		}
	}
	if !d.Kafka || len(d.job.Summaries) == 0 || len(d.Files) > 0 {
		return nil
	}
	return d.latency(ctx)
}

// up starts the daemon if it is down, and returns how long it took to be ready with every event applied.
func (d *daemon) up(ctx context.Context) (_ time.Duration, err error) {
	began := time.Now()
	if err := d.launch(ctx); err != nil {
		return 0, err
	}
	err = d.client.Await(ctx, d.events)
	return time.Since(began), err
}

func (d *daemon) launch(ctx context.Context) (err error) {
	if d.process != nil {
		return nil
	}
	if d.process, err = d.start(ctx, d.job); err != nil {
		return err
	}
	return d.process.read(&d.client.URL)
}

// throughput ends with a kill, which leaves a journal for the restart to work through.
func (d *daemon) throughput(ctx context.Context) error {
	began := time.Now()
	if err := d.launch(ctx); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return d.client.Await(ctx, d.events) })
	group.Go(func() error {
		_, err := d.client.Follow(ctx, d.events, nil)
		return err
	})
	if err := group.Wait(); err != nil {
		return err
	}
	took, peak := time.Since(began), peakMemory(strconv.Itoa(d.process.command.Process.Pid))
	cpu := d.process.kill()
	d.process = nil
	return d.Report(&Throughput{Measure: "kafka", Work: d.name, Summaries: d.job.Summaries, Usage: usage(cpu, d.events, peak), PerSecond: float64(d.events) / took.Seconds()})
}

func (d *daemon) restarts(ctx context.Context) error {
	afterKill, err := d.up(ctx)
	if err != nil {
		return err
	}
	err = d.process.stop()
	if d.process = nil; err != nil {
		return err
	}
	afterShutdown, err := d.up(ctx)
	if err != nil {
		return err
	}
	return d.Report(&Restart{Measure: "restart", Work: d.name, AfterKill: afterKill.Seconds(), AfterShutdown: afterShutdown.Seconds()})
}
