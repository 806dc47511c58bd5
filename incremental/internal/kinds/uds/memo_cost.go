package uds

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// prices turn the two ways in which a block can be wrong into one loss, in the fixed point of importance.
type prices struct {
	pair      float64 // for a spurious pair
	edge      float64 // for a lost edge, on top of its importance; 0 unless the summary is faithful
	superedge float64 // for having one at all; it takes nothing from the utility
}

// cost is the smaller of a block's two penalties: for its spurious pairs with a superedge, or for its
// edges without one.
func (p prices) cost(count int32, value, pairs int64) float64 {
	spurious := p.superedge + p.pair*float64(pairs-int64(count))
	lost := float64(value) + p.edge*float64(count)
	if spurious < lost { // min would also order NaNs and zeros, and is slower
		return spurious
	}
	return lost
}

// joins reports whether a block is better off with a superedge. One without edges is not. One with all its
// edges always is, so that single nodes lose nothing.
func (p prices) joins(link blocks.Link, pairs int64) bool {
	spurious := pairs - int64(link.Count)
	return link.Count > 0 && (spurious == 0 || p.superedge+p.pair*float64(spurious) < float64(link.Value)+p.edge*float64(link.Count))
}

// worth returns what some edges bring to a superedge that pays for all its pairs: they are neither lost nor spurious.
func (p prices) worth(count int32, value int64) float64 {
	return float64(value) + (p.edge+p.pair)*float64(count)
}

// off reports whether any price differs from a fair one by more than a share of that.
func (p prices) off(fair prices, tolerance float64) bool {
	return math.Abs(p.pair-fair.pair) > tolerance*fair.pair ||
		math.Abs(p.edge-fair.edge) > tolerance*fair.edge ||
		math.Abs(p.superedge-fair.superedge) > tolerance*fair.superedge
}

func (p *prices) state(c *codec.Codec) {
	c.Float(&p.pair)
	c.Float(&p.edge)
	c.Float(&p.superedge)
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
	total     int64 // the importance of all edges
	lost      int64 // the importance of the edges without a superedge
	lostEdges int64 // their number
	spurious  int64 // the pairs under a superedge that have no edge
}

// add counts a block in with a sign of 1, or out with −1. It returns the edges under the block's superedge,
// or 0 if it has none.
func (d *damage) add(p prices, link blocks.Link, pairs, sign int64) (covered int32) {
	d.total += sign * link.Value
	if p.joins(link, pairs) {
		d.spurious += sign * (pairs - int64(link.Count))
		return link.Count
	}
	d.lost += sign * link.Value
	d.lostEdges += sign * int64(link.Count)
	return 0
}
