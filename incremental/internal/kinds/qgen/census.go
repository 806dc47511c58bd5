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
	*problem
	measure *diversity.Measure
	groups  match.Groups
	labeled *match.Matcher
	groupOf []int32 // by node; len(groups) for none
}

func newPopulation(p *problem) population {
	view := p.env.View
	output := match.Node{Label: p.Template.Nodes[0].Label}
	all := population{
		problem: p, measure: diversity.New(view, p.QGen), groups: match.CompileGroups(view, p.Groups),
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
	member := p.env.View.HasNode(v) && p.labeled.Fits(0, v)
	p.measure.Read(v, member, holders)
	if member {
		p.groupOf[v] = int32(p.groups.Of(v))
		if p.groupOf[v] < 0 {
			p.groupOf[v] = int32(len(p.groups))
		}
	}
}

// census knows which of the instances match at each node.
type census struct {
	population
	instances    []lattice.Instance // in rising order, the loosest first
	index        *frontier.Index
	tally        *tally // nil unless every instance's counts are kept current
	readsDegrees bool   // a group, diversity or relevance does
	touched      frontier.Touched
}

func newCensus(p *problem, instances []lattice.Instance, live bool) *census {
	c := &census{
		population: newPopulation(p), instances: instances, index: frontier.New(p.env.View, p.lattice, instances),
	}
	c.readsDegrees = c.groups.UsesDegree() || slices.ContainsFunc(p.Diversity, lattice.IsDegree) || lattice.IsDegree(p.Relevance)
	if live {
		c.tally = newTally(c)
	}
	return c
}

func (c *census) follow(change *graph.Change) {
	c.touched.Reset(c.env.View, change)
	c.groupOf = graph.Grown(c.groupOf, c.env.View.NodeLimit())
	if c.tally == nil {
		for _, v := range c.touched.Nodes(c.readsDegrees) {
			c.read(v, func() []*diversity.Set { return nil })
		}
		c.index.Repair(change, &c.touched)
		return
	}
	c.tally.follow(change)
}

// cohort names the nodes of one group that match the same instances.
type cohort struct {
	matches frontier.Set
	group   int32
}
