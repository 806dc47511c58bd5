package communities

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// firstReach is how many steps the first search from a loose tree may take. Most end at their first few arcs.
const firstReach = 64

// forest proves that each community is connected, by a spanning tree of it. Losing an edge outside the trees
// costs nothing. Losing a tree edge, or a move, leaves loose trees, which mend joins again or hands back.
//
// A node's parent is a neighbour in its own community. Each node without one is its community's root, or is in loose.
type forest struct {
	view      *graph.View
	partition *blocks.Partition
	parent    []int32 // by node
	root      []int32 // by community; stale if that node has left or has a parent
	loose     []int32 // empty between batches

	search uint32   // numbers the searches
	inside []uint32 // by node: the last search that found it in the tree that it searches
	nodes  []int32  // of that tree, as far as it was walked
}

func (f *forest) grow() {
	for len(f.parent) < f.view.NodeLimit() {
		f.parent = append(f.parent, graph.None)
	}
	f.inside = graph.Grown(f.inside, len(f.parent))
}

// plant grows a tree by breadth over each connected piece of each community, and leaves them all loose.
func (f *forest) plant() {
	f.grow()
	reached := make([]bool, len(f.parent))
	for root := range f.view.Nodes() {
		if reached[root] {
			continue
		}
		reached[root] = true
		f.cut(root)
		f.nodes = append(f.nodes[:0], root)
		for i := 0; i < len(f.nodes); i++ {
			for _, arc := range f.view.Out(f.nodes[i]) {
				if u := arc.Node; !reached[u] && f.partition.Of(u) == f.partition.Of(root) {
					reached[u], f.parent[u] = true, f.nodes[i]
					f.nodes = append(f.nodes, u)
				}
			}
		}
	}
}

// cut makes a node the root of a loose tree.
func (f *forest) cut(v int32) {
	f.parent[v] = graph.None
	f.loose = append(f.loose, v)
}

// part cuts the tree edge between two nodes, if there is one.
func (f *forest) part(u, v int32) {
	if f.parent[u] == v {
		f.cut(u)
	} else if f.parent[v] == u {
		f.cut(v)
	}
}

// moved follows a node into another community. The nodes that move with it must be there already.
func (f *forest) moved(v int32) {
	if f.parent[v] == graph.None {
		f.cut(v)
	}
	for _, arc := range f.view.Out(v) {
		if f.partition.Of(arc.Node) != f.partition.Of(v) {
			f.part(v, arc.Node)
		}
	}
}

// mend joins the loose trees of each community. Where some cannot be joined it calls split with the nodes of each
// connected piece but one, which must give them a new community.
func (f *forest) mend(split func(nodes []int32)) {
	loose := slices.DeleteFunc(f.loose, func(v int32) bool { return !f.view.HasNode(v) })
	slices.SortFunc(loose, func(u, v int32) int {
		return cmp.Or(cmp.Compare(f.partition.Of(u), f.partition.Of(v)), cmp.Compare(u, v))
	})
	loose = slices.Compact(loose)
	var roots []int32
	for len(loose) > 0 {
		c := f.partition.Of(loose[0])
		roots = roots[:0]
		for len(loose) > 0 && f.partition.Of(loose[0]) == c {
			roots = append(roots, loose[0])
			loose = loose[1:]
		}
		f.root = graph.Grown(f.root, int(c)+1)
		// The old root comes last: its tree is likely the largest, and the last one left is never searched.
		old := f.root[c]
		if f.partition.Of(old) == c && f.parent[old] == graph.None && !slices.Contains(roots, old) {
			roots = append(roots, old)
		}
		f.mendCommunity(c, roots, split)
	}
	f.loose = f.loose[:0]
}

// mendCommunity searches the trees in turn, with a reach that doubles, until one is left. So the largest
// tree costs no more than the others do.
func (f *forest) mendCommunity(c int32, roots []int32, split func(nodes []int32)) {
	var pieces [][]int32 // each starts with its root
	for reach := firstReach; len(roots) > 1; reach *= 2 {
		open := roots[:0]
		for i, root := range roots {
			if len(open) == 0 && i == len(roots)-1 {
				open = append(open, root)
				break
			}
			switch f.join(root, reach) {
			case unfinished:
				open = append(open, root)
			case isolated:
				pieces = append(pieces, slices.Clone(f.nodes))
			case joined:
			}
		}
		roots = open
	}
	f.root[c] = roots[0]
	for _, piece := range pieces {
		split(piece)
		id := f.partition.Of(piece[0])
		f.root = graph.Grown(f.root, int(id)+1)
		f.root[id] = piece[0]
	}
}

// outcome is how a search ended.
type outcome uint8

const (
	unfinished outcome = iota
	joined             // the tree now hangs from another
	isolated           // no edge leads from the tree to another, and nodes lists it
)

// join walks down a tree in search of an edge to another tree of its community.
func (f *forest) join(root int32, reach int) outcome {
	f.search++
	if f.search == 0 {
		clear(f.inside)
		f.search++
	}
	c := f.partition.Of(root)
	f.inside[root] = f.search
	f.nodes = append(f.nodes[:0], root)
	for i := 0; i < len(f.nodes); i++ {
		v := f.nodes[i]
		for _, arc := range f.view.Out(v) {
			reach--
			switch u := arc.Node; {
			case reach < 0:
				return unfinished
			case f.parent[u] == v:
				f.inside[u] = f.search
				f.nodes = append(f.nodes, u)
			case f.partition.Of(u) == c && !f.inTree(u):
				f.hang(v, u)
				return joined
			}
		}
	}
	return isolated
}

// inTree reports whether a node is in the tree being searched. It marks the way up, so that none is walked twice.
func (f *forest) inTree(v int32) bool {
	top := v
	for f.inside[top] != f.search {
		top = f.parent[top]
		if top == graph.None {
			return false
		}
	}
	for ; v != top; v = f.parent[v] {
		f.inside[v] = f.search
	}
	return true
}

// hang makes v the root of its tree, and then a child of the node under.
func (f *forest) hang(v, under int32) {
	for v != graph.None {
		above := f.parent[v]
		f.parent[v] = under
		v, under = above, v
	}
}

func (f *forest) trade(a, b int32) {
	f.root = graph.Grown(f.root, int(max(a, b))+1)
	f.root[a], f.root[b] = f.root[b], f.root[a]
}

func (f *forest) state(c *codec.Codec) {
	codec.Slice(c, &f.parent)
	codec.Slice(c, &f.root)
}
