package selection

import (
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/greedy"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
)

// fanOut keeps the heaps shallow: nearly every edge moves a node up, and each level is a cache miss.
const fanOut = 4

// ranking orders the nodes of each group by a score, so that the best are found without a look at the
// others. It is a heap for each slot; as a node is in one at most, they share the arrays by node.
// No answer depends on the heaps' layout, so it is never saved.
type ranking struct {
	heaps  [groups.Slots][]int32
	nodes  []ranked
	before func(a, b int32) bool // breaks ties
}

type ranked struct {
	score float64
	place int32 // in the heap, plus one; 0 if the node is in none
	slot  uint8
}

func (r *ranking) has(v int32) bool { return int(v) < len(r.nodes) && r.nodes[v].place != 0 }

func (r *ranking) score(v int32) float64 { return r.nodes[v].score }

func (r *ranking) ahead(a, b int32) bool {
	x, y := r.nodes[a].score, r.nodes[b].score
	return x > y || x == y && r.before(a, b)
}

// first returns the best node in a slot, or None.
func (r *ranking) first(slot int) int32 {
	if len(r.heaps[slot]) == 0 {
		return graph.None
	}
	return r.heaps[slot][0]
}

// put ranks a node, or ranks it again.
func (r *ranking) put(v int32, slot int, score float64) {
	r.drop(v)
	r.nodes = graph.Grown(r.nodes, int(v)+1)
	r.heaps[slot] = append(r.heaps[slot], v)
	r.nodes[v] = ranked{score: score, place: int32(len(r.heaps[slot])), slot: uint8(slot)}
	r.up(v)
}

// raise gives a ranked node a score that is no lower. Its ties may break more in its favour too.
func (r *ranking) raise(v int32, score float64) {
	r.nodes[v].score = score
	r.up(v)
}

// lower gives a ranked node a score that is no higher. Its ties may break less in its favour too.
func (r *ranking) lower(v int32, score float64) {
	r.nodes[v].score = score
	r.down(v)
}

func (r *ranking) drop(v int32) {
	if !r.has(v) {
		return
	}
	n := &r.nodes[v]
	heap := r.heaps[n.slot]
	last := heap[len(heap)-1]
	heap[n.place-1] = last
	r.nodes[last].place = n.place
	r.heaps[n.slot] = heap[:len(heap)-1]
	n.place = 0
	if last != v {
		r.up(last)
		r.down(last)
	}
}

// swap exchanges the places of two nodes in one heap.
func (r *ranking) swap(heap []int32, u, v int32) {
	a, b := &r.nodes[u], &r.nodes[v]
	a.place, b.place = b.place, a.place
	heap[a.place-1] = u
	heap[b.place-1] = v
}

func (r *ranking) up(v int32) {
	n := &r.nodes[v]
	heap := r.heaps[n.slot]
	for n.place > 1 {
		parent := heap[(n.place-2)/fanOut]
		if !r.ahead(v, parent) {
			return
		}
		r.swap(heap, v, parent)
	}
}

func (r *ranking) down(v int32) {
	for {
		best := v
		for _, child := range r.children(v) {
			if r.ahead(child, best) {
				best = child
			}
		}
		if best == v {
			return
		}
		r.swap(r.heaps[r.nodes[v].slot], v, best)
	}
}

func (r *ranking) children(v int32) []int32 {
	n := &r.nodes[v]
	heap := r.heaps[n.slot]
	first := min(len(heap), fanOut*int(n.place-1)+1)
	return heap[first:min(len(heap), first+fanOut)]
}

// top returns the best nodes of some slots, best first: count of them, or all if there are fewer.
func (r *ranking) top(count int, slots ...int) []int32 {
	frontier := greedy.New(r.before)
	for _, slot := range slots {
		if v := r.first(slot); v != graph.None {
			frontier.Push(v, r.score(v))
		}
	}
	var best []int32
	for len(best) < count && frontier.Len() > 0 {
		v, _ := frontier.Leader()
		frontier.Drop()
		best = append(best, v)
		for _, child := range r.children(v) {
			frontier.Push(child, r.score(child))
		}
	}
	return best
}

// appendAtLeast appends a slot's nodes with the score or more, in no fixed order. It stops once the
// list is longer than limit, and then by one exactly.
func (r *ranking) appendAtLeast(list []int32, slot int, score float64, limit int) []int32 {
	var visit func(v int32)
	visit = func(v int32) {
		if len(list) > limit || r.score(v) < score {
			return
		}
		list = append(list, v)
		for _, child := range r.children(v) {
			visit(child)
		}
	}
	if v := r.first(slot); v != graph.None {
		visit(v)
	}
	return list
}
