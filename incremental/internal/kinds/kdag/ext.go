package kdag

import "slices"

// refine is EXT-Greedy (Algorithm 3), after Greedy+ has run on a hierarchy with no cycle. It takes
// a spanning forest that keeps every node's distance from the picks, and solves that exactly. The
// result scores no less (Theorem 6). It reports false if the forest is too large to solve.
func (s *selector) refine() bool {
	forest := s.extractForest()
	bottomUp := forest.bottomUp()
	forest.estimate(bottomUp)
	// Pruning is safe for the optimum too: swapping a pruned pick for one of the k nodes that set the
	// threshold would raise the score.
	forest.prune(bottomUp, s.k, 1)
	chosen, ok := solveForest(forest, s.k)
	if !ok {
		return false
	}
	greedyPicks := slices.Clone(s.picks)
	greedyGains := slices.Clone(s.gains)
	s.rank(chosen)
	if priority(sum(s.gains)) <= priority(sum(greedyGains)) {
		s.rewind(0)
		for _, v := range greedyPicks {
			s.take(v)
		}
		s.gains = greedyGains
	}
	return true
}

func sum(values []int64) (total int64) {
	for _, value := range values {
		total += value
	}
	return total
}

// extractForest gives each node the parent that is nearest to a pick, or failing that the weightiest.
func (s *selector) extractForest() *cover {
	picks := int32(len(s.picks))
	better := func(a, b int32) bool {
		da := s.distanceAfter(&s.nodes[a], picks)
		db := s.distanceAfter(&s.nodes[b], picks)
		if da != db {
			return da < db
		}
		return s.nodes[a].bound > s.nodes[b].bound || s.nodes[a].bound == s.nodes[b].bound && s.order(a, b) < 0
	}
	var links []link
	for v := range s.nodes {
		if above := s.list(int32(v), parents); len(above) > 0 {
			best := above[0]
			for _, parent := range above[1:] {
				if better(parent, best) {
					best = parent
				}
			}
			links = append(links, link{parents: best, children: int32(v)})
		}
	}
	forest := newHierarchy(len(s.nodes), links)
	for v := range s.nodes {
		forest.nodes[v].weight = s.nodes[v].weight
	}
	return newCover(forest, s.measure)
}

// rank makes the chosen nodes the picks, in greedy's order, and lets greedy fill any places left.
func (s *selector) rank(chosen []int32) {
	s.rewind(0)
	s.gains = nil
	s.queue.Reset()
	for _, v := range chosen {
		s.queue.Push(v, priority(s.nodes[v].bound))
	}
	for {
		v, _, ok := s.queue.Pop(func(v int32) (float64, bool) {
			gain := s.gain(v, int32(len(s.picks)))
			return priority(gain), gain > 0
		})
		if !ok {
			break
		}
		s.gains = append(s.gains, s.gain(v, int32(len(s.picks))))
		s.take(v)
	}
	exact := s.exact
	s.run(len(s.picks), s.workLimit())
	s.exact = exact
}
