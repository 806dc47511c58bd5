package bench

import (
	"context"
	"io"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/cmd/abridge/internal/sandbox"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// The load under which latency is measured: 10,000 edges a second.
const (
	edgesPerTick = 100
	tick         = 10 * time.Millisecond
)

// latency sends more edges to the loaded daemon at a steady rate. Each tick's latency runs from when
// it was due, so a producer that falls behind hides nothing, to when a subscriber has it in every summary.
func (d *daemon) latency(ctx context.Context) error {
	if _, err := d.up(ctx); err != nil {
		return err
	}
	ticks := max(1, int(d.LatencyFor/tick))
	due, arrivals := make([]time.Time, 0, ticks), newArrivals(d.events, ticks)
	subscribed := make(chan struct{})
	group, ctx := errgroup.WithContext(ctx)
	final := d.events + int64(ticks*edgesPerTick)
	group.Go(func() error {
		states := 0
		_, err := d.client.Follow(ctx, final, func(state *summary.Header) {
			if states++; states == len(d.job.Summaries) {
				close(subscribed)
			}
			arrivals.record(state, time.Now())
		})
		return err
	})
	group.Go(func() error {
		select {
		case <-subscribed:
		case <-ctx.Done():
			return ctx.Err()
		}
		traffic := d.network(usual).Sized().Traffic(ticks * edgesPerTick)
		_, err := d.client.Send(ctx, func(log io.Writer) error {
			return sandbox.Pace(ctx, log, traffic, edgesPerTick, tick, func(at time.Time) bool {
				due = append(due, at)
				return len(due) <= ticks
			})
		})
		if err != nil {
			return err
		}
		return d.client.Await(ctx, final) // it notices a summary that fails, and so never arrives
	})
	if err := group.Wait(); err != nil {
		return err
	}
	return d.Report(arrivals.latency(d.name, due))
}

// arrivals holds the time at which each tick's events had reached every summary.
type arrivals struct {
	before int64          // the events before the first tick
	next   map[string]int // by summary: the first tick that it has not had
	times  []time.Time
}

func newArrivals(before int64, ticks int) *arrivals {
	return &arrivals{before: before, next: map[string]int{}, times: make([]time.Time, ticks)}
}

func (a *arrivals) record(state *summary.Header, now time.Time) {
	for covered := min(len(a.times), int(state.Events-a.before)/edgesPerTick); a.next[state.Summary] < covered; a.next[state.Summary]++ {
		a.times[a.next[state.Summary]] = now
	}
}

func (a *arrivals) latency(work string, due []time.Time) *Latency {
	waits := make([]float64, len(a.times))
	for i, arrived := range a.times {
		waits[i] = milliseconds(arrived.Sub(due[i]))
	}
	slices.Sort(waits)
	percentile := func(p int) float64 { return waits[(len(waits)*p+99)/100-1] }
	return &Latency{Measure: "latency", Work: work, PerSecond: int64(edgesPerTick * time.Second / tick), Seconds: (time.Duration(len(waits)) * tick).Seconds(),
		P50: percentile(50), P99: percentile(99), Max: percentile(100)}
}
