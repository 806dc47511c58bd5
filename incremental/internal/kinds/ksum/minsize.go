package ksum

import "github.com/abridge-graph/abridge/incremental/internal/blocks"

// enforceMinSize merges each of the given supernodes that is too small with its cheapest partner, until none is.
func (s *search) enforceMinSize(suspects []int32) {
	if s.minSize == 1 {
		return
	}
	for queue := append([]int32(nil), suspects...); len(queue) > 0 && s.Len() > 1; queue = queue[1:] {
		if a := queue[0]; s.Size(a) > 0 && s.Size(a) < s.minSize {
			queue = append(queue, s.unite(a, s.priceMerge(a).target))
		}
	}
}

// fill brings fresh up to minSize with nodes from the pool, or else any, and returns the gain, often negative.
func (s *search) fill(home, fresh int32) (gain float64) {
	for next := 0; s.Size(fresh) < s.minSize; next++ {
		if next == len(s.pool.nodes) {
			s.pool.add(s.randomMember(home))
		}
		if v := s.pool.nodes[next]; s.Of(v) == home {
			x := s.nodePiece(v, &s.links)
			gain += s.stayCost(&x) - s.joinCost(&x, fresh) - x.noise()
			s.move(&s.links, fresh)
		}
	}
	return gain
}

// replace follows a move, with the given gain, that left home one member short. It refills home with the best
// of a few nodes that can be spared, or takes the move back if none is worth it. It returns the net gain.
func (s *search) replace(left, home int32, gain float64) float64 {
	const tries = 12
	best, least := left, gain
	for try := range tries {
		v := s.randomMember(s.Of(left))
		if try%3 > 0 {
			v = s.randomNeighbour(s.randomMember(home))
		}
		if v == blocks.None || v == left || s.Size(s.Of(v)) <= s.minSize {
			continue
		}
		x := s.nodePiece(v, &s.links)
		if cost := s.joinCost(&x, home) - s.stayCost(&x) + x.noise(); cost < least {
			best, least = v, cost
		}
	}
	s.nodePiece(best, &s.links)
	s.move(&s.links, home)
	return gain - least
}

func (s *search) randomMember(a int32) int32 { return s.Members(a)[s.random.IntN(s.Size(a))] }

// randomNeighbour returns None if the node has no edges.
func (s *search) randomNeighbour(v int32) int32 {
	s.work += nodeSteps
	if arcs := s.randomSide(v); len(arcs) > 0 {
		return arcs[s.random.IntN(len(arcs))].Node
	}
	return blocks.None
}
