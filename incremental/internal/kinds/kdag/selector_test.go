package kdag

import (
	"cmp"
	"testing"
)

func TestRunStopsAtItsLimitOnWork(t *testing.T) {
	const size, k, limit = 2000, 5, 400_000
	var links []link
	for v := range int32(size) {
		links = append(links, link{parents: v, children: (v + 1) % size})
	}
	ring := newHierarchy(size, links)
	for v := range ring.nodes {
		ring.nodes[v].weight = 1
	}
	s := newSelector(newCover(ring, newMeasure(1<<40, correlation("inverse", size))), k, cmp.Compare[int32])
	s.cover.estimate(ring.bottomUp())
	s.run(0, limit)
	if s.exact || len(s.cover.picks) != k || s.hierarchy.work > 2*limit {
		t.Fatalf("exact is %t, with %d picks after %d steps", s.exact, len(s.cover.picks), s.hierarchy.work)
	}
	// Picks spread evenly would each gain the harmonic number H(400), about 6.57.
	if score := s.measure.weightOf(sum(s.gains)); score < 0.9*k*6.57 {
		t.Errorf("the picks %v score only %v", s.cover.picks, score)
	}
	for i, v := range s.cover.picks {
		if gain := s.cover.gain(v, int32(i)); gain != s.gains[i] {
			t.Errorf("pick %d claims %d and gains %d", i+1, s.gains[i], gain)
		}
	}
}
