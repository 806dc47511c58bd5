package uds

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// splitRounds is the most times that the members choose their side from one start. Later rounds move few.
const splitRounds = 5

// splitter cuts a supernode in two, in the manner of 2-means: from a few starts, it alternates between
// choosing the superedges of both halves and letting each member choose its half.
//
// A block's benefit is what a superedge saves: the worth of its edges, less the price of all its pairs.
type splitter struct {
	view      *graph.View
	memo      *memo
	partition *blocks.Partition
	mover     *mover
	random    *rand.Rand

	members []int32
	local   []int32 // by node: its place among the members
	column  []int32 // by supernode: its place among the blocks of the one being cut

	outer, inner [][]entry    // by member: its edges by column, and to other members
	width        []float64    // by column: its size times the price of a pair
	sums         [2][]float64 // by half and column: the edges in that block
	within       [3]float64   // the edges inside half 0, across, and inside half 1
	count        [2]int64     // by half: its members
}

// entry is a member's edges to one column or member, and what a superedge over them would save.
type entry struct {
	at     int32
	weight float64
}

// load reads a supernode's members and their edges.
func (s *splitter) load(a int32) {
	s.members = append(s.members[:0], s.partition.Members(a)...)
	s.local = graph.Grown(s.local, s.view.NodeLimit())
	s.column = graph.Grown(s.column, s.partition.Limit())
	for i, v := range s.members {
		s.local[v] = int32(i)
	}
	s.width = s.width[:0]
	for i, link := range s.partition.Out(a) {
		s.column[link.Other] = int32(i)
		s.width = append(s.width, s.memo.prices.pair*float64(s.memo.size[link.Other]))
	}
	s.outer, s.inner = make([][]entry, len(s.members)), make([][]entry, len(s.members))
	arcs := 0
	for _, v := range s.members {
		arcs += len(s.view.Out(v))
	}
	entries := make([]entry, 0, arcs)
	for i, v := range s.members {
		start := len(entries)
		s.mover.gather(v)
		for _, link := range s.mover.links.Out.List {
			if link.Other != a {
				entries = append(entries, entry{s.column[link.Other], s.memo.prices.worth(link.Count, link.Value)})
			}
		}
		middle := len(entries)
		for _, arc := range s.view.Out(v) {
			if s.partition.Of(arc.Node) == a {
				entries = append(entries, entry{s.local[arc.Node], s.memo.prices.worth(1, s.partition.Value(arc.Edge))})
			}
		}
		s.outer[i], s.inner[i] = entries[start:middle], entries[middle:]
	}
	s.mover.work += 8 * len(entries) // about the number of times that plan reads each
}

// benefit sums both halves' blocks, and leaves in sums and within 1 for a block with a superedge, else 0.
func (s *splitter) benefit(side []uint8) (benefit float64) {
	s.within, s.count = [3]float64{}, [2]int64{}
	for half := range s.sums {
		s.sums[half] = graph.Grown(s.sums[half][:0], len(s.width))
	}
	for i, half := range side {
		s.count[half]++
		for _, e := range s.outer[i] {
			s.sums[half][e.at] += e.weight
		}
		for _, e := range s.inner[i] {
			s.within[half+side[e.at]] += e.weight / 2
		}
	}
	decide := func(sum *float64, price float64) {
		if saved := *sum - price - s.memo.prices.superedge; saved > 0 {
			benefit += saved
			*sum = 1
		} else {
			*sum = 0
		}
	}
	for half, sums := range s.sums {
		for c := range sums {
			decide(&sums[c], float64(s.count[half])*s.width[c])
		}
	}
	for i, pairs := range [3]int64{pairsInside(s.count[0]), s.count[0] * s.count[1], pairsInside(s.count[1])} {
		decide(&s.within[i], s.memo.prices.pair*float64(pairs))
	}
	return benefit
}

