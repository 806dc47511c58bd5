// Package fgs maintains fair group summaries (Ma, Guan, Wang, Song and Wu, "Fair Group Summarization
// with Graph Patterns"): the n most useful nodes within each group's bounds, patterns that match
// exactly those, and the edges around them that the patterns miss.
//
// A batch passes through four stages, each of which reads only those before it:
//
//	census     who is in which group, and the bounds         census.go, bounds.go
//	selection  who is selected                               selection.go, swap.go, utility.go
//	describer  the patterns: literals, a trait and arms      describe.go, cover.go, miner.go, sumgen.go
//	trackers   the edges that each pattern covers or misses  tracker.go, survey.go, ledger.go
package fgs

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Kind is the fair group summary.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     2,
	New:         newSummary,
	Verify:      verify,
	Report:      report,
	Names:       names,
	Questions:   questions,
}

// The default steps for one pattern's survey. Up to radius 2 few patterns need any search.
const (
	shallowBudget = 20_000
	deepBudget    = 600_000
)

var noChange = &graph.Change{}

type fairSummary struct {
	describer
	env      kind.Env
	source   rand.PCG
	labels   []int32 // by node, as of the last batch
	touched  marks
	upkeep   upkeep
	trackers []*tracker // those that have reported to the ledger

	selectedRows *table.Table[int32, string]
	patternRows  *table.Table[int64, table.Fields]
}

func settingsOf(env kind.Env) *config.FGS { return env.Summary.Settings.(*config.FGS) }

func newSummary(env kind.Env) kind.Summary {
	settings, view := settingsOf(env), env.View
	s := &fairSummary{env: env}
	s.selectedRows = table.New(env.Tables, table.Schema[int32, string]{
		Name: "selected", Key: []string{"node"},
		Compare:    func(a, b int32) int { return strings.Compare(view.Name(a), view.Name(b)) },
		WriteKey:   func(row *table.Row, v int32) { row.String("node", view.Name(v)) },
		WriteValue: func(row *table.Row, group string) { row.String("group", group) },
	})
	s.patternRows = table.New(env.Tables, table.Schema[int64, table.Fields]{
		Name: "patterns", Key: []string{"id"}, Compare: cmp.Compare[int64],
		WriteKey:   func(row *table.Row, id int64) { row.Int("id", id) },
		WriteValue: (*table.Row).Fields,
	})
	s.ledger = newLedger(view, env.Tables, settings.Witnesses)
	budget := shallowBudget
	if settings.R > 2 {
		budget = deepBudget
	}
	s.gen = &sumGen{random: rand.New(&s.source), radius: settings.R, budget: valueOr(settings.Budget, budget)}
	s.gen.view = view
	return s
}

// start works out all that follows from the view and the selected nodes.
func (s *fairSummary) start(selected []int32) {
	view := s.env.View
	s.selection = newSelection(s.env, newCensus(view, settingsOf(s.env)), selected)
	s.labels = make([]int32, view.NodeLimit())
	for v := range view.Nodes() {
		s.labels[v] = view.NodeLabel(v)
	}
	s.ledger.grow(view)
}

// Build selects and then summarises. It is all of APXFGS, and the first step of the other two.
func (s *fairSummary) Build() {
	s.start(nil)
	s.source.Seed(s.env.Seed, 0)
	s.patterns, s.listed, s.intruders, s.lastID, s.credit = nil, nil, nil, 0, s.creditLimit()
	switch s.env.Summary.Algorithm {
	case "apx":
		s.fairSelect()
	case "online":
		s.stream(slices.Collect(s.view.Nodes()))
	default:
		s.incFairSel()
	}
	s.mine(nil, fromScratch, func(int32) bool { return true })
	s.complete()
	s.publish(noChange, nil, false)
}

// Repair is Inc-FGS or Online-APXFGS. APXFGS starts again.
func (s *fairSummary) Repair(change *graph.Change) {
	changes := len(change.AddedNodes) + len(change.RemovedNodes) + len(change.EditedNodes) + len(change.Added) + len(change.Removed)
	if changes == 0 {
		return
	}
	if s.env.Summary.Algorithm == "apx" {
		s.retire(nil)
		s.Build()
		return
	}
	defer s.touched.reset()
	s.clock, s.credit = s.clock+int64(changes), min(s.credit+testsPerChange*int64(changes), s.creditLimit())
	s.ledger.grow(s.view)
	moved, regrouped := s.takeCensus(change)
	s.follow(change, s.touched.list, regrouped)
	online := s.env.Summary.Algorithm == "online"
	if online {
		s.stream(moved)
	} else {
		s.incFairSel()
	}
	s.repair(s.touched.list, online)
	s.complete()
	s.publish(change, s.relabelled(change), regrouped)
}

// takeCensus updates the groups, and fills touched.
func (s *fairSummary) takeCensus(change *graph.Change) (moved []int32, regrouped bool) {
	s.touched.addAll(change.AddedNodes, change.RemovedNodes, change.EditedNodes)
	movable := len(s.touched.list)
	for _, edges := range [2][]graph.Edge{change.Added, change.Removed} {
		for i := range edges {
			s.touched.add(edges[i].Src)
			s.touched.add(edges[i].Dst)
		}
	}
	if s.tests.UsesDegree() {
		movable = len(s.touched.list)
	}
	if moved, regrouped = s.census.follow(s.touched.list[:movable]); regrouped {
		s.touched.addAll(slices.Collect(s.view.Nodes()))
	}
	return moved, regrouped
}

