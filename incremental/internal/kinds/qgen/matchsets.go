package qgen

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/diversity"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/frontier"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// everyNode is the limit that admits all nodes, now and later.
const everyNode = math.MaxInt32

// population holds the group and the values of each admitted node with the output's label.
type population struct {
	problem  *problem
	measure  *diversity.Measure
	groups   match.Groups
	labeled  *match.Matcher
	groupOf  []int32 // by node; len(groups) for none
	admitted int32   // nodes from this number on count as absent
}

func newPopulation(p *problem, admitted int32) *population {
	view := p.env.View
	output := match.Node{Label: p.settings.Template.Nodes[0].Label}
	all := &population{
		problem: p, measure: diversity.New(view, p.settings), groups: match.CompileGroups(view, p.settings.Groups),
		labeled: match.NewMatcher(view, &match.Pattern{Nodes: []match.Node{output}, Wild: true}),
		groupOf: make([]int32, view.NodeLimit()), admitted: admitted,
	}
	for v := range min(admitted, int32(view.NodeLimit())) {
		all.read(v, nil)
	}
	return all
}

// read takes note of a node. One that left the population keeps its group, so that it can be uncounted.
func (p *population) read(v int32, holders func() []*diversity.Set) {
	member := v < p.admitted && p.problem.env.View.HasNode(v) && p.labeled.Fits(0, v)
	p.measure.Read(v, member, holders)
	if member {
		p.groupOf[v] = int32(p.groups.Of(v))
		if p.groupOf[v] < 0 {
			p.groupOf[v] = int32(len(p.groups))
		}
	}
}

// matchSets knows which of the instances match at each node, in the part of the view that it has admitted.
type matchSets struct {
	problem      *problem
	population   *population
	instances    []lattice.Instance // in rising order, the loosest first
	index        *frontier.Index
	board        *scoreboard // nil unless every instance's counts are kept current
	readsDegrees bool        // a group, diversity or relevance does
	touched      frontier.Touched
	admitted     int32 // nodes from this number on count as absent
}

// newMatchSets tracks a sample of the instances or, if that is nil, all of them.
func newMatchSets(p *problem, sample []lattice.Instance, admitted int32) *matchSets {
	m := &matchSets{problem: p, instances: sample, admitted: admitted}
	if sample == nil {
		m.instances = p.lattice.All()
	}
	wait := beside.Go(func() { m.population = newPopulation(p, admitted) })
	m.index = frontier.New(p.env.View, p.lattice, m.instances, admitted)
	wait()
	if p.live() {
		m.board = newScoreboard(m)
	}
	m.readsDegrees = m.population.groups.UsesDegree() ||
		slices.ContainsFunc(p.settings.Diversity, lattice.IsDegree) || lattice.IsDegree(p.settings.Relevance)
	return m
}

// recount reads the nodes' groups and values from nothing.
func (m *matchSets) recount() {
	m.population = newPopulation(m.problem, m.admitted)
	if m.problem.live() {
		m.board = newScoreboard(m)
	}
}

func (m *matchSets) follow(change *graph.Change) {
	m.touched.Reset(change)
	m.population.groupOf = graph.Grown(m.population.groupOf, m.problem.env.View.NodeLimit())
	if m.board != nil {
		m.board.follow(change)
		return
	}
	for _, v := range m.touched.Nodes(m.readsDegrees) {
		m.population.read(v, func() []*diversity.Set { return nil })
	}
	m.index.Repair(change, &m.touched)
}

// admit takes in the next nodes, until they and their edges use up the budget. To the index it is as if they had
// just been given their labels.
func (m *matchSets) admit(budget int) {
	view := m.problem.env.View
	var change graph.Change
	for ; budget > 0 && int(m.admitted) < view.NodeLimit(); m.admitted++ {
		budget--
		if view.HasNode(m.admitted) {
			budget -= (len(view.Out(m.admitted)) + len(view.In(m.admitted))) / 2
			change.EditedNodes = append(change.EditedNodes, m.admitted)
		}
	}
	if int(m.admitted) == view.NodeLimit() {
		m.admitted = everyNode
	}
	m.population.admitted = m.admitted
	m.index.Admit(m.admitted)
	m.follow(&change)
	if m.board != nil {
		m.board.score() // counts the contenders' values as they come, and not all at the end
	}
	m.index.Tidy()
}

// explore scores instances, as the algorithm does.
func (m *matchSets) explore() findings {
	defer m.index.Tidy()
	if m.board != nil {
		return m.board.score()
	}
	return runSearch(m, m.problem.env.Summary.Algorithm)
}

// countsOf returns an instance's matches in each group, or nil if it is not tracked.
func (m *matchSets) countsOf(q lattice.Instance) counts {
	position, tracked := slices.BinarySearch(m.instances, q)
	if !tracked {
		return nil
	}
	if m.board != nil {
		return m.board.countsAt(position)
	}
	found := make(counts, len(m.population.groups)+1)
	for v := range m.index.Matching(m.index.Sets.Of([]int{position})) {
		found[m.population.groupOf[v]]++
	}
	return found
}

// matchSetsState saves what match sets are about, or loads that and computes them. They share the known
// problem if they have its values.
func matchSetsState(c *codec.Codec, m **matchSets, known *problem) {
	saved, sample, admitted := values{}, []lattice.Instance(nil), int32(0)
	if !c.Loading() {
		saved, admitted = (*m).problem.values, (*m).admitted
		if (*m).problem.sampled() {
			sample = (*m).instances
		}
	}
	saved.state(c, known)
	codec.Slice(c, &sample)
	codec.Int(c, &admitted)
	if !c.Loading() {
		return
	}
	p := known
	if known.lattice == nil || !saved.equal(known.values) {
		p = known.with(saved)
	}
	if !p.sampled() {
		sample = nil
	}
	*m = newMatchSets(p, sample, admitted)
}

// cohort names the nodes of one group that match the same instances.
type cohort struct {
	matches frontier.Set
	group   int32
}
