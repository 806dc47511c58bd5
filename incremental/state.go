package incremental

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// stateVersion numbers the layout of a saved engine, and of the graph within it.
//
// Version 2 is the graph, a section for each view and then for each summary, an index of the sections, and the index's
// length. With the index last, the whole can be written without being held. Version 1 has no parallel edges, and each
// section follows its name and length.
const stateVersion = 2

// Save returns the engine's whole state: the graph, the views and every working summary.
func (e *Engine) Save() []byte {
	saved, _ := io.ReadAll(e.BeginSave()) // reading memory cannot fail
	return saved
}

// BeginSave returns a reader of what Save would return now. The graph's and the supernodes' edges are encoded only as
// they are read, so the work can be spread: other calls of the engine may come between two reads, but not during one.
func (e *Engine) BeginSave() io.Reader {
	index := &savedIndex{summaries: make([]section, len(e.summaries))}
	parts := []io.Reader{codec.Begin(func(c *codec.Codec) { e.ownState(c) })}
	for _, key := range slices.Sorted(maps.Keys(e.views)) {
		index.views = append(index.views, section{key, codec.Begin(e.views[key].State)})
	}
	beside.Each(len(e.summaries), func(i int) {
		m := e.summaries[i]
		index.summaries[i] = section{m.fingerprint, m.beginSave()}
	})
	for _, s := range slices.Concat(index.views, index.summaries) {
		parts = append(parts, s.draft)
	}
	return io.MultiReader(append(parts, index)...)
}

// section is the state of a view under its key, or of a summary under its fingerprint.
type section struct {
	name  string
	draft *codec.Draft
}

// savedIndex reads as the names and sizes of the sections, once they have all been read.
type savedIndex struct {
	views, summaries []section
	encoded          *bytes.Reader
}

func (x *savedIndex) Read(buffer []byte) (int, error) {
	if x.encoded == nil {
		encoded := codec.Save(nil, func(c *codec.Codec) {
			for _, sections := range [][]section{x.views, x.summaries} {
				codec.Each(c, &sections, func(s *section) {
					c.String(&s.name)
					codec.Int(c, new(s.draft.Size()))
				})
			}
		})
		x.encoded = bytes.NewReader(binary.LittleEndian.AppendUint64(encoded, uint64(len(encoded))))
	}
	return x.encoded.Read(buffer)
}

// readSections returns the views' and the summaries' states, by name.
func readSections(c *codec.Codec, version int) (views, summaries map[string][]byte) {
	views, summaries = map[string][]byte{}, map[string][]byte{}
	var name string
	if version == 1 {
		for range c.Len(0) {
			c.String(&name)
			views[name] = c.Take(int(binary.LittleEndian.Uint64(c.Take(8))))
		}
		for range c.Len(0) {
			c.String(&name)
			summaries[name] = c.Take(c.Len(0))
		}
		return views, summaries
	}
	err := codec.Load(c.TakeLast(int(binary.LittleEndian.Uint64(c.TakeLast(8)))), func(index *codec.Codec) {
		for _, sections := range []map[string][]byte{views, summaries} {
			for range index.Len(0) {
				var size int
				index.String(&name)
				codec.Int(index, &size)
				sections[name] = c.Take(size)
			}
		}
	})
	if err != nil {
		panic("its index does not fit")
	}
	return views, summaries
}

// ownState returns the version of the layout.
func (e *Engine) ownState(c *codec.Codec) (version int) {
	version = stateVersion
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
	return version
}

// beginSave returns an empty draft for a summary that has failed.
func (m *maintained) beginSave() *codec.Draft {
	draft := new(codec.Draft)
	if m.failure == nil {
		m.guard(func() { draft = codec.Begin(m.state) })
	}
	return draft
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
	var views, states map[string][]byte
	err := codec.Load(saved, func(c *codec.Codec) { views, states = readSections(c, e.ownState(c)) })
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
	beside.Each(len(e.summaries), func(i int) {
		m := e.summaries[i]
		m.failure = codec.Load(states[m.fingerprint], m.state)
	})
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
