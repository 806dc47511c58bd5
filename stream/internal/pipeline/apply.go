package pipeline

import (
	"context"
	"encoding/json"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// step is what the apply stage hands on: a batch to commit, a checkpoint to write, or both.
type step struct {
	head     Head
	journal  []journalEntry
	messages []kafka.Message
	started  time.Time
	result   *Result // nil: there is nothing to commit

	checkpoint *draft
	// barrier, unless it is nil, is closed once the checkpoint is written, and the next batch waits for that. The settings
	// have changed, so later journal entries cannot follow the old checkpoint.
	barrier chan struct{}
}

// housekeepingEvery is how often an idle pipeline looks for snapshots that are due.
const housekeepingEvery = 500 * time.Millisecond

func (p *Pipeline) applyAll(ctx context.Context, role Role, batches <-chan *Batch, pass func(*step) error) error {
	housekeeping := time.NewTicker(housekeepingEvery)
	defer housekeeping.Stop()
	lastTick, quietSince := p.head.Commit, time.Now()
	err := p.closeInterrupted(role, pass)
	if err == nil {
		err = p.adopt(role, pass)
	}
	for err == nil {
		select {
		case batch, open := <-batches:
			if !open {
				p.postWarnings(p.Replay)
				return p.sendLastState(ctx, pass)
			}
			err = pass(p.apply(batch))
		case role := <-p.roles:
			err = p.adopt(role, pass)
		case <-p.idle.spareTime():
			err = p.sendDue(nil, pass)
		case <-housekeeping.C:
			quiet := p.head.Commit == lastTick
			if !quiet {
				lastTick, quietSince = p.head.Commit, time.Now()
			}
			if !p.Replay {
				p.postWarnings(quiet)
				err = p.keepHouse(time.Since(quietSince), pass)
			}
		}
	}
	return err
}

// keepHouse sends the snapshots, and takes the checkpoint, that no batch has brought about.
func (p *Pipeline) keepHouse(quietFor time.Duration, pass func(*step) error) error {
	p.requestDueSnapshots()
	if err := p.sendDue(nil, pass); err != nil {
		return err
	}
	if p.Unit != nil && p.spent.overdue(quietFor) && p.saving.CompareAndSwap(false, true) {
		return pass(&step{head: p.head, checkpoint: p.checkpoint()})
	}
	return nil
}

// apply runs a batch through its graphs, and returns the step that closes it.
func (p *Pipeline) apply(batch *Batch) *step {
	graphs := len(batch.Graphs)
	b := &openBatch{batch: batch, began: time.Now(), ready: make([][]Update, graphs), ended: make([]bool, graphs)}
	p.mu.Lock()
	p.head.Position = batch.Position
	if graphs > 0 {
		p.head.Batches++
	}
	b.headers = p.spanHeaders(batch)
	p.run(b)
	for _, graph := range batch.Graphs {
		p.applied += int64(graph.Events.Len())
		p.cache.post(graph.Key, p.engines[graph.Key].Status())
	}
	s := p.nextStep(b, false)
	p.mu.Unlock()

	if p.Unit != nil && p.spent.warrantsCheckpoint(int(p.Config.Limits.Journal)) && p.saving.CompareAndSwap(false, true) {
		s.checkpoint = p.checkpoint()
	}
	return s
}

// engineFor returns a graph's engine, which it creates for the graph's first batch.
func (p *Pipeline) engineFor(key string) *incremental.Engine {
	if p.engines[key] == nil {
		settings := forGraph(p.role.Config, key)
		engine, err := incremental.New(settings)
		if err != nil {
			panic("pipeline: the settings were validated, yet: " + err.Error())
		}
		for _, s := range settings.Summaries {
			engine.BeginEpoch(s.Name, p.head.Epoch)
		}
		p.engines[key] = engine
	}
	return p.engines[key]
}

func forGraph(cfg *config.Config, key string) *config.Config {
	named := *cfg
	if key != "" {
		named.Graph.Name = key
	}
	return &named
}

// SpansHeader is the Kafka header, on a batch's first update, that holds its Origin as JSON.
const SpansHeader = "abridge-batch"

// Origin says which input records made a batch, so that a recording can keep the daemon's boundaries.
type Origin struct {
	Lineage int64  `json:"lineage"`
	Batch   int64  `json:"batch"`
	Spans   []Span `json:"spans"`
}

// Span is the records of one partition from offset From up to, and without, To.
type Span struct {
	Topic     string `json:"topic"`
	Partition int    `json:"partition"`
	From      int64  `json:"from"`
	To        int64  `json:"to"`
	// Merged says that its records were merged by time with those of the span before it.
	Merged bool `json:"merged,omitempty"`
}

func (p *Pipeline) spanHeaders(batch *Batch) []kafka.Header {
	if p.Replay {
		return nil
	}
	origin, _ := json.Marshal(Origin{p.head.Lineage, p.head.Batches, batch.Spans}) // numbers and text
	return []kafka.Header{{Key: SpansHeader, Value: origin}}
}
