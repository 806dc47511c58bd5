package ksum

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/minheap"
)

// mergeQueue orders supernodes by the cost of their best merge when it was last priced, then by id.
// It may hold ids that have been emptied since.
type mergeQueue struct {
	costs   minheap.Heap[float64]
	targets []int32 // by supernode: its partner in that merge, or None
}

func (q *mergeQueue) set(s int32, o offer) {
	q.targets = graph.Grown(q.targets, int(s)+1)
	q.targets[s] = o.target
	q.costs.Set(s, o.cost)
}

func (q *mergeQueue) offer(s int32) offer { return offer{q.targets[s], q.costs.Key(s)} }

// forget puts a supernode first, to be priced when a merge is next wanted.
func (q *mergeQueue) forget(s int32) { q.set(s, offer{blocks.None, 0}) }

// priceMerge looks for a supernode's cheapest merge.
func (s *search) priceMerge(a int32) offer {
	x := s.objective.supernodePiece(a)
	best := s.nearest(&x)
	s.merges.set(a, best)
	return best
}

// firstMerge returns the supernode whose merge was the cheapest when last priced, or None.
func (s *search) firstMerge() int32 {
	for s.merges.costs.Len() > 0 {
		first := s.merges.costs.First()
		if s.partition.Size(first) > 0 {
			return first
		}
		s.merges.costs.Remove(first)
	}
	return blocks.None
}

// cheapestMerge returns a merge that costs less than limit, at its exact cost, or None. Prices in the queue
// are old, so it renews the first until one stays about as low as the next.
func (s *search) cheapestMerge(limit float64) (int32, offer) {
	for {
		a := s.firstMerge()
		if a == blocks.None || s.merges.offer(a).cost >= limit {
			return blocks.None, noOffer
		}
		o := s.merges.offer(a)
		if o.target != blocks.None && s.partition.Size(o.target) > 0 {
			x := s.objective.supernodePiece(a)
			cost := s.objective.joinCost(&x, o.target)
			if cost < limit && cost <= o.cost+mergeSlack*math.Abs(o.cost) {
				return a, offer{o.target, cost}
			}
		}
		o = s.priceMerge(a)
		next := s.merges.offer(s.firstMerge()).cost
		if o.cost < limit && o.cost <= next+mergeSlack*math.Abs(next) {
			return a, o
		}
	}
}

// mergeSlack is how much dearer than the cheapest a merge may be. It saves most of the repricing.
const mergeSlack = 0.05

// mergePair merges two supernodes, and returns the id that lives on: the larger one's.
func (s *search) mergePair(a, b int32) int32 {
	if s.partition.Size(a) < s.partition.Size(b) {
		a, b = b, a
	}
	s.objective.merge(a, b)
	// A merged supernode is rarely cheaper to merge again, so its old price stands until it comes first.
	s.merges.set(a, offer{blocks.None, s.merges.offer(a).cost})
	return a
}

// shrink makes the cheapest merges until at most count supernodes are left.
func (s *search) shrink(count int) {
	for s.partition.Len() > count {
		a, o := s.cheapestMerge(math.Inf(1))
		if a == blocks.None { // each was priced when it had no partner
			s.merges.forget(s.partition.Supernodes()[0])
			continue
		}
		s.mergePair(a, o.target)
	}
}
