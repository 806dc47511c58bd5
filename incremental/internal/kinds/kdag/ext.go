package kdag

import "slices"

// refine is EXT-Greedy (Algorithm 3), after Greedy+ has run on a hierarchy with no cycle. It takes
// a spanning forest that keeps every node's distance from the picks, and solves that exactly. The
// result scores no less (Theorem 6). It reports false if the forest is too large to solve.
func (s *selector) refine() bool {
	forest := s.extractForest()
	bottomUp := forest.hierarchy.bottomUp()
	forest.estimate(bottomUp)
	// Pruning is safe for the optimum too: swapping a pruned pick for one of the k nodes that set the
	// threshold would raise the score.
	forest.prune(bottomUp, s.k, 1)
	chosen, ok := solveForest(forest, s.k)
	if !ok {
		return false
	}
	greedyPicks := slices.Clone(s.cover.picks)
	greedyGains := slices.Clone(s.gains)
	s.rank(chosen)
	if priority(sum(s.gains)) <= priority(sum(greedyGains)) {
		s.cover.rewind(0)
		for _, v := range greedyPicks {
			s.cover.take(v)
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
	picks := int32(len(s.cover.picks))
	better := func(a, b int32) bool {
		da := s.cover.stacks.distanceAfter(&s.hierarchy.nodes[a], picks)
		db := s.cover.stacks.distanceAfter(&s.hierarchy.nodes[b], picks)
		if da != db {
			return da < db
		}
		return s.hierarchy.nodes[a].bound > s.hierarchy.nodes[b].bound || s.hierarchy.nodes[a].bound == s.hierarchy.nodes[b].bound && s.order(a, b) < 0
	}
	var links []link
	for v := range s.hierarchy.nodes {
		if above := s.hierarchy.list(int32(v), parents); len(above) > 0 {
			best := above[0]
			for _, parent := range above[1:] {
				if better(parent, best) {
					best = parent
				}
			}
			links = append(links, link{parents: best, children: int32(v)})
		}
	}
	forest := newHierarchy(len(s.hierarchy.nodes), links)
	for v := range s.hierarchy.nodes {
		forest.nodes[v].weight = s.hierarchy.nodes[v].weight
	}
	return newCover(forest, s.measure)
}

// rank makes the chosen nodes the picks, in greedy's order, and lets greedy fill any places left.
func (s *selector) rank(chosen []int32) {
	s.cover.rewind(0)
	s.gains = nil
	s.queue.Reset()
	for _, v := range chosen {
		s.queue.Push(v, priority(s.hierarchy.nodes[v].bound))
	}
	for {
		v, _, ok := s.queue.Pop(func(v int32) (float64, bool) {
			gain := s.cover.gain(v, int32(len(s.cover.picks)))
			return priority(gain), gain > 0
		})
		if !ok {
			break
		}
		s.gains = append(s.gains, s.cover.gain(v, int32(len(s.cover.picks))))
		s.cover.take(v)
	}
	exact := s.exact
	s.run(len(s.cover.picks), s.workLimit())
	s.exact = exact
}
