package selection

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
)

// A node replaces another when its marginal gain is this many times the other's marginal loss. The
// paper's factor of 2 leaves much utility behind, so Inc-FGS takes one that only stops idle swaps.
//
// Both streaming algorithms end each batch with a full selection that no such swap improves. Pair
// each node of the optimum with a selected node that it may replace, as a matroid allows: the gains
// sum to less than factor × the losses, and the losses to no more than the utility. So the utility is
// at least 1 / (1 + factor) of the optimum, whatever the graph's history.
const (
	incFactor    = 1.05
	onlineFactor = 2
)

// FairSelect is the procedure of Figure 3, by lazy greedy: it adds the extendable node with the
// largest gain until there is none. From an empty selection that yields half the optimum or more.
func (s *Selection) FairSelect() {
	var lowered []int32 // nodes whose score in their bucket may now be under their Bound
	for len(s.Nodes) < s.n {
		best := graph.None
		for g := range s.Counts {
			if s.extendable(g) {
				best = s.challenge(best, s.Census.Slot(g), &lowered)
			}
		}
		if best == graph.None {
			break
		}
		s.add(best)
	}
	for _, v := range lowered {
		s.raise(v)
	}
}

// challenge returns the node of largest gain in a bucket if it beats best, and otherwise best. The score
// of the node that it returns is its exact gain.
func (s *Selection) challenge(best int32, slot int, lowered *[]int32) int32 {
	for {
		v := s.buckets.first(slot)
		if v == graph.None || best != graph.None && !s.buckets.ahead(v, best) {
			return best
		}
		score := s.buckets.score(v)
		bound := s.Utility.Bound(v)
		if bound < score {
			s.buckets.lower(v, bound)
			continue
		}
		gain := s.Utility.Gain(v)
		if gain >= score {
			return v
		}
		s.buckets.lower(v, gain)
		*lowered = append(*lowered, v)
	}
}

// IncFairSel is the selection of Inc-FGS (Figure 7): it fills the free places greedily, and then
// swaps, the best offer first.
func (s *Selection) IncFairSel() {
	s.FairSelect()
	s.swapWhileBetter(incFactor, func(a, b int32) int {
		return cmp.Or(cmp.Compare(s.buckets.score(b), s.buckets.score(a)), cmp.Compare(a, b))
	})
}

// Stream is the selection of Online-APXFGS (Figure 5). Each arriving node is taken if there is room,
// swapped in, or left in its group's bucket. PostSelect then fills from the buckets what is still owed,
// and bucket nodes whose gain has risen since they arrived are offered again.
func (s *Selection) Stream(arrivals []int32) {
	for _, v := range arrivals {
		g := s.Census.Of(v)
		if g == groups.None || s.Has(v) {
			continue
		}
		if s.extendable(g) {
			s.add(v)
		} else {
			s.updateVp(v, onlineFactor)
		}
	}
	s.FairSelect()
	s.swapWhileBetter(onlineFactor, cmp.Compare[int32])
}

// price returns the gain that it takes to replace a selected node. It is above the node's loss, so
// that every swap raises the utility and swapping ends.
func (s *Selection) price(v int32, factor float64) float64 {
	loss := s.Utility.Loss(v)
	return max(factor*loss, math.Nextafter(loss, math.Inf(1)))
}

// updateVp is the procedure of Figure 5: it swaps v in if it pays the price of the weakest node that
// it may replace, and reports whether it did.
func (s *Selection) updateVp(v int32, factor float64) bool {
	weakest := s.Weakest(s.Census.Of(v))
	if weakest == graph.None {
		return false
	}
	price := s.price(weakest, factor)
	if s.Utility.Bound(v) < price || s.Utility.Gain(v) < price {
		return false
	}
	s.remove(weakest)
	s.add(v)
	return true
}

// swapWhileBetter swaps until no node pays the price. A group's offers are tried in the given order.
func (s *Selection) swapWhileBetter(factor float64, order func(a, b int32) int) {
	for swapped := true; swapped; {
		swapped = false
		for g := range s.Counts {
			offers := s.offers(g, factor)
			slices.SortFunc(offers, order)
			for _, v := range offers {
				taken := s.updateVp(v, factor)
				swapped = swapped || taken
			}
		}
	}
}

// offers returns the nodes in a group's bucket whose Bound reaches the price, which is then their score.
func (s *Selection) offers(g int, factor float64) []int32 {
	weakest := s.Weakest(g)
	if weakest == graph.None {
		return nil
	}
	price := s.price(weakest, factor)
	offers := s.buckets.appendAtLeast(nil, s.Census.Slot(g), price, math.MaxInt)
	for _, v := range offers {
		s.buckets.lower(v, s.Utility.Bound(v))
	}
	return slices.DeleteFunc(offers, func(v int32) bool { return s.buckets.score(v) < price })
}
