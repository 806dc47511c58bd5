package intake

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// window follows each graph's clock ahead of the engine, so that an event with a wrong date is refused before
// it reaches the journal. The engine has no clock of its own by which to judge it. All times are in milliseconds.
type window struct {
	ttl, maxAhead int64
	clocks        map[string]int64 // the latest event time, by graph key
	log           *slog.Logger
	counters      *Counters
}

// newWindow returns nil if edges never expire.
func newWindow(cfg *config.Config, log *slog.Logger, counters *Counters) *window {
	if cfg.Graph.TTL == 0 {
		return nil
	}
	return &window{ttl: cfg.Graph.TTL.Milliseconds(), maxAhead: cfg.Graph.MaxAhead.Milliseconds(), clocks: map[string]int64{}, log: log, counters: counters}
}

// admit takes one record's events, all or none. stamped is the record's timestamp, or 0.
func (w *window) admit(graph string, events *event.Batch, stamped int64, place func() string) error {
	before, started := w.clocks[graph]
	clock, running := before, started
	var late int64
	var jumped bool
	for e := range events.All() {
		switch {
		case !e.HasTime:
		case !running:
			clock, running = e.Time, true
		case e.Time-clock > w.ttl && e.Time-present(stamped) > w.maxAhead:
			return fmt.Errorf("its time, %s, is in the future, and so far ahead of the graph's clock, %s, that every edge would expire; "+
				"if it is right, raise graph.max_ahead", FormatClock(e.Time), FormatClock(clock))
		case e.Time > clock:
			jumped = jumped || e.Time-clock >= w.ttl
			clock = e.Time
		case clock-e.Time >= w.ttl && e.Op == event.InsertEdge:
			late++
		}
	}
	if running && (!started || clock != before) {
		w.clocks[graph] = clock
	}
	if jumped && w.counters.mayLog(&w.counters.jumps) {
		w.log.Warn("an event is a whole graph.ttl ahead of all before it, so every earlier edge has expired", "at", place(), "clock", FormatClock(clock))
	}
	if late > 0 {
		w.noteLate(late, clock, place)
	}
	return nil
}

const clockIsAhead = "the window's clock stands in the future, so events of the present expire at once; " +
	"if a wrong date put it there, stop the daemon and run `abridge offsets --clock now`"

func (w *window) noteLate(count, clock int64, place func() string) {
	total := w.counters.countLate(count)
	if !w.counters.mayLog(&w.counters.lates) {
		return
	}
	w.log.Warn("an event is older than the window, and expires at once", "at", place(), "clock", FormatClock(clock), "so_far", total)
	if clock-present(0) > w.maxAhead {
		w.counters.warn(w.log, clockIsAhead)
	}
}

// present is the wall clock, or the record's timestamp if that is earlier, so that a backlog is judged as it was live.
func present(stamped int64) int64 {
	now := time.Now().UnixMilli()
	if stamped > 0 {
		return min(now, stamped)
	}
	return now
}

// FormatClock writes an event time for a person.
func FormatClock(milliseconds int64) string {
	return time.UnixMilli(milliseconds).UTC().Format(time.RFC3339Nano)
}
