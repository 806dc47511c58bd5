// Package incremental is the engine: a batch of events goes in, and each summary's update comes out.
//
// It has no I/O, no clock and no global randomness. The same settings and the same batches give the
// same bytes, at any GOMAXPROCS and across Save and Load.
package incremental

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// ErrNoSummary says that the engine maintains no summary of that name.
var ErrNoSummary = errors.New("no such summary")

// Engine holds one graph and its summaries. It is not safe for concurrent use.
type Engine struct {
	// Trace, if set, is called as each summary starts on a batch, and its result when the summary is
	// done. Both may run on any goroutine. It lets a caller time summaries.
	Trace func(summary string) (done func())
	// Ready, if set, gets Apply's outputs in their order, each as soon as it and those before it are done. It may run on
	// any goroutine. It lets a caller publish quick summaries while a later one is still at work.
	Ready func(Output)

	name        string
	messageSize int
	seq, events int64
	graph       *graph.Graph
	views       map[string]*graph.View // by Spec.Key
	summaries   []*maintained
	unloaded    []error
}

// Output is what one batch did to one summary.
type Output struct {
	summary.Header
	Snapshot bool
	Messages [][]byte // the update's parts, in order; none while the setting every holds the changes back
	Digest   uint64   // a hash of the update's figures and rows
	// Failure is set, and there are no Messages, in the batch in which the summary panicked.
	// The summary then rests until Configure.
	Failure error
}

// New returns an engine with an empty graph, whose updates have epoch 0.
func New(cfg *config.Config) (*Engine, error) {
	e := &Engine{graph: graph.New(rulesOf(cfg)), views: map[string]*graph.View{}}
	_, err := e.Configure(cfg, 0)
	return e, err
}

func rulesOf(cfg *config.Config) graph.Rules {
	return graph.Rules{Directed: cfg.Graph.Directed, SumWeights: cfg.Graph.Weights == "sum", TTL: cfg.Graph.TTL.Milliseconds()}
}

// Configure makes the engine follow cfg. Summaries that are new, changed or failed are built from the
// graph, and their next update is a snapshot under the given epoch; it returns their names.
func (e *Engine) Configure(cfg *config.Config, epoch int64) (built []string, err error) {
	if err := e.accepts(cfg); err != nil {
		return nil, err
	}
	next := make([]*maintained, len(cfg.Summaries))
	var fresh []*maintained
	for i := range cfg.Summaries {
		if next[i], err = newMaintained(cfg, &cfg.Summaries[i]); err != nil {
			return nil, err
		}
		if old := e.find(next[i].settings.Name); old != nil && old.fingerprint == next[i].fingerprint && old.failure == nil {
			next[i] = old
			continue
		}
		next[i].epoch = epoch
		fresh, built = append(fresh, next[i]), append(built, next[i].settings.Name)
	}
	e.name, e.messageSize, e.summaries = cfg.Graph.Name, int(cfg.Limits.Message), next
	rules := rulesOf(cfg)
	e.graph.SetRules(rules.SumWeights, rules.TTL)
	e.attachViews()
	beside.Each(len(fresh), func(i int) { fresh[i].guard(fresh[i].build) })
	return built, nil
}

// accepts checks that cfg is valid, and fits the graph.
func (e *Engine) accepts(cfg *config.Config) error {
	if was := e.graph.Rules().Directed; was != cfg.Graph.Directed {
		return &config.Error{Key: "graph.directed", Problem: fmt.Sprintf("the stored graph has directed: %v; set it back, or use a new state directory", was)}
	}
	return validate(cfg)
}

// validate checks cfg. A graph's name is exempt, since a record's key may supply it.
func validate(cfg *config.Config) error {
	named := *cfg
	named.Graph.Name = "any"
	return named.Validate()
}

