package fgs

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// A node replaces another when its gain is this many times the other's stake.
//
// Both streaming algorithms end each batch with a full selection that no such swap improves. Pair
// each node of the optimum with a selected node that it may replace, as a matroid allows: the gains
// sum to less than factor × the stakes, and the stakes to no more than the utility. So the utility is
// at least 1 / (1 + factor) of the optimum, whatever the graph's history.
const (
	incFactor    = 1.05
	onlineFactor = 2
)

// incFairSel is Inc-FGS's selection: it fills the free places greedily, then swaps, best offer first.
func (s *selection) incFairSel() {
	s.fairSelect()
	s.settle(incFactor, func([]rank) {})
}

// stream is Online-APXFGS's selection. Each arriving node is taken if there is room, swapped in, or
// left in its group's bucket. PostSelect then fills from the buckets what is still owed, and bucket
// nodes whose gain has risen since they arrived are offered again.
func (s *selection) stream(arrivals []int32) {
	for _, v := range arrivals {
		switch g := s.of(v); {
		case g == noGroup || s.chosen.has(v):
		case s.extendable(g):
			s.add(v)
		default:
			s.swapIn(v, onlineFactor)
		}
	}
	s.fairSelect()
	s.settle(onlineFactor, func(offers []rank) {
		slices.SortFunc(offers, func(a, b rank) int { return cmp.Compare(a.node, b.node) })
	})
}

// price returns the gain that it takes to replace a selected node. It is above the stake, so that
// every swap raises the utility and swapping ends.
func (s *selection) price(v int32, factor float64) float64 {
	stake := s.utility.stake(v)
	return max(factor*stake, math.Nextafter(stake, math.Inf(1)))
}

// swapIn is the paper's UpdateVp.
func (s *selection) swapIn(v int32, factor float64) bool {
	weakest := s.weakest(s.of(v))
	if weakest == graph.None {
		return false
	}
	if price := s.price(weakest, factor); s.utility.bound(v) < price || s.utility.gain(v) < price {
		return false
	}
	s.remove(weakest)
	s.add(v)
	return true
}

// settle swaps until no node pays the price. A group's offers come best first, unless order changes that.
func (s *selection) settle(factor float64, order func([]rank)) {
	for swapped := true; swapped; {
		swapped = false
		for g, bucket := range s.buckets {
			if weakest := s.weakest(g); weakest != graph.None {
				offers := bucket.atLeast(s.price(weakest, factor))
				order(offers)
				for _, offer := range offers {
					swapped = s.swapIn(offer.node, factor) || swapped
				}
			}
		}
	}
}
