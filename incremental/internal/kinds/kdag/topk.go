package kdag

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/internal/topk"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// topK is the summary, under any algorithm.
type topK struct {
	hierarchy *hierarchy
	measure   *measure
	cover     *cover
	selector  *selector
	repairer  *repairer

	env    kind.Env
	source *source
	rows   *table.Table[int32, summary.Pick]

	magnitudes magnitudes
	cyclic     map[int32]struct{}
	fillers    *topk.List[int32] // the first k nodes by id, while picks that gain nothing are needed
	buildWork  int64             // what the last fresh selection took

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
	if p.Caption != "" {
		row.String("caption", p.Caption)
	}
}

// load reads the hierarchy from the view, with nothing picked, and returns its nodes from the leaves up.
// With a scale of 0 it chooses one.
func (t *topK) load(scale float64) (bottomUp []int32) {
	t.hierarchy, t.cover, t.selector, t.repairer = nil, nil, nil, nil // so that the old and the new are not in memory together
	t.source = newSource(t.env)
	h := t.source.hierarchy()
	t.magnitudes = magnitudes{}
	for v := range h.nodes {
		t.magnitudes.count(h.nodes[v].weight, 1)
	}
	scale = cmp.Or(scale, t.magnitudes.scale())
	m := newMeasure(scale, correlation(t.source.settings.Correlation, t.env.View.NodeCount()))
	if t.incremental() && t.source.settings.Correlation == "linear" {
		m = newLinearMeasure(scale)
	}
	m.nodes = float64(max(1, t.env.View.NodeCount()))
	m.logConvex = t.source.settings.Correlation != "linear"
	t.hierarchy = h
	t.measure = m
	t.cover = newCover(h, m)
	t.selector = newSelector(t.cover, t.source.settings.K, t.source.byID)
	bottomUp = h.bottomUp()
	t.cyclic = h.onCycles(bottomUp)
	t.repairer = &repairer{
		hierarchy: h, measure: m, cover: t.cover, selector: t.selector, source: t.source,
		ancestry: ancestry{hierarchy: h}, cyclic: t.cyclic,
	}
	return bottomUp
}

func (t *topK) Build() {
	bottomUp := t.load(0)
	t.cover.estimate(bottomUp)
	switch t.env.Summary.Algorithm {
	case "greedy":
		t.cover.tighten(t.selector.workLimit())
	case "pcgs":
		t.candidates = t.cover.prune(bottomUp, t.selector.k, t.source.settings.Alpha)
	}
	t.selector.twin = t.hierarchy.twin()
	t.selector.run(0, t.selector.workLimit())
	t.selector.twin = nil
	t.refined = false
	if t.env.Summary.Algorithm == "ext" && len(t.cyclic) == 0 {
		t.refined = t.selector.refine()
	}
	t.cover.profiles, t.cover.profileAt = nil, nil // repairs do not keep them current
	t.buildWork = t.hierarchy.work
	t.publish()
}

func (t *topK) incremental() bool { return t.env.Summary.Algorithm == "inc" }

func (t *topK) Repair(change *graph.Change) {
	if change.Empty() && len(t.hierarchy.nodes) == t.env.View.NodeLimit() {
		return
	}
	t.followFillers(change)
	repaired := false
	if t.incremental() {
		repaired = t.repair(change)
	}
	if repaired {
		t.publish()
	} else {
		t.Build()
	}
}

// repair follows a batch, or reports false, with the state spoilt, if starting afresh is cheaper or needed.
func (t *topK) repair(change *graph.Change) bool {
	touched := t.source.follow(change)
	t.cover.grow(t.env.View.NodeLimit())
	t.measure.nodes = float64(max(1, t.env.View.NodeCount()))
	for _, v := range touched {
		t.magnitudes.count(t.hierarchy.nodes[v].weight, -1)
		t.magnitudes.count(t.source.weight(v), 1)
	}
	if !t.magnitudes.fits(t.measure.scale) {
		return false
	}
	// Starting afresh costs about as much as listing this many ancestors.
	allowed := 10_000 + 12*t.hierarchy.size() + t.buildWork
	repaired := t.repairer.repair(change, touched, allowed)
	if repaired {
		// Which nodes passed a floor only for a moment depends on the order of the lists, and a restart changes that.
		t.selector.dropOutsiders()
		t.selector.run(0, t.selector.workLimit())
	}
	return repaired
}

// followFillers keeps the fillers current, or drops them if one has left the view.
func (t *topK) followFillers(change *graph.Change) {
	if t.fillers == nil {
		return
	}
	if slices.ContainsFunc(t.fillers.Sorted(), func(v int32) bool { return !t.env.View.HasNode(v) }) {
		t.fillers = nil
		return
	}
	for _, v := range change.AddedNodes {
		t.fillers.Offer(v)
	}
}

// ranked returns the picks, then as many of the first nodes by id as make k. Those gain nothing.
func (t *topK) ranked() []int32 {
	if len(t.cover.picks) == t.selector.k {
		t.fillers = nil
		return t.cover.picks
	}
	if t.fillers == nil {
		t.fillers = topk.New(t.selector.k, t.selector.order)
		for v := range t.env.View.Nodes() {
			t.fillers.Offer(v)
		}
	}
	ranked := slices.Clone(t.cover.picks)
	for _, v := range t.fillers.Sorted() {
		if t.hierarchy.nodes[v].rank == 0 && len(ranked) < t.selector.k {
			ranked = append(ranked, v)
		}
	}
	return ranked
}

func (t *topK) publish() {
	t.rows.Clear()
	for i, v := range t.ranked() {
		pick := summary.Pick{Rank: i + 1, Name: t.source.name(v), Caption: t.env.Captions.Of(v)}
		if i < len(t.cover.picks) {
			pick.Gain = t.measure.weightOf(t.selector.gains[i])
			pick.Weight = t.measure.weightOf(t.cover.byRank[i+1])
		}
		if above := t.cover.pickAbove(v); above != graph.None {
			pick.Parent = t.env.View.Name(above)
		}
		t.rows.Put(v, pick)
	}
}

func (s *source) name(v int32) string {
	if value := s.view.Attr(v, s.view.FindColumn(s.settings.NameAttr)).Any(); value != nil {
		return fmt.Sprint(value)
	}
	return ""
}

func (t *topK) Stats() map[string]any {
	var steps float64
	for distance, units := range t.cover.byDistance {
		steps += float64(float64(distance) * float64(units))
	}
	stats := map[string]any{
		"score":     t.measure.weightOf(sum(t.selector.gains)),
		"coverage":  t.measure.weightOf(sum(t.cover.byDistance[:min(2, len(t.cover.byDistance))])),
		"distance":  rounded(steps / float64(max(1, sum(t.cover.byDistance)))),
		"weight":    t.measure.weightOf(t.cover.total()),
		"unreached": t.measure.weightOf(t.cover.byRank[0]),
		"exact":     t.selector.exact,
		"cyclic":    len(t.cyclic),
	}
	if len(t.cyclic) > 0 {
		stats["cycle_at"] = t.env.View.Name(slices.MinFunc(slices.Collect(maps.Keys(t.cyclic)), t.selector.order))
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
	var scale float64
	if !c.Loading() {
		scale = t.measure.scale
	}
	c.Float(&scale)
	if c.Loading() {
		t.load(scale)
	}
	t.selector.state(c)
	codec.Int(c, &t.buildWork)
	if c.Loading() {
		t.publish()
	}
}
