package ksum

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
)

// enforceMinSize merges each of the given supernodes that is too small with its cheapest partner, until none is.
func (s *search) enforceMinSize(suspects []int32) {
	if s.minSize == 1 {
		return
	}
	queue := slices.Clone(suspects)
	for len(queue) > 0 && s.partition.Len() > 1 {
		a := queue[0]
		queue = queue[1:]
		if size := s.partition.Size(a); size > 0 && size < s.minSize {
			partner := s.priceMerge(a).target
			queue = append(queue, s.mergePair(a, partner))
		}
	}
}

// fill brings fresh up to minSize with nodes from the pool, or else any, and returns the gain, often negative.
func (s *search) fill(home, fresh int32) (gain float64) {
	for next := 0; s.partition.Size(fresh) < s.minSize; next++ {
		if next == s.pool.Len() {
			s.pool.Add(s.randomMember(home))
		}
		if v := s.pool.List()[next]; s.partition.Of(v) == home {
			x := s.objective.nodePiece(v, &s.links)
			gain += s.objective.stayCost(&x) - s.objective.joinCost(&x, fresh) - x.noise()
			s.objective.move(&s.links, fresh)
		}
	}
	return gain
}

// replace follows a move, with the given gain, that left home one member short. It refills home with the best
// of a few nodes that can be spared, or takes the move back if none is worth it. It returns the net gain.
func (s *search) replace(left, home int32, gain float64) float64 {
	const tries = 12 // a third among the leaver's new fellows, and the rest next to home
	best, least := left, gain
	for try := range tries {
		v := s.randomMember(s.partition.Of(left))
		if try%3 > 0 {
			v = s.randomNeighbour(s.randomMember(home))
		}
		if v == blocks.None || v == left || s.partition.Size(s.partition.Of(v)) <= s.minSize {
			continue
		}
		x := s.objective.nodePiece(v, &s.links)
		if cost := s.objective.joinCost(&x, home) - s.objective.stayCost(&x) + x.noise(); cost < least {
			best, least = v, cost
		}
	}
	s.objective.nodePiece(best, &s.links)
	s.objective.move(&s.links, home)
	return gain - least
}

func (s *search) randomMember(a int32) int32 {
	return s.partition.Members(a)[s.random.IntN(s.partition.Size(a))]
}

// randomNeighbour returns None if the node has no edges.
func (s *search) randomNeighbour(v int32) int32 {
	s.objective.work += nodeSteps
	if arcs := s.randomSide(v); len(arcs) > 0 {
		return arcs[s.random.IntN(len(arcs))].Node
	}
	return blocks.None
}