// attachViews gives each summary its views, and drops those that none uses.
func (e *Engine) attachViews() {
	used := map[string]*graph.View{}
	view := func(spec graph.Spec) *graph.View {
		key := spec.Key()
		if e.views[key] == nil {
			e.views[key] = e.graph.NewView(spec)
		}
		used[key] = e.views[key]
		return used[key]
	}
	for _, m := range e.summaries {
		m.plain, m.view = view(m.plainSpec()), view(m.spec())
	}
	e.views = used
}

func (e *Engine) find(name string) *maintained {
	for _, m := range e.summaries {
		if m.settings.Name == name {
			return m
		}
	}
	return nil
}

// Apply applies a batch, which may be empty, and returns each working summary's update in the order of the settings.
// An empty batch makes every summary publish what it has held back, and takes those that are Unfinished a step further.
func (e *Engine) Apply(batch *event.Batch) []Output {
	first := e.events == 0
	e.seq++
	e.events += int64(batch.Len())
	if first {
		// Building beats repairing from nothing, and needs no record of the change.
		e.graph.Apply(batch)
		e.graph.Settle()
		clear(e.views)
		e.attachViews()
		return e.update(batch, func(m *maintained) { m.build() })
	}
	e.graph.Apply(batch)
	// A view follows when the first summary needs it, so that none waits for another's.
	changes := make(map[*graph.View]func() *graph.Change, len(e.views))
	for _, view := range e.views {
		changes[view] = sync.OnceValue(view.Follow)
	}
	outputs := e.update(batch, func(m *maintained) { m.repair(changes[m.view](), changes[m.plain](), batch.Len() == 0) })
	for view, follow := range changes {
		follow() // its summaries may all have failed
		view.Settle()
	}
	e.graph.Settle()
	return outputs
}

func (e *Engine) update(batch *event.Batch, step func(*maintained)) []Output {
	now := moment{seq: e.seq, events: e.events, idle: batch.Len() == 0}
	if clock, running := e.graph.Clock(); running {
		now.clock = clock
	}
	working := slices.DeleteFunc(slices.Clone(e.summaries), func(m *maintained) bool { return m.failure != nil })
	outputs := make([]Output, len(working))
	announced := make([]sync.WaitGroup, len(working))
	for i := range announced {
		announced[i].Add(1)
	}
	beside.Each(len(working), func(i int) {
		defer announced[i].Done()
		outputs[i] = e.advance(working[i], now, step)
		if e.Ready == nil {
			return
		}
		if i > 0 {
			announced[i-1].Wait()
		}
		e.Ready(outputs[i])
	})
	return outputs
}

// advance takes one summary through the batch.
func (e *Engine) advance(m *maintained, now moment, step func(*maintained)) (out Output) {
	if e.Trace != nil {
		defer e.Trace(m.settings.Name)()
	}
	m.guard(func() {
		step(m)
		m.refreshStats()
		out = m.publish(e.header(m), now, e.messageSize)
	})
	if m.failure != nil {
		out = Output{Header: e.header(m), Failure: m.failure}
	}
	return out
}

func (e *Engine) header(m *maintained) summary.Header {
	return summary.Header{Graph: e.name, Summary: m.settings.Name, Kind: m.settings.Kind, Seq: e.seq, Events: e.events, Stats: deepCopy(m.stats)}
}

// RequestSnapshot makes a summary's next update a snapshot.
func (e *Engine) RequestSnapshot(name string) {
	if m := e.find(name); m != nil {
		m.snapshotDue = true
	}
}

// BeginEpoch makes a summary's next update a snapshot under the epoch.
func (e *Engine) BeginEpoch(name string, epoch int64) {
	if m := e.find(name); m != nil {
		m.epoch, m.snapshotDue = epoch, true
	}
}

// Discard drops a summary, so that the next Configure builds it afresh.
func (e *Engine) Discard(name string) {
	e.summaries = slices.DeleteFunc(e.summaries, func(m *maintained) bool { return m.settings.Name == name })
}
