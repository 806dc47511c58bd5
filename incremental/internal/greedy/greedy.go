// Package greedy holds the queue behind lazy greedy selection.
//
// When the objective is submodular, a candidate's gain can only fall as the selection grows, so
// a gain computed earlier is an upper bound. Only the leader needs evaluating again: if it still
// leads, it is the one that plain greedy would pick (Minoux, 1978).
package greedy

type entry[T any] struct {
	item  T
	bound float64
	round int // the round in which bound was the exact gain, or stale
}

const stale = -1

// Queue yields candidates in the order of plain greedy: the largest gain first, and among equal
// gains the one that comes before the others. The order of the pushes does not matter.
type Queue[T any] struct {
	heap   []entry[T]
	before func(a, b T) bool
	round  int
	dirty  bool // heap is not in heap order yet
}

// New returns an empty queue. before is a strict total order that breaks ties, usually by id.
func New[T any](before func(a, b T) bool) *Queue[T] {
	return &Queue[T]{before: before}
}

// Len returns the number of candidates left.
func (q *Queue[T]) Len() int { return len(q.heap) }

// Reset empties the queue and keeps its memory.
func (q *Queue[T]) Reset() {
	clear(q.heap)
	q.heap = q.heap[:0]
	q.dirty = false
}

// Push adds a candidate whose gain is at most bound, now and after any further pick.
func (q *Queue[T]) Push(item T, bound float64) {
	q.heap = append(q.heap, entry[T]{item, bound, stale})
	if q.dirty || len(q.heap) == 1 {
		q.dirty = true // heapify once, in linear time, at the next Pop
		return
	}
	q.up(len(q.heap) - 1)
}

// Pop removes and returns the candidate with the largest gain, or reports false if none is left.
// It calls evaluate at most once per candidate. evaluate returns the exact gain under the current
// selection, or false to discard the candidate for good.
func (q *Queue[T]) Pop(evaluate func(item T) (gain float64, keep bool)) (item T, gain float64, ok bool) {
	q.heapify()
	q.round++
	for len(q.heap) > 0 {
		leader := &q.heap[0]
		if leader.round == q.round {
			item, gain = leader.item, leader.bound
			q.Drop()
			return item, gain, true
		}
		exact, keep := evaluate(leader.item)
		if keep {
			leader.bound = exact
			leader.round = q.round
			q.down(0)
		} else {
			q.Drop()
		}
	}
	return item, 0, false
}

// Leader returns the candidate with the largest bound. With Revise and Drop it serves callers that
// know bounds short of the exact gain, or that may give up. The queue must not be empty.
func (q *Queue[T]) Leader() (item T, bound float64) {
	q.heapify()
	return q.heap[0].item, q.heap[0].bound
}

// Revise lowers the bound of the candidate that Leader returned.
func (q *Queue[T]) Revise(bound float64) {
	q.heap[0].bound = bound
	q.down(0)
}

// Drop removes the candidate that Leader returned.
func (q *Queue[T]) Drop() {
	last := len(q.heap) - 1
	q.heap[0] = q.heap[last]
	q.heap[last] = entry[T]{}
	q.heap = q.heap[:last]
	q.down(0)
}

func (q *Queue[T]) heapify() {
	if q.dirty {
		for i := len(q.heap)/2 - 1; i >= 0; i-- {
			q.down(i)
		}
		q.dirty = false
	}
}

func (q *Queue[T]) leads(i, j int) bool {
	a, b := &q.heap[i], &q.heap[j]
	if a.bound != b.bound {
		return a.bound > b.bound
	}
	return q.before(a.item, b.item)
}

func (q *Queue[T]) up(i int) {
	for i > 0 {
		parent := (i - 1) / 2
		if !q.leads(i, parent) {
			return
		}
		q.heap[i], q.heap[parent] = q.heap[parent], q.heap[i]
		i = parent
	}
}

func (q *Queue[T]) down(i int) {
	for child := 2*i + 1; child < len(q.heap); child = 2*i + 1 {
		if child+1 < len(q.heap) && q.leads(child+1, child) {
			child++
		}
		if !q.leads(child, i) {
			return
		}
		q.heap[i], q.heap[child] = q.heap[child], q.heap[i]
		i = child
	}
}
