package ksum

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// What a batch may spend on each of three tasks, in steps: so many for each change, and a minimum.
const (
	visitSteps   = 800
	splitSteps   = 1100
	priceSteps   = 200
	minimumSteps = 100_000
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
}

// repair follows a batch whose edges are in the blocks already.
func (s *search) repair(change *graph.Change) {
	s.changed = graph.Grown(s.changed, s.view.NodeLimit())
	for _, v := range change.RemovedNodes {
		s.Gather(v, &s.links)
		s.move(&s.links, blocks.None)
	}
	before := s.work
	for _, v := range change.AddedNodes {
		s.place(v)
	}
	placing := s.work - before
	s.enforceMinSize(s.Resized())

	for _, edges := range [3][]graph.Edge{change.Added, change.Removed, change.Reweighted} {
		for _, e := range edges {
			s.notice(e.Src)
			s.notice(e.Dst)
		}
	}
	if s.Len() == 0 {
		return
	}
	count := int64(changes(change))
	s.misfits = s.misfits[:0]
	s.spend(&s.priceDebt, count*priceSteps, s.priceMerges)
	s.spend(&s.visitDebt, max(count*visitSteps/2, count*visitSteps-placing), s.visitNodes)
	s.spend(&s.splitDebt, count*splitSteps, func(steps int64) { s.trySplits(len(s.misfits), steps) })
}

// spend gives a task its steps, less what it overspent before.
func (s *search) spend(debt *int64, steps int64, task func(steps int64)) {
	steps += minimumSteps - *debt
	before := s.work
	task(steps)
	*debt = max(0, s.work-before-steps)
}

func (s *search) notice(v int32) {
	if s.changed[v] < 0 {
		return
	}
	s.changed[v]++
	if int(s.changed[v])*revisitShare >= s.degree(v) {
		s.changed[v] = -1
		s.waiting = append(s.waiting, v)
	}
}

// visitNodes visits the nodes that wait, and then others in turn, since supernodes drift too.
func (s *search) visitNodes(steps int64) {
	end := s.work + steps
	visit := func(v int32) {
		s.work++
		if s.view.HasNode(v) {
			s.visit(v, moveMargin)
		}
	}
	for ; len(s.waiting) > 0 && s.work < end; s.waiting = s.waiting[1:] {
		s.changed[s.waiting[0]] = 0
		visit(s.waiting[0])
	}
	for left := len(s.changed); left > 0 && s.work < end; left-- {
		s.nextNode = (s.nextNode + 1) % int32(len(s.changed))
		visit(s.nextNode)
	}
}

// priceMerges renews the supernodes' merge prices in turn. The queue finds those that rose, but not those that fell.
func (s *search) priceMerges(steps int64) {
	for end, left := s.work+steps, s.Len(); left > 0 && s.work < end; left-- {
		s.nextSupernode = (s.nextSupernode + 1) % int32(s.Len())
		s.priceMerge(s.Supernodes()[s.nextSupernode])
	}
}

// state saves or loads the search, between batches.
func (s *search) state(c *codec.Codec) {
	s.State(c)
	codec.Each(c, &s.accounts, func(a *account) {
		for _, x := range [4]*float64{&a.power, &a.inner, &a.size, &a.inverse} {
			c.Float(x)
		}
	})
	codec.Each(c, &s.merges.offers, func(o *offer) {
		codec.Int(c, &o.target)
		c.Float(&o.cost)
	})
	for _, list := range []*[]int32{&s.merges.position, &s.merges.order, &s.changed, &s.waiting} {
		codec.Slice(c, list)
	}
	for _, x := range []*int32{&s.lagging, &s.faintest, &s.lastPlaced, &s.nextNode, &s.nextSupernode} {
		codec.Int(c, x)
	}
	for _, x := range []*int64{&s.work, &s.visitDebt, &s.splitDebt, &s.priceDebt} {
		codec.Int(c, x)
	}
	c.Rand(s.source)
}
