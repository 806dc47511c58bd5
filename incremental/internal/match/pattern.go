package match

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
)

// Pattern is a small graph to look for. Node 0 is its focus. A match maps its nodes to distinct nodes
// of the view and keeps labels, literals and edges; other edges among them are allowed.
type Pattern struct {
	Nodes []Node
	Edges []Edge
	// Wild makes an empty label match any. Otherwise it matches only what has no label.
	Wild bool
}

// Node is a node of a pattern.
type Node struct {
	Label string
	Where []config.Literal
}

// Edge is an edge of a pattern, between indexes into its nodes. In an undirected view it matches either way.
type Edge struct {
	Src, Dst int
	Label    string
}

// Depths returns each node's hops from the focus, directions ignored, or -1 if it is cut off.
func (p *Pattern) Depths() []int {
	depths := slices.Repeat([]int{-1}, len(p.Nodes))
	depths[0] = 0
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for _, e := range p.Edges {
			other, touches := e.other(queue[0])
			if touches && depths[other] < 0 {
				depths[other] = depths[queue[0]] + 1
				queue = append(queue, other)
			}
		}
	}
	return depths
}

// other returns the end that is not u, and whether u is an end at all.
func (e Edge) other(u int) (other int, touches bool) {
	return e.Src + e.Dst - u, e.Src == u || e.Dst == u
}
