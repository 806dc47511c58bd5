package uds

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// A faithful summary loses at most mostLost of the edges, and invents at most mostSpurious pairs for each edge.
const mostLost, mostSpurious = 0.25, 1.0

func (d damage) faithfulTo(edges float64) bool {
	return float64(d.lostEdges) <= mostLost*edges && float64(d.spurious) <= mostSpurious*edges
}

// The limits that a summary keeps. Only a faithful one has the last two.
const (
	utilityLimit = iota
	lostLimit
	spuriousLimit
	limits
)

// leastWeight keeps a limit with room to spare in the loss, so that its weight can soon grow again.
const leastWeight = 0.04

// superedgePrice is a superedge's price on a stream, as a multiple of each edge's share of the importance that
// may be lost. Near 1 it drops the superedges that barely pay, for a few more supernodes. At several times that,
// the edges that it drops would use up the whole threshold.
const superedgePrice = 1.25

// budget weighs damage against a summary's limits.
//
// Moves, merges and splits need one loss to minimise. It is a weighted sum of the shares of the limits that
// the damage uses, and the weights are Lagrange multipliers: rebalance shifts them to the limits that bind.
// They only guide the search. What may be published is decided by allows, from each limit by itself.
type budget struct {
	view      *graph.View
	threshold float64
	faithful  bool
	caution   *float64 // the audits' own
	weights   [limits]float64
	// streaming puts a price on superedges, since a stream publishes each again whenever its edges change.
	streaming bool
}

func newBudget(view *graph.View, threshold float64, faithful bool, caution *float64) *budget {
	b := &budget{view: view, threshold: threshold, faithful: faithful, caution: caution}
	b.weights[utilityLimit] = 1
	if faithful {
		b.weights = [limits]float64{0.3, 0.4, 0.3}
	}
	return b
}

// nonEdges returns the number of pairs that could be spurious, or 1 in a clique.
func nonEdges(view *graph.View) float64 {
	return float64(max(1, pairsInside(int64(view.NodeCount()))-int64(view.EdgeCount())))
}

func (b *budget) edges() float64 { return float64(max(1, b.view.EdgeCount())) }

// shortfall returns 1 − utility (Algorithm 1), with the lost importance raised by the audits' caution.
func (b *budget) shortfall(d damage) float64 {
	lost := *b.caution * float64(d.lost) / float64(max(1, d.total))
	return min(1, lost+float64(d.spurious)/nonEdges(b.view))
}

// allows reports whether the damage is within all limits.
func (b *budget) allows(d damage) bool {
	if b.faithful && !d.faithfulTo(b.edges()) {
		return false
	}
	// It compares both ways, since rounding must neither hide a tiny loss nor put the utility under the threshold.
	shortfall := b.shortfall(d)
	return shortfall <= 1-b.threshold && 1-shortfall >= b.threshold
}

// used returns the share of each limit that the damage takes.
func (b *budget) used(d damage) (shares [limits]float64) {
	if b.threshold < 1 {
		shares[utilityLimit] = b.shortfall(d) / (1 - b.threshold)
	}
	if b.faithful {
		shares[lostLimit] = float64(d.lostEdges) / (mostLost * b.edges())
		shares[spuriousLimit] = float64(d.spurious) / (mostSpurious * b.edges())
	}
	return shares
}

// whole returns the lost importance that stands for all of the utility.
func (b *budget) whole(d damage) float64 { return float64(max(1, d.total)) / *b.caution }

// allowed returns the loss of a summary that is at all its limits.
func (b *budget) allowed(d damage) float64 {
	return (1 - b.threshold) * b.whole(d) / b.weights[utilityLimit]
}

// slack returns the loss that can be added before the nearest limit is reached, if all are used in proportion.
func (b *budget) slack(d damage) float64 {
	used := b.used(d)
	return b.allowed(d) * (1 - slices.Max(used[:]))
}

// prices returns those at which the blocks' costs add up to the loss.
func (b *budget) prices(d damage) prices {
	perEdge := b.allowed(d) / b.edges()
	p := prices{
		pair: b.whole(d)/nonEdges(b.view) + b.weights[spuriousLimit]*perEdge/mostSpurious,
		edge: b.weights[lostLimit] * perEdge / mostLost,
	}
	if b.streaming {
		p.superedge = superedgePrice * (1 - b.threshold) * b.whole(d) / b.edges()
	}
	return p
}

// rebalance lowers the weights of the limits that have room to spare. At a step of 1, one that is a tenth
// less used than the nearest loses about a tenth.
func (b *budget) rebalance(d damage, step float64) {
	used := b.used(d)
	most := slices.Max(used[:])
	if !b.faithful || most == 0 {
		return
	}
	sum := 0.0
	for i := range b.weights {
		b.weights[i] = max(leastWeight, b.weights[i]*math.Exp(step*(used[i]/most-1)))
		sum += b.weights[i]
	}
	for i := range b.weights {
		b.weights[i] /= sum
	}
}

func (b *budget) state(c *codec.Codec) {
	for i := range b.weights {
		c.Float(&b.weights[i])
	}
}
