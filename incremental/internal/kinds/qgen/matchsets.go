package qgen

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/diversity"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/frontier"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// population holds the group and the values of each node with the output's label.
type population struct {
	problem *problem
	measure *diversity.Measure
	groups  match.Groups
	labeled *match.Matcher
	groupOf []int32 // by node; len(groups) for none
}

func newPopulation(p *problem) *population {
	view := p.env.View
	output := match.Node{Label: p.settings.Template.Nodes[0].Label}
	all := &population{
		problem: p, measure: diversity.New(view, p.settings), groups: match.CompileGroups(view, p.settings.Groups),
		labeled: match.NewMatcher(view, &match.Pattern{Nodes: []match.Node{output}, Wild: true}),
		groupOf: make([]int32, view.NodeLimit()),
	}
	for v := range view.Nodes() {
		all.read(v, nil)
	}
	return all
}

// read takes note of a node. One that left the population keeps its group, so that it can be uncounted.
func (p *population) read(v int32, holders func() []*diversity.Set) {
	member := p.problem.env.View.HasNode(v) && p.labeled.Fits(0, v)
	p.measure.Read(v, member, holders)
	if member {
		p.groupOf[v] = int32(p.groups.Of(v))
		if p.groupOf[v] < 0 {
			p.groupOf[v] = int32(len(p.groups))
		}
	}
}

// matchSets knows which of the instances match at each node.
type matchSets struct {
	problem      *problem
	population   *population
	instances    []lattice.Instance // in rising order, the loosest first
	index        *frontier.Index
	board        *scoreboard // nil unless every instance's counts are kept current
	readsDegrees bool        // a group, diversity or relevance does
	touched      frontier.Touched
}

func newMatchSets(p *problem, instances []lattice.Instance, live bool) *matchSets {
	c := &matchSets{
		problem: p, population: newPopulation(p), instances: instances, index: frontier.New(p.env.View, p.lattice, instances),
	}
	c.readsDegrees = c.population.groups.UsesDegree() ||
		slices.ContainsFunc(p.settings.Diversity, lattice.IsDegree) || lattice.IsDegree(p.settings.Relevance)
	if live {
		c.board = newScoreboard(c)
	}
	return c
}

func (m *matchSets) follow(change *graph.Change) {
	m.touched.Reset(change)
	m.population.groupOf = graph.Grown(m.population.groupOf, m.problem.env.View.NodeLimit())
	if m.board == nil {
		for _, v := range m.touched.Nodes(m.readsDegrees) {
			m.population.read(v, func() []*diversity.Set { return nil })
		}
		m.index.Repair(change, &m.touched)
		return
	}
	m.board.follow(change)
}

// cohort names the nodes of one group that match the same instances.
type cohort struct {
	matches frontier.Set
	group   int32
}
