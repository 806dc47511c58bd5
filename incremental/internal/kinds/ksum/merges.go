package ksum

import (
	"container/heap"
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// mergeQueue orders supernodes by the cost of their best merge when it was last priced, then by id.
// It may hold ids that have been emptied since.
type mergeQueue struct {
	offers   []offer // by supernode
	position []int32 // by supernode: its place in order, plus one
	order    []int32
}

func (q *mergeQueue) Len() int { return len(q.order) }

func (q *mergeQueue) Less(i, j int) bool {
	a, b := q.order[i], q.order[j]
	return q.offers[a].cost < q.offers[b].cost || q.offers[a].cost == q.offers[b].cost && a < b
}

func (q *mergeQueue) Swap(i, j int) {
	q.order[i], q.order[j] = q.order[j], q.order[i]
	q.position[q.order[i]], q.position[q.order[j]] = int32(i+1), int32(j+1)
}

func (q *mergeQueue) Push(s any) {
	q.order = append(q.order, s.(int32))
	q.position[s.(int32)] = int32(len(q.order))
}

func (q *mergeQueue) Pop() any {
	last := len(q.order) - 1
	q.position[q.order[last]], q.order = 0, q.order[:last]
	return nil
}

func (q *mergeQueue) set(s int32, o offer) {
	q.offers = graph.Grown(q.offers, int(s)+1)
	q.position = graph.Grown(q.position, int(s)+1)
	q.offers[s] = o
	if q.position[s] == 0 {
		heap.Push(q, s)
	} else {
		heap.Fix(q, int(q.position[s]-1))
	}
}

// forget puts a supernode first, to be priced when a merge is next wanted.
func (q *mergeQueue) forget(s int32) { q.set(s, offer{blocks.None, 0}) }

// priceMerge looks for a supernode's cheapest merge.
func (s *search) priceMerge(a int32) offer {
	x := s.supernodePiece(a)
	best := s.nearest(&x)
	s.merges.set(a, best)
	return best
}

// firstMerge returns the supernode whose merge was the cheapest when last priced, or None.
func (s *search) firstMerge() int32 {
	for q := &s.merges; q.Len() > 0; heap.Pop(q) {
		if s.Size(q.order[0]) > 0 {
			return q.order[0]
		}
	}
	return blocks.None
}

// cheapestMerge returns a merge that costs less than limit, at its exact cost, or None. Prices in the queue
// are old, so it renews the first until one stays about as low as the next.
func (s *search) cheapestMerge(limit float64) (int32, offer) {
	for {
		a := s.firstMerge()
		if a == blocks.None || s.merges.offers[a].cost >= limit {
			return blocks.None, noOffer
		}
		o := s.merges.offers[a]
		if o.target != blocks.None && s.Size(o.target) > 0 {
			x := s.supernodePiece(a)
			if cost := s.joinCost(&x, o.target); cost < limit && cost <= o.cost+mergeSlack*math.Abs(o.cost) {
				return a, offer{o.target, cost}
			}
		}
		o = s.priceMerge(a)
		if next := s.merges.offers[s.firstMerge()].cost; o.cost < limit && o.cost <= next+mergeSlack*math.Abs(next) {
			return a, o
		}
	}
}

// mergeSlack is how much dearer than the cheapest a merge may be. It saves most of the repricing.
const mergeSlack = 0.05

// unite merges two supernodes, and returns the id that lives on: the larger one's.
func (s *search) unite(a, b int32) int32 {
	if s.Size(a) < s.Size(b) {
		a, b = b, a
	}
	s.merge(a, b)
	// A merged supernode is rarely cheaper to merge again, so its old price stands until it comes first.
	s.merges.set(a, offer{blocks.None, s.merges.offers[a].cost})
	return a
}

// shrink makes the cheapest merges until at most count supernodes are left.
func (s *search) shrink(count int) {
	for s.Len() > count {
		a, o := s.cheapestMerge(math.Inf(1))
		if a == blocks.None { // each was priced when it had no partner
			s.merges.forget(s.Supernodes()[0])
			continue
		}
		s.unite(a, o.target)
	}
}
