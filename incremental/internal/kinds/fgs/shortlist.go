package fgs

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// rank orders nodes by falling score, then by rising number.
type rank struct {
	score float64
	node  int32
}

func (a rank) compare(b rank) int {
	if a.score != b.score {
		return cmp.Compare(b.score, a.score)
	}
	return cmp.Compare(a.node, b.node)
}

// shortlist finds the best nodes without a look at all of them. It lists every node that ranks at or
// above a bar, and scans the view only when a question reaches under the bar. Its answers do not depend
// on where the bar stands, so it is never saved.
type shortlist struct {
	view   *graph.View
	score  func(v int32) (score float64, eligible bool) // never negative
	bar    rank
	listed marks
}

var lastRank = rank{0, math.MaxInt32}

func newShortlist(view *graph.View, score func(int32) (float64, bool)) *shortlist {
	return &shortlist{view: view, score: score, bar: rank{math.Inf(1), graph.None}}
}

// offer must be called when a node's score has risen, or it has become eligible.
func (s *shortlist) offer(v int32) {
	if score, ok := s.score(v); ok && score >= s.bar.score && (score > s.bar.score || v <= s.bar.node) {
		s.listed.add(v)
	}
}

// ranked returns the nodes at or above the bar, best first, and forgets the others.
func (s *shortlist) ranked() []rank {
	ranks := make([]rank, 0, len(s.listed.list))
	for _, v := range s.listed.list {
		if score, ok := s.score(v); ok && (rank{score, v}).compare(s.bar) <= 0 {
			ranks = append(ranks, rank{score, v})
		}
	}
	slices.SortFunc(ranks, rank.compare)
	s.listed.reset()
	for _, r := range ranks {
		s.listed.add(r.node)
	}
	return ranks
}

// top returns the best nodes, as many as count if there are so many.
func (s *shortlist) top(count int) []rank {
	keep := count + count/4 + 16
	trimmed := func() []rank {
		ranks := s.ranked()
		if len(ranks) > keep {
			s.bar = ranks[keep]
		}
		return ranks
	}
	ranks := trimmed()
	if len(ranks) < count && s.bar != lastRank {
		s.bar = lastRank
		for v := range s.view.Nodes() {
			if s.offer(v); len(s.listed.list) > 4*keep {
				trimmed()
				s.ranked()
			}
		}
		ranks = trimmed()
	}
	return ranks[:min(count, len(ranks))]
}

// atLeast returns the nodes with the score or more, best first.
func (s *shortlist) atLeast(score float64) []rank {
	lowered, slack := s.bar.compare(rank{score, math.MaxInt32}) < 0, rank{score * 0.75, math.MaxInt32}
	if lowered || slack.score > s.bar.score {
		s.bar = slack
	}
	if lowered {
		for v := range s.view.Nodes() {
			s.offer(v)
		}
	}
	ranks := s.ranked()
	end, _ := slices.BinarySearchFunc(ranks, rank{score, math.MaxInt32}, rank.compare)
	return ranks[:end]
}
