package kdag

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// side says which way a walk goes. The other side of s is 1-s.
type side int

const (
	children side = iota
	parents
)

// node fills one cache line, since a walk's cost is in fetching it.
type node struct {
	weight float64
	bound  int64 // at least its gain as the only pick
	links  [2]span
	steps  [2]step // the first two
	spill  int32   // the rest, in stacks
	cached int32   // its place in selector.cache, from 1
	rank   int32   // from 1, or 0 if it is no pick
	tight  bool    // bound is exact
	listed bool    // it is in selector.contenders
	folds  bool    // it is in cover.folded
	moved  bool    // the batch in hand may change its ancestors
}

// span is a list in hierarchy.items, with room up to the next power of two.
type span struct{ at, size int32 }

func room(size int32) int32 {
	if size == 0 {
		return 0
	}
	return 1 << bits.Len32(uint32(size-1))
}

// link is an edge from parent to child, indexed by side.
type link [2]int32

// hierarchy is a copy of the view's links, without loops and counted edges. A copy lets a repair
// see the graph both before and after a batch. No result depends on the order of a list.
type hierarchy struct {
	nodes []node
	items []int32
	links int
	work  int64 // nodes and links that walks have visited

	queue   []int32           // the nodes that the last walk met
	seen    []uint64          // the same, as bits
	lists   []span            // to be queued next
	sifted  [fetchAhead]int32 // room for a sieve
	fetched int32             // keeps fetch's loads from being optimised away
}

func newHierarchy(nodes int, links []link) *hierarchy {
	h := &hierarchy{links: len(links)}
	h.grow(nodes)
	// Counting in dense arrays, not in the nodes, keeps these scattered writes in the cache.
	next := [2][]int32{make([]int32, nodes), make([]int32, nodes)}
	for _, l := range links {
		next[children][l[parents]]++
		next[parents][l[children]]++
	}
	var end int32
	for s := range next {
		for v, size := range next[s] {
			h.nodes[v].links[s] = span{end, size}
			next[s][v] = end
			end += room(size)
		}
	}
	h.items = make([]int32, end)
	wait := beside.Go(func() { h.fill(children, links, next[children]) })
	h.fill(parents, links, next[parents])
	wait()
	return h
}

// fill writes the lists of one side, given where each node's begins.
func (h *hierarchy) fill(s side, links []link, next []int32) {
	var places [fetchAhead]int32
	for chunk := range slices.Chunk(links, fetchAhead) {
		// In two loops, no write waits on a read that misses the cache.
		for i, l := range chunk {
			places[i] = next[l[1-s]]
			next[l[1-s]]++
		}
		for i, l := range chunk {
			h.items[places[i]] = l[s]
		}
	}
}

func (h *hierarchy) grow(nodes int) {
	h.nodes, h.seen = graph.Grown(h.nodes, nodes), graph.Grown(h.seen, nodes/64+1)
}

// twin returns the same hierarchy with its own room for walks, for another goroutine. It is valid until links or
// nodes are added or removed.
func (h *hierarchy) twin() *hierarchy {
	return &hierarchy{nodes: h.nodes, items: h.items, links: h.links, seen: make([]uint64, len(h.seen))}
}

func (h *hierarchy) size() int64 { return int64(len(h.nodes) + h.links) }

func (h *hierarchy) list(v int32, s side) []int32 {
	list := h.nodes[v].links[s]
	return h.items[list.at : list.at+list.size]
}

func (h *hierarchy) add(links []link) {
	for _, l := range links {
		for s := range l {
			list := &h.nodes[l[1-s]].links[s]
			if list.size == room(list.size) {
				h.relocate(list, h.items, room(list.size+1))
			}
			h.items[list.at+list.size] = l[s]
			list.size++
		}
	}
	h.links += len(links)
	// A link stands in two lists, each at least half full; so past 8 items a link, half are abandoned.
	if len(h.items) > 8*h.links+len(h.nodes) {
		h.compact()
	}
}

// relocate copies a list to the end of the items, with the given room.
func (h *hierarchy) relocate(list *span, from []int32, room int32) {
	at := int32(len(h.items))
	h.items = append(h.items, make([]int32, room)...)
	copy(h.items[at:], from[list.at:list.at+list.size])
	list.at = at
}

func (h *hierarchy) compact() {
	old := h.items
	h.items = make([]int32, 0, 4*h.links)
	for v := range h.nodes {
		for s := range 2 {
			list := &h.nodes[v].links[s]
			h.relocate(list, old, room(list.size))
		}
	}
}

// remove takes out one link for each given, so that a hub's list is read once however many it loses.
func (h *hierarchy) remove(links []link) {
	h.links -= len(links)
	for s := range side(2) {
		slices.SortFunc(links, func(a, b link) int { return cmp.Compare(a[1-s], b[1-s]) })
		for rest := links; len(rest) > 0; {
			owner, count := rest[0][1-s], 1
			for count < len(rest) && rest[count][1-s] == owner {
				count++
			}
			h.removeFrom(owner, s, rest[:count])
			rest = rest[count:]
		}
	}
}

func (h *hierarchy) removeFrom(owner int32, s side, links []link) {
	list := h.list(owner, s)
	h.nodes[owner].links[s].size -= int32(len(links))
	const fewEnoughToSearch = 16
	if len(links) <= fewEnoughToSearch {
		for _, l := range links {
			list[slices.Index(list, l[s])] = list[len(list)-1]
			list = list[:len(list)-1]
		}
		return
	}
	var maybe [1 << 10]uint64 // a filter on the low 16 bits, which saves most look-ups in the map
	doomed := make(map[int32]int, len(links))
	for _, l := range links {
		doomed[l[s]]++
		maybe[uint16(l[s])/64] |= 1 << (l[s] % 64)
	}
	_ = slices.DeleteFunc(list, func(v int32) bool {
		if maybe[uint16(v)/64]&(1<<(v%64)) == 0 || doomed[v] == 0 {
			return false
		}
		doomed[v]--
		return true
	})
}
