package pipeline

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// quietFor is how long an input must be quiet before summaries that publish by a count of events send what they hold,
// and before unfinished ones get empty batches to go on with.
const quietFor = time.Second

// idleness knows when each graph last had events and when each summary last published, by the wall clock. It only
// decides when to give a graph an empty batch, and that batch is journalled, so recovery needs no clock.
type idleness struct {
	lastInput  time.Time            // of any graph
	lastEvents map[string]time.Time // by graph
	lastUpdate map[string]time.Time // by the update's key
	ending     bool                 // no more input will come
	resumed    bool                 // the last call of sendDue took an unfinished summary a step further
}

func newIdleness() idleness {
	return idleness{lastEvents: map[string]time.Time{}, lastUpdate: map[string]time.Time{}}
}

func (i *idleness) note(graph GraphBatch, updates []Update, now time.Time) {
	if graph.Events.Len() > 0 {
		i.lastInput, i.lastEvents[graph.Key] = now, now
	}
	for _, update := range updates {
		if len(update.Messages) > 0 {
			i.lastUpdate[update.Key()] = now
		}
	}
}

func (i *idleness) quiet(graph string) bool { return time.Since(i.lastEvents[graph]) >= quietFor }

// overdue reports whether a summary has held its changes back for long enough on a quiet input.
func (i *idleness) overdue(graph string, s *incremental.SummaryStatus, settings []config.Summary) bool {
	if !s.HeldBack {
		return false
	}
	at := slices.IndexFunc(settings, func(m config.Summary) bool { return m.Name == s.Summary })
	return i.ending || i.quiet(graph) && time.Since(i.lastUpdate[s.Key()]) >= settings[at].Every.Time
}

// spareTime is ready at once while unfinished summaries can go on without delaying any input, and otherwise never.
func (i *idleness) spareTime() <-chan time.Time {
	if i.resumed && time.Since(i.lastInput) >= quietFor {
		return time.After(0)
	}
	return nil
}

// mayResume reports whether a graph's unfinished summaries get an empty batch now. A daemon that stops leaves them to
// its next start.
func (p *Pipeline) mayResume(graph string) bool {
	if p.idle.ending {
		return p.Replay
	}
	return !p.Replay && p.idle.quiet(graph)
}

// sendDue gives an empty batch to each graph whose subscribers are waiting for a snapshot or, while the input is quiet,
// for changes that a summary holds back or for work that it has not finished.
func (p *Pipeline) sendDue(extra []kafka.Message, pass func(*step) error) error {
	batch := &Batch{Position: p.head.Position}
	p.idle.resumed = false
	p.mu.Lock()
	for _, key := range slices.Sorted(maps.Keys(p.engines)) {
		status := p.engines[key].Status()
		if status.Seq == 0 {
			continue
		}
		awaited := slices.ContainsFunc(status.Summaries, func(s incremental.SummaryStatus) bool {
			return p.role.publishes(s.Summary) && (s.SnapshotDue && !p.idle.ending || p.idle.overdue(key, &s, p.role.Config.Summaries))
		})
		resume := p.mayResume(key) && slices.ContainsFunc(status.Summaries, func(s incremental.SummaryStatus) bool { return s.Unfinished })
		p.idle.resumed = p.idle.resumed || resume
		if awaited || resume {
			batch.Graphs = append(batch.Graphs, GraphBatch{key, new(event.Batch)})
		}
	}
	p.mu.Unlock()
	if len(batch.Graphs)+len(extra) == 0 {
		return nil
	}
	s := p.apply(batch)
	s.messages = append(s.messages, extra...)
	return pass(s)
}

// sendLastState publishes the last state when the input has ended. A replay that was interrupted sends nothing, so that
// it gives the same bytes when it resumes.
func (p *Pipeline) sendLastState(ctx context.Context, pass func(*step) error) error {
	if p.Replay && !p.exhausted {
		return nil
	}
	p.idle.ending = true
	for {
		if err := p.sendDue(nil, pass); err != nil || !p.idle.resumed || ctx.Err() != nil {
			return err
		}
	}
}
