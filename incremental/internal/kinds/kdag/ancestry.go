package kdag

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// ancestor is a node at or above another, and how far above.
type ancestor struct{ node, distance int32 }

// Past these sizes a walk is as fast as merging lists, and keeping the lists would take too much memory.
const (
	mostKeptAncestors = 128
	mostMergedParents = 8
)

// ancestry lists a node's ancestors. Most nodes of a hierarchy are leaves, so it keeps the lists of the others,
// and gets a leaf's by merging its parents'. It is a cache: no result depends on what it holds.
type ancestry struct {
	hierarchy *hierarchy
	spans     []span // by node: its list in items. Size 0 is unknown, and tooLong is not kept.
	items     []ancestor
	forgotten int // items of no list

	merged, spare []ancestor
	fetched       int32
}

const tooLong = -1

// of returns v and its ancestors, by node number. The list is valid until the next call.
func (a *ancestry) of(v int32) []ancestor {
	above := a.hierarchy.list(v, parents)
	if a.hierarchy.nodes[v].links[children].size > 0 || len(above) > mostMergedParents {
		return a.ofInner(v)
	}
	for _, parent := range above {
		if a.spans[parent].size == 0 {
			a.ofInner(parent)
		}
		if a.spans[parent].size == tooLong {
			return a.climb(v)
		}
	}
	// The leaf itself has the distance −1 while the lists are merged, and all are then one further.
	a.merged = append(a.merged[:0], ancestor{v, -1})
	for _, parent := range above {
		a.spare = mergeAncestors(a.spare, a.merged, a.kept(parent))
		a.merged, a.spare = a.spare, a.merged
	}
	for i := range a.merged {
		a.merged[i].distance++
	}
	return a.merged
}

func (a *ancestry) kept(v int32) []ancestor { return a.items[a.spans[v].at:][:a.spans[v].size] }

func (a *ancestry) ofInner(v int32) []ancestor {
	if a.spans[v].size > 0 {
		return a.kept(v)
	}
	list := a.climb(v)
	if len(list) > mostKeptAncestors {
		a.spans[v].size = tooLong
		return list
	}
	a.spans[v] = span{int32(len(a.items)), int32(len(list))}
	a.items = append(a.items, list...)
	return list
}

func (a *ancestry) climb(v int32) []ancestor {
	a.merged = a.merged[:0]
	a.hierarchy.walk(parents, func(u int32, _ *node, distance int32) bool {
		a.merged = append(a.merged, ancestor{u, distance})
		return true
	}, v)
	slices.SortFunc(a.merged, func(x, y ancestor) int { return cmp.Compare(x.node, y.node) })
	return a.merged
}

// mergeAncestors joins two lists in a buffer, with the lesser distance for a node in both. The loop is written
// to compile without branches, which would be mispredicted half the time.
func mergeAncestors(buffer, x, y []ancestor) []ancestor {
	buffer = slices.Grow(buffer[:0], len(x)+len(y))[:len(x)+len(y)]
	i, j, end := 0, 0, 0
	for ; i < len(x) && j < len(y); end++ {
		p, q := x[i].packed(), y[j].packed()
		least := min(p, q)
		buffer[end] = ancestor{int32(least >> 32), int32(least) - 1}
		i += oneIf(p>>32 == least>>32)
		j += oneIf(q>>32 == least>>32)
	}
	end += copy(buffer[end:], x[i:])
	end += copy(buffer[end:], y[j:])
	return buffer[:end]
}

// packed orders ancestors by node and then by distance, which may be −1.
func (a ancestor) packed() uint64 { return uint64(a.node)<<32 | uint64(uint32(a.distance+1)) }

func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// makeRoom follows the hierarchy's growth. It empties the cache if that is mostly forgotten, or has outgrown the
// hierarchy itself; lists come back one at a time, as they are needed.
func (a *ancestry) makeRoom() {
	a.spans = graph.Grown(a.spans, len(a.hierarchy.nodes))
	size := int(a.hierarchy.size())
	if a.forgotten > size+len(a.items)/2 || len(a.items) > min(8*size, 1<<30) {
		clear(a.spans)
		a.items = a.items[:0]
		a.forgotten = 0
	}
}

// forget drops the lists of nodes whose ancestors have changed.
func (a *ancestry) forget(nodes []int32) {
	for _, v := range nodes {
		a.forgotten += int(max(0, a.spans[v].size))
		a.spans[v] = span{}
	}
}

// fetch brings what of needs for some nodes into the cache, one level of pointers at a time, so that the misses overlap.
func (a *ancestry) fetch(chunk []int32) {
	a.hierarchy.fetch(chunk)
	sum := int32(0)
	for _, v := range chunk {
		if above := a.hierarchy.list(v, parents); len(above) > 0 {
			sum += above[0]
		}
	}
	for _, v := range chunk {
		for _, parent := range a.hierarchy.list(v, parents) {
			sum += a.spans[parent].size
		}
	}
	for _, v := range chunk {
		for _, parent := range a.hierarchy.list(v, parents) {
			if list := a.spans[parent]; list.size > 0 {
				sum += a.items[list.at].node + a.items[list.at+list.size-1].node
			}
		}
	}
	a.fetched = sum
}
