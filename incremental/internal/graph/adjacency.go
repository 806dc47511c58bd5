package graph

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// Arc is one entry of a node's adjacency list: the node at the other end, and the edge that leads there.
type Arc struct{ Node, Edge int32 }

// scanLimit is the longest list in which a removal searches for its arc.
const scanLimit = 32

// adjacency holds one list of arcs for each node. A long list records its arcs' positions from its
// first removal on, so a removal at a hub is O(1), and a graph that only grows pays nothing for it.
type adjacency struct {
	lists      [][]Arc
	positioned []bool
	// positions[0] is for arcs that lead to a node with a higher id, positions[1] for the rest,
	// because an undirected edge has two arcs here. Both are indexed by edge.
	positions [2][]int32
	guard     codec.Guard
}

func (a *adjacency) grow(nodes int) {
	a.lists, a.positioned = Grown(a.lists, nodes), Grown(a.positioned, nodes)
}

func (a *adjacency) position(v int32, arc Arc) *int32 {
	side := &a.positions[0]
	if arc.Node <= v {
		side = &a.positions[1]
	}
	*side = Grown(*side, int(arc.Edge)+1)
	return &(*side)[arc.Edge]
}

func (a *adjacency) add(v int32, arc Arc) {
	a.guard.Keep(v)
	list := a.lists[v]
	if len(list) == cap(list) {
		// Less slack than append leaves: these lists are most of the graph's memory.
		list = append(slices.Grow([]Arc(nil), len(list)+len(list)/2+2), list...)
	}
	if len(list) > scanLimit && a.positioned[v] {
		*a.position(v, arc) = int32(len(list))
	}
	a.lists[v] = append(list, arc)
}

func (a *adjacency) remove(v int32, arc Arc) {
	a.guard.Keep(v)
	list := a.lists[v]
	last := len(list) - 1
	if len(list) <= scanLimit+1 {
		a.positioned[v] = false
		list[slices.Index(list, arc)] = list[last]
	} else {
		if !a.positioned[v] {
			a.positioned[v] = true
			for i, other := range list {
				*a.position(v, other) = int32(i)
			}
		}
		at := *a.position(v, arc)
		list[at] = list[last]
		*a.position(v, list[at]) = at
	}
	switch list = list[:last]; {
	case last == 0:
		list = nil
	case last < cap(list)/4:
		list = slices.Clone(list)
	}
	a.lists[v] = list
}

// Grown returns s with at least n items, the new ones zero. Use it to keep a slice as long as
// View.NodeLimit or View.EdgeLimit.
func Grown[T any](s []T, n int) []T {
	if n <= len(s) {
		return s
	}
	return append(s, make([]T, n-len(s))...)
}
