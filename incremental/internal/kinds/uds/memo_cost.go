package uds

import "github.com/abridge-graph/abridge/incremental/internal/blocks"

// rate is what one spurious pair costs, in the fixed point of the edges' importance.
type rate float64

// cost is the smaller of a block's two penalties: for its spurious pairs with a superedge, or for its
// edges without one.
func (r rate) cost(count int32, value, pairs int64) float64 {
	spurious := float64(r) * float64(pairs-int64(count))
	if spurious < float64(value) { // min would also order NaNs and zeros, and is slower
		return spurious
	}
	return float64(value)
}

// joins reports whether a block is better off with a superedge.
func (r rate) joins(link blocks.Link, pairs int64) bool {
	return link.Count > 0 && float64(r)*float64(pairs-int64(link.Count)) < float64(link.Value)
}

func pairsInside(size int64) int64 { return size * (size - 1) / 2 }

// sizes holds the number of members of each supernode.
type sizes []int32

// pairs returns the number of pairs of nodes in a block.
func (s sizes) pairs(a, b int32) int64 {
	if a == b {
		return pairsInside(int64(s[a]))
	}
	return int64(s[a]) * int64(s[b])
}

// damage is the exact difference between the graph and what the summary reconstructs.
type damage struct {
	total    int64 // the importance of all edges
	lost     int64 // the importance of the edges without a superedge
	spurious int64 // the pairs under a superedge that have no edge
}

// add counts a block in with a sign of 1, or out with −1, and reports whether it has a superedge.
func (d *damage) add(r rate, link blocks.Link, pairs, sign int64) bool {
	d.total += sign * link.Value
	if r.joins(link, pairs) {
		d.spurious += sign * (pairs - int64(link.Count))
		return true
	}
	d.lost += sign * link.Value
	return false
}
