package pipeline

import (
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
)

// quietFor is how long an input must be quiet before summaries that publish by a count of events send what they hold.
const quietFor = time.Second

// idleness knows when each graph last had a batch and when each summary last published, by the wall clock. It only
// decides when to give a graph an empty batch, and that batch is journalled, so recovery needs no clock.
type idleness struct {
	lastBatch  map[string]time.Time // by graph
	lastUpdate map[string]time.Time // by the update's key
	ending     bool                 // no more input will come
}

func newIdleness() idleness {
	return idleness{lastBatch: map[string]time.Time{}, lastUpdate: map[string]time.Time{}}
}

func (i *idleness) note(graph string, updates []Update, now time.Time) {
	i.lastBatch[graph] = now
	for _, update := range updates {
		if len(update.Messages) > 0 {
			i.lastUpdate[update.Key()] = now
		}
	}
}

// overdue reports whether a summary has held its changes back for long enough on a quiet input.
func (i *idleness) overdue(graph string, s *incremental.SummaryStatus, settings []config.Summary) bool {
	if !s.HeldBack {
		return false
	}
	at := slices.IndexFunc(settings, func(m config.Summary) bool { return m.Name == s.Summary })
	return i.ending || time.Since(i.lastBatch[graph]) >= quietFor && time.Since(i.lastUpdate[s.Key()]) >= settings[at].Every.Time
}

// sendHeldBack publishes the last state when the input has ended. A replay that was interrupted sends nothing, so that
// it gives the same bytes when it resumes.
func (p *Pipeline) sendHeldBack(pass func(*step) error) error {
	if p.Replay && !p.exhausted {
		return nil
	}
	p.idle.ending = true
	return p.sendDue(nil, pass)
}
