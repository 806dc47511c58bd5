// Package kdag keeps the k nodes that best represent a weighted hierarchy, after Zhu, Huang, Choi and
// Xu, "Top-k Graph Summarization on Hierarchical DAGs" (CIKM 2020), whose sections, equations and
// algorithms the comments cite.
//
// The score of a set of picks is the sum, over all nodes, of the node's weight times a correlation
// that falls with its distance from the nearest pick at or above it.
package kdag

import (
	"fmt"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Kind is the kdag kind of summary.
var Kind = &kind.Kind{Version: 1, New: newTopK, Verify: verify, Report: report, Names: names, Questions: questions}

func names(s *config.Summary) (names kind.Names) {
	settings := s.Settings.(*config.KDAG)
	if settings.Weight != "" {
		names.Attrs = []string{settings.Weight}
	}
	if settings.WeightEdges != "" {
		names.EdgeLabels = []string{settings.WeightEdges}
	}
	return names
}

type topK struct {
	*selector
	env    kind.Env
	source *source
	rows   *table.Table[int32, summary.Pick]

	magnitudes magnitudes
	cyclic     map[int32]struct{}
	spares     *shortlist // the first k nodes by id, while picks that gain nothing are needed
	buildWork  int64      // what the last fresh selection took

	ancestors []ancestor // from the last climb
	climbed   []int32    // the parents of the leaf that it began at, or nil
	climbWork int64

	candidates int  // pcgs: those left by pruning
	refined    bool // ext: the tree programme ran
}

func newTopK(env kind.Env) kind.Summary {
	t := &topK{env: env}
	t.rows = table.New(env.Tables, table.Schema[int32, summary.Pick]{
		Name:       "picks",
		Key:        []string{"node"},
		Compare:    func(a, b int32) int { return t.source.byID(a, b) },
		WriteKey:   func(row *table.Row, v int32) { row.String("node", env.View.Name(v)) },
		WriteValue: writePick,
	})
	return t
}

func writePick(row *table.Row, p summary.Pick) {
	row.Int("rank", int64(p.Rank))
	row.Float("gain", p.Gain)
	row.Float("weight", p.Weight)
	if p.Name != "" {
		row.String("name", p.Name)
	}
	if p.Parent != "" {
		row.String("parent", p.Parent)
	}
}

// load reads the hierarchy from the view, with nothing picked, and returns its nodes from the leaves up.
func (t *topK) load() (bottomUp []int32) {
	t.selector = nil
	t.source = newSource(t.env)
	h := t.source.hierarchy()
	t.magnitudes = magnitudes{}
	for v := range h.nodes {
		t.magnitudes.count(h.nodes[v].weight, 1)
	}
	m := newMeasure(t.magnitudes.scale(), correlation(t.source.Correlation, t.env.View.NodeCount()))
	t.selector = newSelector(newCover(h, m), t.source.K, t.source.byID)
	bottomUp = h.bottomUp()
	t.cyclic = h.onCycles(bottomUp)
	return bottomUp
}

func (t *topK) Build() {
	bottomUp := t.load()
	t.estimate(bottomUp)
	switch t.env.Summary.Algorithm {
	case "greedy":
		t.tighten(t.workLimit())
	case "pcgs":
		t.candidates = t.prune(bottomUp, t.k, t.source.Alpha)
	}
	t.run(0, t.workLimit())
	t.refined = t.env.Summary.Algorithm == "ext" && len(t.cyclic) == 0 && t.refine()
	t.buildWork = t.work
	t.publish()
}

func (t *topK) incremental() bool { return t.env.Summary.Algorithm == "inc" }

func (t *topK) Repair(change *graph.Change) {
	if change.Empty() && len(t.nodes) == t.env.View.NodeLimit() {
		return
	}
	t.followSpares(change)
	if t.incremental() && t.repair(change, t.source.follow(change)) {
		t.publish()
	} else {
		t.Build()
	}
}

func (t *topK) followSpares(change *graph.Change) {
	if t.spares == nil {
		return
	}
	if slices.ContainsFunc(t.spares.nodes, func(v int32) bool { return !t.env.View.HasNode(v) }) {
		t.spares = nil
		return
	}
	for _, v := range change.AddedNodes {
		t.spares.offer(v)
	}
}

// ranked returns the picks, then as many of the first nodes by id as make k. Those gain nothing.
func (t *topK) ranked() []int32 {
	if len(t.picks) == t.k {
		t.spares = nil
		return t.picks
	}
	if t.spares == nil {
		t.spares = &shortlist{size: t.k, order: t.order}
		for v := range t.env.View.Nodes() {
			t.spares.offer(v)
		}
	}
	ranked := slices.Clone(t.picks)
	for _, v := range t.spares.sorted() {
		if t.nodes[v].rank == 0 && len(ranked) < t.k {
			ranked = append(ranked, v)
		}
	}
	return ranked
}

func (t *topK) publish() {
	t.rows.Clear()
	for i, v := range t.ranked() {
		pick := summary.Pick{Rank: i + 1, Name: t.source.name(v)}
		if i < len(t.picks) {
			pick.Gain = t.figure(t.gains[i])
			pick.Weight = t.figure(t.byRank[i+1])
		}
		if above := t.pickAbove(v); above != graph.None {
			pick.Parent = t.env.View.Name(above)
		}
		t.rows.Put(v, pick)
	}
}

func (s *source) name(v int32) string {
	if value := s.view.Attr(v, s.view.FindColumn(s.NameAttr)).Any(); value != nil {
		return fmt.Sprint(value)
	}
	return ""
}

func (t *topK) Stats() map[string]any {
	var steps float64
	for distance, units := range t.byDistance {
		steps += float64(float64(distance) * float64(units))
	}
	stats := map[string]any{
		"score":     t.figure(sum(t.gains)),
		"coverage":  t.figure(sum(t.byDistance[:min(2, len(t.byDistance))])),
		"distance":  rounded(steps / float64(max(1, sum(t.byDistance)))),
		"weight":    t.figure(t.total()),
		"unreached": t.figure(t.byRank[0]),
		"exact":     t.exact,
		"cyclic":    len(t.cyclic),
	}
	if len(t.cyclic) > 0 {
		stats["cycle_at"] = t.env.View.Name(slices.MinFunc(slices.Collect(maps.Keys(t.cyclic)), t.order))
	}
	switch t.env.Summary.Algorithm {
	case "pcgs":
		stats["candidates"] = t.candidates
	case "ext":
		stats["refined"] = t.refined
	}
	return stats
}

// State saves what inc has learnt. The other algorithms' output follows from the view alone.
func (t *topK) State(c *codec.Codec) {
	if !t.incremental() {
		if c.Loading() {
			t.Build()
		}
		return
	}
	if c.Loading() {
		t.load()
	}
	t.state(c)
	codec.Int(c, &t.buildWork)
	if c.Loading() {
		t.publish()
	}
}
