package ksum

import (
	"math"
	"sort"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// tradeMargin is how much more a split must gain than its merge costs. It keeps supernodes from flickering.
const tradeMargin = 1.02

// splitBar returns the gain that a split needs, going by the prices in the queue.
func (s *search) splitBar() float64 {
	if s.Len() < s.k {
		return 0
	}
	if a := s.firstMerge(); a != blocks.None {
		return tradeMargin * s.merges.offers[a].cost
	}
	return math.Inf(1)
}

// trade keeps the split of fresh from home if there is room, or a merge that costs less than the split
// gained. Otherwise it undoes the split. It returns the net gain.
func (s *search) trade(home, fresh int32, gain float64) float64 {
	if s.Len() <= s.k {
		return gain
	}
	a, o := s.cheapestMerge(gain / tradeMargin)
	if a == blocks.None {
		s.merge(home, fresh)
		return 0
	}
	s.unite(a, o.target)
	return gain - o.cost
}

// pool is the members of one supernode that a split considers, in the order in which they were met.
type pool struct {
	nodes  []int32
	listed []bool // by node
}

func (p *pool) add(v int32) {
	if !p.listed[v] {
		p.listed[v] = true
		p.nodes = append(p.nodes, v)
	}
}

func (p *pool) reset(nodeLimit int) {
	for _, v := range p.nodes {
		p.listed[v] = false
	}
	p.nodes = p.nodes[:0]
	p.listed = graph.Grown(p.listed, nodeLimit)
}

// A split tries poolBase nodes, and poolGrowth more for each that joins.
const (
	poolBase   = 32
	poolGrowth = 4
)

// trySplit grows a new supernode around a node, drawn in proportion to how badly it fits, out of the
// members of its own. It returns the net gain, which is 0 if the split was undone.
func (s *search) trySplit() float64 {
	s.work += updateSteps
	mark := s.random.Float64() * s.misfits[len(s.misfits)-1].total
	seed := s.misfits[sort.Search(len(s.misfits)-1, func(i int) bool { return s.misfits[i].total > mark })].node
	home := s.Of(seed)
	if s.Size(home)/2 < s.minSize {
		return 0
	}
	bar := s.splitBar()
	x := s.nodePiece(seed, &s.links)
	gain := s.stayCost(&x) - x.noise()
	fresh := s.spare()
	s.move(&s.links, fresh)
	gain += s.grow(seed, home, fresh)
	for pass := 0; pass < 2 && gain > bar/2; pass++ {
		more := 0.0
		for _, v := range s.pool.nodes {
			more += s.exchange(v, home, fresh)
		}
		gain += more
		if more == 0 {
			break
		}
	}
	if gain <= bar {
		s.merge(home, fresh)
		return 0
	}
	s.merges.forget(fresh)
	s.merges.forget(home)
	return s.trade(home, fresh, gain)
}

// grow offers the nodes around those in fresh to join them, and returns the gain. Both halves end with minSize members.
func (s *search) grow(seed, home, fresh int32) (gain float64) {
	s.pool.reset(s.view.NodeLimit())
	s.pool.add(seed)
	s.recruit(seed, home)
	if members := s.Members(home); len(members) <= poolBase {
		for _, v := range members {
			s.pool.add(v)
		}
	}
	next := 1
	for ; next < len(s.pool.nodes) && next < poolBase+poolGrowth*s.Size(fresh); next++ {
		v := s.pool.nodes[next]
		gain += s.exchange(v, home, fresh)
		if s.Of(v) == fresh && len(s.pool.nodes) < next+poolBase {
			s.recruit(v, home)
		}
	}
	for _, v := range s.pool.nodes[next:] {
		s.pool.listed[v] = false
	}
	s.pool.nodes = s.pool.nodes[:next]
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
			if s.Of(arc.Node) == home {
				s.pool.add(arc.Node)
			}
		}
		s.work += int64(len(arcs)) * arcSteps
	}
}

// randomSide returns a node's arcs out or its arcs in, with chances in proportion to their numbers.
func (s *search) randomSide(v int32) []graph.Arc {
	out := s.view.Out(v)
	in := s.view.In(v)
	if s.directed && len(in) > 0 && s.random.IntN(len(out)+len(in)) >= len(out) {
		return in
	}
	return out
}

// exchange moves a node from one half of a split to the other if that pays, and returns the gain.
func (s *search) exchange(v, home, fresh int32) float64 {
	to := home + fresh - s.Of(v)
	if s.Size(s.Of(v)) <= s.minSize {
		return 0
	}
	x := s.nodePiece(v, &s.links)
	gain := s.stayCost(&x) - s.joinCost(&x, to) - x.noise()
	if gain <= 0 {
		return 0
	}
	s.move(&s.links, to)
	return gain
}

// trySplits tries up to count splits, for about the given number of steps.
func (s *search) trySplits(count int, steps int64) (gain float64) {
	for end := s.work + steps; count > 0 && s.work < end && len(s.misfits) > 0 && s.k > 1; count-- {
		gain += s.trySplit()
	}
	return gain
}
