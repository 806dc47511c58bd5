package synth

import "cmp"

// Sized fills in Nodes, if it is 0, with a number that suits the edges.
func (n Network) Sized() Network {
	n.Nodes = cmp.Or(n.Nodes, nodesFor(n.Edges, 10, n.Hub))
	return n
}

// Sized fills in Nodes, if it is 0, with a number that suits the edges. YAGO has three edges a node.
func (h Hierarchy) Sized() Hierarchy {
	h.Nodes = cmp.Or(h.Nodes, nodesFor(h.Edges, 3, h.Hub))
	return h
}

func nodesFor(edges, perNode int, hub bool) int {
	if hub {
		return edges + 1
	}
	return max(2, edges/perNode)
}
