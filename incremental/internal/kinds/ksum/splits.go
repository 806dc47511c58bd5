package ksum

import (
	"math"
	"slices"
	"sort"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// tradeMargin is how much more a split must gain than its merge costs. It keeps supernodes from flickering.
const tradeMargin = 1.02

// splitBar returns the gain that a split needs, going by the prices in the queue.
func (s *search) splitBar() float64 {
	if s.partition.Len() < s.k {
		return 0
	}
	if a := s.firstMerge(); a != blocks.None {
		return tradeMargin * s.merges.offer(a).cost
	}
	return math.Inf(1)
}

// trade keeps the split of fresh from home if there is room, or a merge that costs less than the split
// gained. Otherwise it undoes the split. It returns the net gain.
func (s *search) trade(home, fresh int32, gain float64) float64 {
	if s.partition.Len() <= s.k {
		return gain
	}
	a, o := s.cheapestMerge(gain / tradeMargin)
	if a == blocks.None {
		s.objective.merge(home, fresh)
		return 0
	}
	s.mergePair(a, o.target)
	return gain - o.cost
}

// A split tries poolBase nodes, and poolGrowth more for each that joins, so one that fails is cheap.
const (
	poolBase   = 32
	poolGrowth = 4
)

// trySplit grows a new supernode around a node, drawn in proportion to how badly it fits, out of the
// members of its own. It returns the net gain, which is 0 if the split was undone.
func (s *search) trySplit() float64 {
	s.objective.work += updateSteps
	seed := s.drawMisfit()
	home := s.partition.Of(seed)
	if s.partition.Size(home)/2 < s.minSize {
		return 0
	}
	bar := s.splitBar()
	x := s.objective.nodePiece(seed, &s.links)
	gain := s.objective.stayCost(&x) - x.noise()
	fresh := s.objective.spare()
	s.objective.move(&s.links, fresh)
	gain += s.grow(seed, home, fresh)
	// A split that is halfway to its bar gets two more passes over the pool.
	for pass := 0; pass < 2 && gain > bar/2; pass++ {
		more := 0.0
		for _, v := range s.pool.List() {
			more += s.exchange(v, home, fresh)
		}
		gain += more
		if more == 0 {
			break
		}
	}
	if gain <= bar {
		s.objective.merge(home, fresh)
		return 0
	}
	s.merges.forget(fresh)
	s.merges.forget(home)
	return s.trade(home, fresh, gain)
}

// drawMisfit returns a visited node, with a chance in proportion to what it would gain by standing alone.
func (s *search) drawMisfit() int32 {
	last := len(s.misfits) - 1
	mark := s.random.Float64() * s.misfits[last].total
	at := sort.Search(last, func(i int) bool { return s.misfits[i].total > mark })
	return s.misfits[at].node
}

// grow offers the nodes around those in fresh to join them, and returns the gain. Both halves end with minSize members.
func (s *search) grow(seed, home, fresh int32) (gain float64) {
	s.pool.Reset()
	s.pool.Add(seed)
	s.recruit(seed, home)
	if members := s.partition.Members(home); len(members) <= poolBase {
		for _, v := range members {
			s.pool.Add(v)
		}
	}
	next := 1
	for ; next < s.pool.Len() && next < poolBase+poolGrowth*s.partition.Size(fresh); next++ {
		v := s.pool.List()[next]
		gain += s.exchange(v, home, fresh)
		if s.partition.Of(v) == fresh && s.pool.Len() < next+poolBase {
			s.recruit(v, home)
		}
	}
	tried := slices.Clone(s.pool.List()[:next])
	s.pool.Reset()
	s.pool.AddAll(tried)
	return gain + s.fill(home, fresh)
}

// recruit adds to the pool the members of home that are next to a node, or to one of its neighbours.
func (s *search) recruit(v, home int32) {
	for range 2 {
		arcs := s.randomSide(v)
		if len(arcs) == 0 {
			return
		}
		v = arcs[s.random.IntN(len(arcs))].Node
		if window := 8 * poolBase; len(arcs) > window {
			arcs = arcs[s.random.IntN(len(arcs)-window+1):][:window]
		}
		for _, arc := range arcs {
			if s.partition.Of(arc.Node) == home {
				s.pool.Add(arc.Node)
			}
		}
		s.objective.work += int64(len(arcs)) * arcSteps
	}
}

// randomSide returns a node's arcs out or its arcs in, with chances in proportion to their numbers.
func (s *search) randomSide(v int32) []graph.Arc {
	out := s.view.Out(v)
	in := s.view.In(v)
	if s.objective.directed && len(in) > 0 && s.random.IntN(len(out)+len(in)) >= len(out) {
		return in
	}
	return out
}

// exchange moves a node from one half of a split to the other if that pays, and returns the gain.
func (s *search) exchange(v, home, fresh int32) float64 {
	to := fresh
	if s.partition.Of(v) == fresh {
		to = home
	}
	if s.partition.Size(s.partition.Of(v)) <= s.minSize {
		return 0
	}
	x := s.objective.nodePiece(v, &s.links)
	gain := s.objective.stayCost(&x) - s.objective.joinCost(&x, to) - x.noise()
	if gain <= 0 {
		return 0
	}
	s.objective.move(&s.links, to)
	return gain
}

// trySplits tries up to count splits, for about the given number of steps.
func (s *search) trySplits(count int, steps int64) (gain float64) {
	for end := s.objective.work + steps; count > 0 && s.objective.work < end && len(s.misfits) > 0 && s.k > 1; count-- {
		gain += s.trySplit()
	}
	return gain
}