func (s *fairSummary) relabelled(change *graph.Change) (nodes []int32) {
	s.labels = graph.Grown(s.labels, s.view.NodeLimit())
	for _, v := range change.AddedNodes {
		s.labels[v] = s.view.NodeLabel(v)
	}
	for _, v := range change.EditedNodes {
		if label := s.view.NodeLabel(v); label != s.labels[v] {
			s.labels[v], nodes = label, append(nodes, v)
		}
	}
	return nodes
}

// retire closes the trackers that none of the patterns has any more.
func (s *fairSummary) retire(patterns []*pattern) {
	s.trackers = slices.DeleteFunc(s.trackers, func(t *tracker) bool {
		idle := !slices.ContainsFunc(patterns, func(p *pattern) bool { return p.tracker == t })
		if idle {
			t.close()
		}
		return idle
	})
}

// publish brings the trackers and the tables up to the selection and its patterns.
func (s *fairSummary) publish(change *graph.Change, relabelled []int32, regrouped bool) {
	patterns := s.all()
	s.retire(patterns)
	for _, p := range patterns {
		s.upkeep.Change, s.upkeep.relabelled = change, relabelled
		if p.tracker == nil {
			p.tracker = newTracker(s.view, s.ledger, s.settings.R, p.arms)
			s.trackers, s.upkeep.Change, s.upkeep.relabelled = append(s.trackers, p.tracker), noChange, nil
		}
		if p.rewritten || regrouped || !slices.Equal(p.members, p.tracker.ball.centres) {
			s.write(p)
		}
		p.tracker.update(&s.upkeep, p.members, p.survey)
	}
	s.ledger.publish()
	s.patternRows.DeleteFunc(func(id int64, _ table.Fields) bool {
		return !slices.ContainsFunc(patterns, func(p *pattern) bool { return p.id == id })
	})
	s.selectedRows.DeleteFunc(func(v int32, _ string) bool { return !s.chosen.has(v) })
	for _, v := range s.nodes {
		s.selectedRows.Put(v, s.groups[s.of(v)].Name)
	}
}

func (s *fairSummary) write(p *pattern) {
	if p.rewritten = false; p.id == 0 {
		s.lastID++
		p.id = s.lastID
	}
	focus, matches := match.Node{Label: s.settings.Focus, Where: p.where}, sortedNames(s.view, p.members)
	if p == s.listed {
		focus.Where = []config.Literal{{Attr: "@id", Op: match.In, Value: matches}}
	}
	s.patternRows.Put(p.id, table.FieldsOf(newPatternRow(spell(s.view, focus, p.arms), cypherScope(s.env, s.census), matches)))
}

func cypherScope(env kind.Env, c *census) match.Scope {
	return match.Scope{Directed: env.View.Directed(), NodeLabels: env.Summary.NodeLabels, EdgeLabels: env.Summary.EdgeLabels, Groups: c.groups}
}

func (s *fairSummary) Stats() map[string]any {
	size, loss, described := 0, 0, len(s.nodes)
	for _, p := range s.all() {
		size, loss = size+edgeCount(p.arms), loss+p.tracker.missed
	}
	if s.listed != nil {
		described -= len(s.listed.members)
	}
	corrections := s.ledger.tables[inCorrections].Len()
	stats := map[string]any{
		"utility": s.utility.total(s.nodes), "feasible": s.feasible, "neighborhood": s.ledger.size, "loss": loss,
		"compression": share(size+corrections, s.ledger.size), "described": share(described, len(s.nodes)),
		"selected": len(s.nodes), "patterns": s.patternRows.Len(), "corrections": corrections,
		"groups": s.shares(), "top_by": leadAttr(s.settings.Utility), "impact_ratio": impactRatio(s.counts, s.population),
		"radius": s.settings.R, "directed": s.view.Directed(),
	}
	if c, ok := s.utility.(*cascade); ok {
		stats["truncated"] = c.truncated()
	}
	return stats
}

func share(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }

func (s *selection) shares() []summary.GroupShare {
	shares := make([]summary.GroupShare, len(s.groups))
	for g, group := range s.groups {
		shares[g] = summary.GroupShare{Name: group.Name, Count: s.counts[g], Min: s.asked[g], Max: s.most[g], Population: s.population[g]}
	}
	for _, r := range s.leaders.top(s.n) {
		shares[s.of(r.node)].Top++
	}
	return shares
}

func names(s *config.Summary) kind.Names {
	settings := s.Settings.(*config.FGS)
	attrs := append([]string{settings.GroupBy, settings.Utility.Attr}, settings.Describe...)
	for _, g := range settings.Groups {
		for _, l := range g.Where {
			attrs = append(attrs, l.Attr)
		}
	}
	used := kind.Names{Attrs: slices.DeleteFunc(attrs, func(attr string) bool { return attr == "" || attr[0] == '@' })}
	if settings.Focus != "" {
		used.NodeLabels = []string{settings.Focus}
	}
	return used
}
