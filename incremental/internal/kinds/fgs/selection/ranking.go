package selection

import (
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/greedy"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
)

// ranking orders the nodes of each group by a score, so that the best are found without a look at the
// others. It is a binary heap for each slot; as a node is in one at most, they share the arrays by node.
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

// put ranks a node, or ranks it again. It must also be called when the node's ties break otherwise.
func (r *ranking) put(v int32, slot int, score float64) {
	r.nodes = graph.Grown(r.nodes, int(v)+1)
	n := &r.nodes[v]
	if n.place != 0 && int(n.slot) != slot {
		r.drop(v)
	}
	if n.place == 0 {
		r.heaps[slot] = append(r.heaps[slot], v)
		n.place = int32(len(r.heaps[slot]))
		n.slot = uint8(slot)
	}
	r.rescore(v, score)
}

// rescore changes the score of a node that is ranked.
func (r *ranking) rescore(v int32, score float64) {
	n := &r.nodes[v]
	n.score = score
	r.sift(r.heaps[n.slot], int(n.place)-1)
}

func (r *ranking) drop(v int32) {
	if !r.has(v) {
		return
	}
	n := &r.nodes[v]
	heap := r.heaps[n.slot]
	at, last := int(n.place)-1, len(heap)-1
	heap[at] = heap[last]
	r.heaps[n.slot] = heap[:last]
	n.place = 0
	if at < last {
		r.sift(heap[:last], at)
	}
}

// sift moves the node at a place up or down to where it belongs.
func (r *ranking) sift(heap []int32, at int) {
	v := heap[at]
	fill := func(u int32) {
		heap[at] = u
		r.nodes[u].place = int32(at + 1)
	}
	for at > 0 && r.ahead(v, heap[(at-1)/2]) {
		fill(heap[(at-1)/2])
		at = (at - 1) / 2
	}
	for child := 2*at + 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && r.ahead(heap[child+1], heap[child]) {
			child++
		}
		if !r.ahead(heap[child], v) {
			break
		}
		fill(heap[child])
		at = child
	}
	fill(v)
}

// top returns the best nodes of some slots, best first: count of them, or all if there are fewer.
func (r *ranking) top(count int, slots ...int) []int32 {
	frontier := greedy.New(r.before)
	reach := func(heap []int32, at int) {
		if at < len(heap) {
			frontier.Push(heap[at], r.score(heap[at]))
		}
	}
	for _, slot := range slots {
		reach(r.heaps[slot], 0)
	}
	var best []int32
	for len(best) < count && frontier.Len() > 0 {
		v, _ := frontier.Leader()
		frontier.Drop()
		best = append(best, v)
		n := r.nodes[v]
		reach(r.heaps[n.slot], 2*int(n.place)-1)
		reach(r.heaps[n.slot], 2*int(n.place))
	}
	return best
}

// appendAtLeast appends a slot's nodes with the score or more, in no fixed order. It stops once the
// list is longer than limit.
func (r *ranking) appendAtLeast(list []int32, slot int, score float64, limit int) []int32 {
	heap := r.heaps[slot]
	var visit func(at int)
	visit = func(at int) {
		if at < len(heap) && len(list) <= limit && r.score(heap[at]) >= score {
			list = append(list, heap[at])
			visit(2*at + 1)
			visit(2*at + 2)
		}
	}
	visit(0)
	return list
}
