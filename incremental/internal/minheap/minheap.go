// Package minheap is an indexed min-heap: a priority queue of small ids, whose keys can change in place.
package minheap

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// Heap orders ids by their keys, and equal keys by id, so the first never depends on the order of the calls.
// Its memory follows the highest id. The zero Heap is empty. A key must not be NaN.
type Heap[K int32 | int64 | float64] struct {
	keys  []K     // by id
	place []int32 // by id: its position in order plus one, or 0 if it is not in the heap
	order []int32
}

// Len returns the number of ids in the heap.
func (h *Heap[K]) Len() int { return len(h.order) }

// Has reports whether an id is in the heap.
func (h *Heap[K]) Has(id int32) bool { return int(id) < len(h.place) && h.place[id] != 0 }

// Key returns the key that an id was last given, even if it has been removed since.
func (h *Heap[K]) Key(id int32) K { return h.keys[id] }

// First returns the id with the least key. The heap must not be empty.
func (h *Heap[K]) First() int32 { return h.order[0] }

// IDs returns the ids in the heap's own order, read-only.
func (h *Heap[K]) IDs() []int32 { return h.order }

// Set adds an id, or changes its key, in O(log Len).
func (h *Heap[K]) Set(id int32, key K) {
	if missing := int(id) + 1 - len(h.keys); missing > 0 {
		h.keys = slices.Grow(h.keys, missing)[:id+1]
		h.place = slices.Grow(h.place, missing)[:id+1]
	}
	h.keys[id] = key
	if h.place[id] == 0 {
		h.order = append(h.order, id)
		h.place[id] = int32(len(h.order))
	}
	h.fix(int(h.place[id]) - 1)
}

// Remove takes an id out, if it is there, in O(log Len).
func (h *Heap[K]) Remove(id int32) {
	if !h.Has(id) {
		return
	}
	at, last := int(h.place[id])-1, len(h.order)-1
	h.swap(at, last)
	h.order = h.order[:last]
	h.place[id] = 0
	if at < last {
		h.fix(at)
	}
}

// fix moves the id at a position up or down to where it belongs.
func (h *Heap[K]) fix(at int) {
	for at > 0 && h.precedes(at, (at-1)/2) {
		h.swap(at, (at-1)/2)
		at = (at - 1) / 2
	}
	for child := 2*at + 1; child < len(h.order); child = 2*at + 1 {
		if child+1 < len(h.order) && h.precedes(child+1, child) {
			child++
		}
		if !h.precedes(child, at) {
			return
		}
		h.swap(at, child)
		at = child
	}
}

func (h *Heap[K]) precedes(i, j int) bool {
	a, b := h.order[i], h.order[j]
	return h.keys[a] < h.keys[b] || h.keys[a] == h.keys[b] && a < b
}

func (h *Heap[K]) swap(i, j int) {
	h.order[i], h.order[j] = h.order[j], h.order[i]
	h.place[h.order[i]] = int32(i + 1)
	h.place[h.order[j]] = int32(j + 1)
}

// State saves or loads a heap. Its layout is part of the store's format, since the graph's expiry uses it.
func (h *Heap[K]) State(c *codec.Codec) {
	codec.Slice(c, &h.keys)
	codec.Slice(c, &h.place)
	codec.Slice(c, &h.order)
}
