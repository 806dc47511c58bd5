package ksum

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
)

const (
	// seedsPerSupernode bounds how many nodes start alone, so that merging costs depend on k and not on n.
	seedsPerSupernode = 6
	// polishRounds is small because each round sweeps the whole graph, and gains far less than the one before.
	polishRounds = 2
	// ampleSteps ends the polishing of a large graph early. Later batches carry it on.
	ampleSteps = 5e9
	// unlimited is a budget that never runs out, with room to add the steps taken so far.
	unlimited = math.MaxInt64 / 2
	// spareTries is added to a number of splits that grows with k, so that a small k gets enough.
	spareTries = 16
)

// build partitions the view from nothing. It returns each node's supernode, numbered from 0.
//
// It starts with several times k nodes alone and the rest together, and halves the number of supernodes by
// cheapest merges, with a sweep of moves after each halving. Then sweeps and trades alternate while they pay.
func (s *search) build(value blocks.Valuer) func(v int32) int32 {
	k, minSize := s.k, s.minSize
	start := s.seeds(value)
	s.adopt(func(v int32) int32 { return start[v] }, value)
	// The first sweep deals the rest out among the seeds, which are too small for min_size as yet.
	s.k = s.partition.Len()
	s.minSize = 1
	if s.partition.Len() < s.view.NodeCount() {
		s.sweep()
	}
	s.minSize = minSize
	s.enforceMinSize(s.partition.Supernodes())
	for s.partition.Len() > k {
		s.k = max(k, s.partition.Len()/2)
		s.shrink(s.k)
		if s.k > k {
			s.sweep()
			s.objective.recompute()
		}
	}
	s.k = k
	s.polish()

	largestFirst := slices.Clone(s.partition.Supernodes())
	slices.SortStableFunc(largestFirst, func(a, b int32) int { return s.partition.Size(b) - s.partition.Size(a) })
	number := make([]int32, s.partition.Limit())
	for i, a := range largestFirst {
		number[a] = int32(i)
	}
	return func(v int32) int32 { return number[s.partition.Of(v)] }
}

// seeds draws the nodes that start alone, in proportion to their rows' squared length. The rest get supernode 0.
func (s *search) seeds(value blocks.Valuer) []int32 {
	keys := make([]float64, s.view.NodeLimit())
	for e := range s.view.Edges() {
		weight := 1.0
		if value != nil {
			weight = square(float64(value(e)))
		}
		keys[e.Src] += weight
		keys[e.Dst] += weight
	}
	nodes := slices.Collect(s.view.Nodes())
	if len(nodes)/seedsPerSupernode > s.k {
		for _, v := range nodes {
			keys[v] /= s.random.ExpFloat64() // the largest keys are then a weighted sample (Efraimidis and Spirakis)
		}
		slices.SortFunc(nodes, func(u, v int32) int { return cmp.Or(cmp.Compare(keys[v], keys[u]), cmp.Compare(u, v)) })
		nodes = nodes[:s.k*seedsPerSupernode]
	}
	start := make([]int32, len(keys))
	for i, v := range nodes {
		start[v] = int32(i + 1)
	}
	return start
}

// polish alternates sweeps and trades at the final number of supernodes.
func (s *search) polish() {
	if s.partition.Len() == s.view.NodeCount() {
		return
	}
	for range polishRounds {
		s.objective.recompute()
		before := s.objective.work
		gain := s.sweep()
		steps := s.objective.work - before
		s.priceMerges(unlimited)
		gain += s.trySplits(4*s.partition.Len()+spareTries, steps+minimumSteps)
		s.useSpareRoom()
		if gain == 0 || s.objective.work > ampleSteps {
			break
		}
	}
	s.sweep()
}

// useSpareRoom splits supernodes while min_size has left fewer than k, and a round adds over a twentieth.
func (s *search) useSpareRoom() {
	for before := 0; s.partition.Len() < s.k && s.partition.Len() > before+before/20; {
		before = s.partition.Len()
		s.trySplits(s.partition.Len()+spareTries, unlimited)
	}
}
