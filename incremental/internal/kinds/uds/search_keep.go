package uds

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/topk"
)

// incumbency is the lead in PageRank that a node needs over a kept one to take its place.
// Without it, nodes of nearly equal rank would trade places in every batch.
const incumbency = 1.01

// keepCount returns how many of n nodes the setting keep asks for.
func keepCount(keep float64, n int) int {
	if keep < 1 {
		return int(keep*float64(n) + 1e-9)
	}
	return min(int(keep), n)
}

func (s *search) wanted() int { return keepCount(s.core.settings.Keep, s.view.NodeCount()) }

// ranking returns the nodes to keep, and the next in line with the best last.
func (s *search) ranking(isKept func(v int32) bool) (top, waiting []int32) {
	if s.core.settings.Keep == 0 {
		return nil, nil
	}
	type ranked struct {
		rank float64
		node int32
	}
	// An eighth more than are wanted is enough for the growth until the next ranking.
	best := topk.New(s.wanted()*9/8+8, func(x, y ranked) int { return cmp.Compare(y.rank, x.rank) })
	for v := range s.view.Nodes() {
		rank := s.scores.rank.of(v)
		if isKept(v) {
			rank *= incumbency
		}
		best.Offer(ranked{rank, v})
	}
	for _, r := range best.Sorted() {
		top = append(top, r.node)
	}
	top, waiting = top[:s.wanted()], slices.Clone(top[s.wanted():])
	slices.Reverse(waiting)
	return top, waiting
}

func (s *search) isKept(v int32) bool { return s.memo.closed[s.partition.Of(v)] }

func (s *search) promote(v int32) {
	if !s.isKept(v) {
		s.mover.isolate(v)
		s.memo.setClosed(s.partition.Of(v), true)
		s.kept++
	}
}

// chooseKept leaves the top nodes by PageRank alone, and lets the others go.
func (s *search) chooseKept() {
	var top []int32
	top, s.waiting = s.ranking(s.isKept)
	stays := make([]bool, s.view.NodeLimit())
	for _, v := range top {
		stays[v] = true
		s.promote(v)
	}
	for _, a := range s.partition.Supernodes() {
		if v := s.partition.Members(a)[0]; s.memo.closed[a] && !stays[v] {
			s.memo.setClosed(a, false)
			s.kept--
			s.suspects = append(s.suspects, v)
		}
	}
}

// followKept chooses the kept nodes anew with each taking of the scores, and in a small graph in between too.
func (s *search) followKept(changed int, rescored bool) {
	if s.core.settings.Keep == 0 {
		return
	}
	s.unranked += changed
	between := s.scores.rankInterval() < s.scores.interval()/2
	if rescored || between && float64(s.unranked) > s.scores.rankInterval()*float64(s.scores.size()) {
		s.unranked = 0
		if !rescored {
			s.scores.rankAgain()
		}
		s.chooseKept()
	}
	s.topUpKept()
}

// topUpKept makes up for kept nodes that were removed, and for a graph that grew.
func (s *search) topUpKept() {
	for s.kept < s.wanted() {
		last := len(s.waiting) - 1
		if last < 0 {
			s.chooseKept()
			return
		}
		v := s.waiting[last]
		s.waiting = s.waiting[:last]
		if s.view.HasNode(v) {
			s.promote(v)
		}
	}
}
