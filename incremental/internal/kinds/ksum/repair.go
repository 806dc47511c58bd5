package ksum

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// What a batch may spend on each of three tasks, in steps: so many for each change, and a minimum.
const (
	visitSteps   = 800     // moving nodes, which takes about one visit of a node with few links
	splitSteps   = 1100    // trying splits, without which early supernodes never give way to better ones
	priceSteps   = 200     // renewing the prices of merges
	minimumSteps = 100_000 // so that a trickle of changes still improves the summary
)

const (
	// A node waits for a visit once 1/revisitShare of its edges have changed, so reading them all costs O(1) a change.
	revisitShare = 2
	// moveMargin is the share of its cost that a node must save by a move. Smaller gains are not worth their rows.
	moveMargin = 0.003
)

// schedule says what the search turns to next.
type schedule struct {
	changed []int32 // by node: how many of its edges changed since it was visited, or -1 while it waits
	waiting []int32
	// The next node and the next supernode to look at with steps to spare.
	nextNode, nextSupernode int32
	// Steps that earlier batches overspent.
	visitDebt, splitDebt, priceDebt int64
	splitYield                      yield
}

// repair follows a batch whose edges are in the blocks already. ErrorPerEdge is the squared error, in values,
// over the number of edges.
func (s *search) repair(change *graph.Change, errorPerEdge float64) {
	s.schedule.changed = graph.Grown(s.schedule.changed, s.view.NodeLimit())
	for _, v := range change.RemovedNodes {
		s.partition.Gather(v, &s.links)
		s.objective.move(&s.links, blocks.None)
	}
	before := s.objective.work
	for _, v := range change.AddedNodes {
		s.place(v)
	}
	placing := s.objective.work - before
	s.enforceMinSize(s.partition.Resized())

	for _, edges := range [3][]graph.Edge{change.Added, change.Removed, change.Reweighted} {
		for _, e := range edges {
			s.noteChangeAt(e.Src)
			s.noteChangeAt(e.Dst)
		}
	}
	if s.partition.Len() == 0 {
		return
	}
	count := int64(changes(change))
	s.misfits = s.misfits[:0]
	s.spend(&s.schedule.priceDebt, count*priceSteps, s.priceMerges)
	s.spend(&s.schedule.visitDebt, max(count*visitSteps/2, count*visitSteps-placing), s.visitNodes)
	earned := int64(s.schedule.splitYield.effort() * float64(count*splitSteps))
	s.spend(&s.schedule.splitDebt, earned, func(steps int64) {
		start := s.objective.work
		gain := s.trySplits(len(s.misfits), steps)
		s.schedule.splitYield.add(gain/errorPerEdge, s.objective.work-start)
	})
}

// spend gives a task its steps, less what it overspent before.
func (s *search) spend(debt *int64, steps int64, task func(steps int64)) {
	steps += minimumSteps - *debt
	before := s.objective.work
	task(steps)
	*debt = max(0, s.objective.work-before-steps)
}

// noteChangeAt counts a changed edge at a node, and queues the node once enough have changed.
func (s *search) noteChangeAt(v int32) {
	if s.schedule.changed[v] < 0 {
		return
	}
	s.schedule.changed[v]++
	if int(s.schedule.changed[v])*revisitShare >= s.objective.degree(v) {
		s.schedule.changed[v] = -1
		s.schedule.waiting = append(s.schedule.waiting, v)
	}
}

// visitNodes visits the nodes that wait, and then others in turn, since supernodes drift too.
func (s *search) visitNodes(steps int64) {
	end := s.objective.work + steps
	visit := func(v int32) {
		s.objective.work++
		if s.view.HasNode(v) {
			s.visit(v, moveMargin)
		}
	}
	for ; len(s.schedule.waiting) > 0 && s.objective.work < end; s.schedule.waiting = s.schedule.waiting[1:] {
		s.schedule.changed[s.schedule.waiting[0]] = 0
		visit(s.schedule.waiting[0])
	}
	for left := len(s.schedule.changed); left > 0 && s.objective.work < end; left-- {
		s.schedule.nextNode = (s.schedule.nextNode + 1) % int32(len(s.schedule.changed))
		visit(s.schedule.nextNode)
	}
}

// priceMerges renews the supernodes' merge prices in turn. The queue finds those that rose, but not those that fell.
func (s *search) priceMerges(steps int64) {
	for end, left := s.objective.work+steps, s.partition.Len(); left > 0 && s.objective.work < end; left-- {
		s.schedule.nextSupernode = (s.schedule.nextSupernode + 1) % int32(s.partition.Len())
		s.priceMerge(s.partition.Supernodes()[s.schedule.nextSupernode])
	}
}

// state saves or loads the search, between batches.
func (s *search) state(c *codec.Codec) {
	s.partition.State(c)
	codec.Each(c, &s.objective.sums, func(a *rowSums) {
		for _, x := range [4]*float64{&a.squares, &a.inner, &a.size, &a.inverse} {
			c.Float(x)
		}
	})
	s.merges.costs.State(c)
	for _, list := range []*[]int32{&s.merges.targets, &s.schedule.changed, &s.schedule.waiting} {
		codec.Slice(c, list)
	}
	for _, x := range []*int32{&s.objective.lagging, &s.sparsest, &s.lastPlaced, &s.schedule.nextNode, &s.schedule.nextSupernode} {
		codec.Int(c, x)
	}
	for _, x := range []*int64{&s.objective.work, &s.schedule.visitDebt, &s.schedule.splitDebt, &s.schedule.priceDebt} {
		codec.Int(c, x)
	}
	c.Float(&s.schedule.splitYield.gained)
	c.Float(&s.schedule.splitYield.spent)
	c.Rand(s.source)
}