// choose lets each member take the half whose superedges suit it better, and reports whether any changed.
func (s *splitter) choose(side []uint8) (changed bool) {
	inside := [2]float64{s.within[1] - s.within[0], s.within[2] - s.within[1]}
	price := s.memo.prices.pair * (inside[0]*float64(s.count[0]) + inside[1]*float64(s.count[1]))
	for c, width := range s.width {
		price += (s.sums[1][c] - s.sums[0][c]) * width
	}
	for i, half := range side {
		gain := -price // of half 1 over half 0
		for _, e := range s.outer[i] {
			gain += (s.sums[1][e.at] - s.sums[0][e.at]) * e.weight
		}
		for _, e := range s.inner[i] {
			gain += inside[side[e.at]] * e.weight
		}
		if half == 0 && gain > 0 || half == 1 && gain < 0 {
			side[i], changed = 1-half, true
		}
	}
	return changed
}

// byCostlyBlock starts with the members that have an edge in a block drawn by its cost.
func (s *splitter) byCostlyBlock(a int32, side []uint8) {
	column, soonest := int32(-1), math.Inf(1)
	for i, link := range s.partition.Out(a) {
		if cost := s.memo.prices.cost(link.Count, link.Value, s.memo.size.pairs(a, link.Other)); cost > 0 && link.Other != a {
			wait := s.random.ExpFloat64() / cost
			if wait < soonest {
				column, soonest = int32(i), wait
			}
		}
	}
	for i, entries := range s.outer {
		if slices.ContainsFunc(entries, func(e entry) bool { return e.at == column }) {
			side[i] = 1
		}
	}
}

// byDistance starts with the half of the members that lies nearest to a random one.
func (s *splitter) byDistance(_ int32, side []uint8) {
	var near []int32
	for next, i := s.random.IntN(len(side)), 0; len(near) < len(side)/2; next = (next + 1) % len(side) {
		if side[next] == 0 {
			side[next] = 1
			near = append(near, int32(next))
		}
		for ; i < len(near); i++ {
			for _, e := range s.inner[near[i]] {
				if side[e.at] == 0 && len(near) < len(side)/2 {
					side[e.at] = 1
					near = append(near, e.at)
				}
			}
		}
	}
}

// byWeight starts with the members whose edges matter more than the mean.
func (s *splitter) byWeight(_ int32, side []uint8) {
	weights, mean := make([]float64, len(side)), 0.0
	for i := range side {
		for _, entries := range [2][]entry{s.outer[i], s.inner[i]} {
			for _, e := range entries {
				weights[i] += e.weight
			}
		}
		mean += weights[i] / float64(len(side))
	}
	for i, weight := range weights {
		if weight > mean {
			side[i] = 1
		}
	}
}

// plan returns the smaller part of the best cut found in a supernode of two or more, whose size is synced, and its gain.
func (s *splitter) plan(a int32) (leaving []int32, gain float64) {
	s.load(a)
	side, best := make([]uint8, len(s.members)), make([]uint8, len(s.members))
	whole, gain := s.benefit(side), math.Inf(-1)
	for _, start := range []func(int32, []uint8){s.byCostlyBlock, s.byDistance, s.byWeight} {
		clear(side)
		start(a, side)
		for range splitRounds {
			g := s.benefit(side) - whole
			if g > gain && s.count[0] > 0 && s.count[1] > 0 {
				gain = g
				copy(best, side)
			}
			changed := s.choose(side)
			if !changed {
				break
			}
		}
	}
	var halves [2][]int32
	for i, v := range s.members {
		halves[best[i]] = append(halves[best[i]], v)
	}
	if len(halves[0]) < len(halves[1]) {
		return halves[0], gain
	}
	return halves[1], gain
}

// split moves some nodes to a new supernode.
func (s *splitter) split(leaving []int32) {
	to := blocks.None
	for _, v := range leaving {
		s.mover.gather(v)
		if to == blocks.None {
			to = s.memo.spare()
		}
		s.mover.moveGathered(to)
	}
	s.memo.syncSizes()
}
