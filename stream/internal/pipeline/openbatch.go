package pipeline

import (
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// openBatch is one batch on its way through the summaries.
//
// It usually makes one step. If some summaries keep the others waiting for longer than Options.Patience, the updates
// that come before theirs go ahead in a step of their own. So the messages and their order are the same either way.
// The first step holds the events, and the last closes the batch.
type openBatch struct {
	batch   *Batch
	began   time.Time
	headers []kafka.Header // for the first update
	steps   int            // made so far

	mu    sync.Mutex
	ready [][]Update // by graph: done, and in no step yet
	ended []bool     // by graph: all its summaries are done
}

// run applies the batch to its graphs, side by side. It needs Pipeline.mu.
func (p *Pipeline) run(b *openBatch) {
	engines := make([]*incremental.Engine, len(b.batch.Graphs))
	for i, graph := range b.batch.Graphs {
		engines[i] = p.engineFor(graph.Key)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for i, engine := range engines {
			group.Go(func() error {
				p.applyTo(engine, b, i)
				return nil
			})
		}
		_ = group.Wait() // the group only bounds the parallelism
	}()
	for p.Patience > 0 {
		select {
		case <-done:
			return
		case <-time.After(p.Patience):
			p.sendAhead(b)
		}
	}
	<-done
}

func (p *Pipeline) applyTo(engine *incremental.Engine, b *openBatch, graph int) {
	took := map[string]time.Duration{}
	engine.Trace = func(name string) func() {
		if p.delay != nil {
			p.delay(name)
		}
		began := time.Now()
		return func() {
			b.mu.Lock()
			defer b.mu.Unlock()
			took[name] = time.Since(began)
		}
	}
	engine.Ready = func(out incremental.Output) {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.ready[graph] = append(b.ready[graph], Update{out, took[out.Summary]})
	}
	engine.Apply(b.batch.Graphs[graph].Events)
	engine.Trace, engine.Ready = nil, nil
	b.mu.Lock()
	defer b.mu.Unlock()
	b.ended[graph] = true
}

// inTurn returns the lists of ready updates that no update still to come must precede. It needs mu.
func (b *openBatch) inTurn() [][]Update {
	if working := slices.Index(b.ended, false); working >= 0 {
		return b.ready[:working+1]
	}
	return b.ready
}

// sendAhead commits the updates that are ready. It never waits for the commit stage, which may need Pipeline.mu.
func (p *Pipeline) sendAhead(b *openBatch) {
	if len(p.steps) < cap(p.steps) && b.hasMessages(&p.role) {
		p.steps <- p.nextStep(b, true) // no other goroutine fills the queue
	}
}

func (b *openBatch) hasMessages(role *Role) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, updates := range b.inTurn() {
		for _, update := range updates {
			if len(update.Messages) > 0 && role.publishes(update.Summary) {
				return true
			}
		}
	}
	return false
}

// nextStep takes the updates that are ready. It needs Pipeline.mu.
func (p *Pipeline) nextStep(b *openBatch, more bool) *step {
	b.mu.Lock()
	ready := make([][]Update, len(b.ready))
	taken := copy(ready, b.inTurn())
	clear(b.ready[:taken])
	b.mu.Unlock()

	p.head.Commit++
	s := &step{head: p.head, started: b.batch.Started, result: &Result{Position: p.head.Position, Partial: more}}
	if b.steps == 0 {
		s.messages = p.deadLetters(b.batch.Rejected)
	}
	for i, graph := range b.batch.Graphs {
		entry := journalEntry{Key: graph.Key, Continues: b.steps > 0, More: more}
		if b.steps == 0 {
			entry.Events = graph.Events.Bytes()
		}
		p.idle.note(graph, ready[i], b.began)
		for _, update := range ready[i] {
			p.addUpdate(s, &entry, update, &b.headers)
		}
		s.journal = append(s.journal, entry)
		if !more {
			s.result.Events += graph.Events.Len()
		}
	}
	if !more {
		s.result.Took = time.Since(b.began)
	}
	b.steps++
	p.spent.add(s)
	return s
}

func (p *Pipeline) addUpdate(s *step, entry *journalEntry, update Update, headers *[]kafka.Header) {
	if update.Failure != nil {
		p.Log.Error("a summary failed; the others go on. Restart or reload to build it again", "graph", update.Graph, "cause", update.Failure)
		return
	}
	entry.Updates = append(entry.Updates, journalUpdate{update.Summary, update.Snapshot, update.Digest})
	if !p.role.publishes(update.Summary) {
		return
	}
	s.result.Updates = append(s.result.Updates, update)
	for _, message := range update.Messages {
		s.messages = append(s.messages, kafka.Message{Topic: p.Config.Kafka.Output, Key: []byte(update.Key()), Value: message, Headers: *headers})
		*headers = nil
	}
}

// closeInterrupted ends the batch that a crash left open, with the updates that recovery has made for it. They are
// sent unless a new epoch is about to replace them.
func (p *Pipeline) closeInterrupted(role Role, pass func(*step) error) error {
	if p.interrupted == nil {
		return nil
	}
	p.mu.Lock()
	if p.head.Superseded || p.epochDue || role.Shared {
		role.Owned = nil
	}
	p.role = role
	p.head.SnapshotsAt = 0 // a snapshot may have been among what was lost
	s := p.nextStep(p.interrupted, false)
	p.interrupted = nil
	p.mu.Unlock()
	return pass(s)
}
