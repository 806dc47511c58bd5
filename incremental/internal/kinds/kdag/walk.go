package kdag

import "slices"

// fetchAhead is how many nodes a walk asks memory for at once.
const fetchAhead = 256

// walk visits nodes breadth first, each at its least distance from the starts, and goes on past
// those for which visit is true. Walks do not nest.
func (h *hierarchy) walk(s side, visit func(v int32, n *node, distance int32) bool, starts ...int32) {
	h.walkSifted(s, nil, visit, starts...)
}

// sieve returns those of some nodes, all at one distance, that are worth a visit.
type sieve func(chunk []int32, distance int32) []int32

// walkSifted is walk, but passes over the nodes that the sieve drops. It may be nil.
func (h *hierarchy) walkSifted(s side, sift sieve, visit func(v int32, n *node, distance int32) bool, starts ...int32) {
	h.forget()
	queue := h.enqueue(h.queue[:0], starts)
	lists := h.lists
	for at, distance := 0, int32(0); at < len(queue); distance++ {
		for end := len(queue); at < end; {
			chunk := queue[at:min(end, at+fetchAhead)]
			at += len(chunk)
			if sift != nil {
				chunk = sift(chunk, distance)
			}
			h.fetch(chunk)
			lists = lists[:0]
			for _, v := range chunk {
				if n := &h.nodes[v]; visit(v, n, distance) && n.links[s].size > 0 {
					lists = append(lists, n.links[s])
				}
			}
			queue = h.expand(queue, lists)
		}
	}
	h.queue, h.lists = queue, lists
	h.work += int64(len(queue))
}

// fetch brings nodes into the cache. With no branch on what they hold, the misses overlap.
func (h *hierarchy) fetch(chunk []int32) {
	nodes, sum := h.nodes, int32(0)
	for _, v := range chunk {
		sum += nodes[v].rank
	}
	h.fetched = sum
}

// expand fetches the lists in the same way, and then queues them.
func (h *hierarchy) expand(queue []int32, lists []span) []int32 {
	items, sum := h.items, int32(0)
	for _, list := range lists {
		sum += items[list.at] + items[list.at+list.size-1]
	}
	h.fetched = sum
	for _, list := range lists {
		h.work += int64(list.size)
		queue = h.enqueue(queue, items[list.at:][:list.size])
	}
	return queue
}

// enqueue appends the nodes not yet met. It writes each and keeps only those, since a branch on that
// would be mispredicted half the time.
func (h *hierarchy) enqueue(queue, next []int32) []int32 {
	seen, end := h.seen, len(queue)
	queue = slices.Grow(queue, len(next))[:end+len(next)]
	for _, v := range next {
		word, bit := &seen[uint32(v)/64], uint32(v)%64
		queue[end] = v
		end += int(^*word >> bit & 1)
		*word |= 1 << bit
	}
	return queue[:end]
}

// forget clears the marks of the last walk, all at once if they are many.
func (h *hierarchy) forget() {
	if len(h.queue) > len(h.seen)/8 {
		clear(h.seen)
		return
	}
	for _, v := range h.queue {
		h.seen[uint32(v)/64] = 0
	}
}
