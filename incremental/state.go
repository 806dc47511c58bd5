package incremental

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// stateVersion numbers the layout of a saved engine, and of the graph within it. Version 1 has no parallel edges.
const stateVersion = 2

// Save returns the engine's whole state: the graph, the views and every working summary.
func (e *Engine) Save() []byte {
	size := e.graph.SavedSize() + 1024
	for _, view := range e.views {
		size += view.SavedSize()
	}
	for _, m := range e.summaries {
		size += m.savedSize
	}
	var graphs []byte
	var group sync.WaitGroup
	group.Go(func() { graphs = codec.Save(make([]byte, 0, size), e.saveGraphs) })
	saved := make([][]byte, len(e.summaries))
	sideBySide(e.summaries, func(m *maintained) { saved[slices.Index(e.summaries, m)] = m.save() })
	group.Wait()
	return codec.Save(graphs, func(c *codec.Codec) {
		c.Len(len(e.summaries))
		for i, m := range e.summaries {
			c.String(&m.fingerprint)
			codec.Slice(c, &saved[i])
		}
	})
}

func (e *Engine) saveGraphs(c *codec.Codec) {
	e.ownState(c)
	c.Len(len(e.views))
	for _, key := range slices.Sorted(maps.Keys(e.views)) {
		c.String(&key)
		c.WriteSection(e.views[key].State)
	}
}

func (e *Engine) ownState(c *codec.Codec) {
	version := stateVersion
	codec.Int(c, &version)
	if version < 1 || version > stateVersion {
		panic(fmt.Sprintf("its version is %d, and this build reads up to %d", version, stateVersion))
	}
	codec.Int(c, &e.seq)
	codec.Int(c, &e.events)
	if version == 1 {
		e.graph.PlainState(c)
	} else {
		e.graph.State(c)
	}
}

// save returns nothing for a summary that has failed.
func (m *maintained) save() (saved []byte) {
	if m.failure == nil {
		m.guard(func() { saved = codec.Save(make([]byte, 0, m.savedSize), m.state) })
	}
	m.savedSize = len(saved) + len(saved)/4
	return saved
}

func (m *maintained) state(c *codec.Codec) {
	codec.Int(c, &m.epoch)
	c.Bool(&m.snapshotDue)
	codec.Int(c, &m.snapshotBytes)
	codec.Int(c, &m.deltaBytes)
	if c.Loading() {
		m.create()
	}
	m.summary.State(c)
	if c.Loading() {
		m.createProfiles()
	}
	if m.profiles != nil {
		m.profiles.State(c)
	}
	if m.schedule.holds() {
		m.schedule.state(c, m.tables)
	}
	rows := m.tables.Digest()
	savedRows := rows
	if codec.Int(c, &savedRows); savedRows != rows {
		panic("its rows differ from those that were saved")
	}
	if c.Loading() {
		m.tables.Mark()
		m.refreshStats()
	}
}

// Load returns the engine that Save described. It has the saved graph and its rules, and those of cfg's
// summaries that were saved with the same settings and still load. Apply any batches that followed the
// save, then call Configure to build the rest.
func Load(cfg *config.Config, saved []byte) (*Engine, error) {
	e := &Engine{name: cfg.Graph.Name, messageSize: int(cfg.Limits.Message), graph: graph.New(graph.Rules{}), views: map[string]*graph.View{}}
	views, states := map[string][]byte{}, map[string][]byte{}
	err := codec.Load(saved, func(c *codec.Codec) {
		e.ownState(c)
		var key string
		for range c.Len(0) {
			c.String(&key)
			views[key] = c.ReadSection()
		}
		for range c.Len(0) {
			var state []byte
			c.String(&key)
			codec.Slice(c, &state)
			states[key] = state
		}
	})
	if err != nil {
		return nil, err
	}
	if err := e.accepts(cfg); err != nil {
		return nil, err
	}
	for i := range cfg.Summaries {
		m, err := newMaintained(cfg, &cfg.Summaries[i])
		if err != nil {
			return nil, err
		}
		if len(states[m.fingerprint]) > 0 && e.loadView(m.plainSpec(), views) && e.loadView(m.spec(), views) {
			e.summaries = append(e.summaries, m)
		}
	}
	e.attachViews()
	sideBySide(e.summaries, func(m *maintained) { m.failure = codec.Load(states[m.fingerprint], m.state) })
	e.summaries = slices.DeleteFunc(e.summaries, func(m *maintained) bool {
		if m.failure != nil {
			e.unloaded = append(e.unloaded, fmt.Errorf("summary %s did not load: %w", m.settings.Name, m.failure))
		}
		return m.failure != nil
	})
	return e, nil
}

// Unloaded says why Load left out summaries that were saved with the same settings.
func (e *Engine) Unloaded() []error { return e.unloaded }

func (e *Engine) loadView(spec graph.Spec, saved map[string][]byte) bool {
	key := spec.Key()
	if state, ok := saved[key]; ok && e.views[key] == nil {
		if view, err := e.graph.LoadView(spec, state); err == nil {
			e.views[key] = view
		}
	}
	return e.views[key] != nil
}
