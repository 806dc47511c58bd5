package incremental

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/caption"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/profile"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// maintained is one summary and what the engine knows about its updates.
type maintained struct {
	settings    *config.Summary
	seed        uint64
	captions    *[]string
	kind        *kind.Kind
	fingerprint string // of all that the summary's state depends on, besides the batches

	plain    *graph.View // as the settings define it
	view     *graph.View // in the shape that the kind asks for
	summary  kind.Summary
	profiles *profile.Keeper // nil unless the summary is a kind.Profiled
	tables   *table.Set
	stats    map[string]any
	failure  error

	schedule      schedule
	epoch         int64
	snapshotDue   bool
	snapshotBytes int // of the last snapshot
	deltaBytes    int // since the last snapshot
}

func newMaintained(cfg *config.Config, settings *config.Summary) (*maintained, error) {
	k, err := kindNamed(settings.Kind)
	if err != nil {
		return nil, err
	}
	if err := checkTables(settings, k.Declaration.Tables); err != nil {
		return nil, err
	}
	inputs := []any{cfg.Graph.Name, cfg.Seed, k.Version, settings}
	if cfg.Graph.Caption != nil {
		inputs = append(inputs, cfg.Graph.Caption)
	}
	described, err := json.Marshal(inputs)
	if err != nil {
		return nil, &config.Error{Key: "summary " + settings.Name, Problem: err.Error()}
	}
	sum := sha256.Sum256(described)
	return &maintained{settings: deepCopy(settings), seed: cfg.Seed, captions: deepCopy(cfg.Graph.Caption), kind: k, fingerprint: string(sum[:])}, nil
}

func (m *maintained) plainSpec() graph.Spec {
	return graph.Spec{
		NodeLabels: m.settings.NodeLabels, EdgeLabels: m.settings.EdgeLabels,
		NodeWhere: viewTests(m.settings.NodeWhere), EdgeWhere: viewTests(m.settings.EdgeWhere),
	}
}

func viewTests(literals []config.Literal) []graph.Test {
	var tests []graph.Test
	for _, literal := range literals {
		op, want := match.ParseOp(literal.Op), event.ValueOf(literal.Value)
		tests = append(tests, graph.Test{Attr: literal.Attr, Text: literal.String(), Holds: func(have event.Value) bool { return op.Holds(have, want) }})
	}
	return tests
}

func (m *maintained) spec() graph.Spec {
	spec := m.plainSpec()
	if m.kind.Shape != nil {
		spec.Shape = m.kind.Shape(m.settings)
	}
	return spec
}

func (m *maintained) env(tables *table.Set) kind.Env {
	return kind.Env{Summary: m.settings, View: m.view, Captions: caption.New(m.plain, m.captions), Tables: tables, Seed: m.seed}
}

func (m *maintained) create() {
	m.tables = &table.Set{Only: m.settings.Tables}
	m.schedule = schedule{every: m.settings.Every}
	m.summary = m.kind.New(m.env(m.tables))
}

// createProfiles reports whether the summary has any.
func (m *maintained) createProfiles() bool {
	profiled, has := m.summary.(kind.Profiled)
	if has {
		partition, anonymous := profiled.Profiled()
		m.profiles = profile.New(m.plain, caption.New(m.plain, m.captions), m.tables, partition, anonymous)
	}
	return has
}

func (m *maintained) repair(shaped, plain *graph.Change, idle bool) {
	m.summary.Repair(shaped)
	if idle && m.unfinished() {
		m.summary.(kind.Deferring).Resume()
	}
	if m.profiles != nil {
		m.profiles.Repair(plain)
	}
}

// unfinished reports whether the summary has work for an empty batch.
func (m *maintained) unfinished() bool {
	deferring, defers := m.summary.(kind.Deferring)
	return defers && deferring.Unfinished()
}

func (m *maintained) build() {
	m.create()
	m.summary.Build()
	if m.createProfiles() {
		m.profiles.Build()
	}
	m.refreshStats()
	m.snapshotDue = true
}

// guard turns a panic in the summary into its failure, so that the graph and the others go on.
func (m *maintained) guard(work func()) {
	defer func() {
		if cause := recover(); cause != nil {
			if refusal, ok := cause.(kind.Refusal); ok {
				m.failure = fmt.Errorf("summary %s: %s", m.settings.Name, refusal)
			} else {
				m.failure = fmt.Errorf("summary %s failed: %v\n%s", m.settings.Name, cause, debug.Stack())
			}
			m.summary, m.profiles, m.tables = nil, nil, nil
		}
	}()
	work()
}

// refreshStats takes the figures through JSON, so that they have the types that a subscriber sees.
func (m *maintained) refreshStats() {
	stats := m.summary.Stats()
	stats["nodes"], stats["edges"] = m.plain.NodeCount(), m.plain.EdgeCount()
	for name, value := range stats {
		if x, ok := value.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			stats[name] = nil
		}
	}
	var decoded map[string]any
	if err := json.Unmarshal(mustMarshal(stats), &decoded); err != nil {
		panic(err)
	}
	m.stats = decoded
}

func mustMarshal(value any) []byte {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return encoded
}
