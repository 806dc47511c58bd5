package ksum

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// live is the algorithm search.
type live struct {
	base
	search *search
	// The work done and the largest ΣA² since the accounts were last computed afresh. They bound the drift.
	balancedAt int64
	peak       float64
}

func newLive(env kind.Env) *live {
	l := &live{base: newBase(env)}
	l.search = newSearch(l.view, l.partition, l.settings, l.seed)
	return l
}

func (l *live) Build() {
	l.weights.choose(l.view)
	l.search.adopt(l.scratchSearch().build(l.weights.valuer()), l.weights.valuer())
	l.finish()
}

func (l *live) Repair(change *graph.Change) {
	if changes(change) == 0 {
		return
	}
	if l.weights.follow(l.view, change) {
		l.partition.ApplyEdges(change, l.weights.valuer())
	} else {
		l.weights.choose(l.view)
		l.search.adopt(l.partition.Of, l.weights.valuer())
		l.peak = 0
	}
	l.search.repair(change)
	l.finish()
}

func (l *live) finish() {
	squared := l.squaredError()
	l.l2 = l.weights.weightOf(math.Sqrt(squared))
	switch {
	case !l.settings.Weighted:
		l.l1 = 2 * squared
	case l.settings.Norm == "l1":
		l.rescan(l.matrix())
	default:
		l.l1 = math.NaN()
	}
	l.publish()
}

// squaredError returns the squared l2 error, in values. It takes O(k) from the accounts while their rounding
// is far too small to show, and otherwise O(blocks), in integers.
func (l *live) squaredError() float64 {
	const (
		leastShare    = 1e-3 // of ΣA² that the error must be, since the accounts give it as a difference
		stepsPerBlock = 2000 // between two fresh starts
	)
	s := l.search
	squares := l.weights.squares.float()
	s.catchUp()
	l.peak = max(l.peak, squares)
	if s.Len() == l.view.NodeCount() {
		return 0
	}
	if squared := squares - s.explained(); squared > leastShare*l.peak && s.work-l.balancedAt < stepsPerBlock*int64(l.superedges.Len()) {
		return squared
	}
	s.rebalance()
	l.balancedAt, l.peak = s.work, squares
	return s.unexplained(l.weights.squares)
}

func (l *live) publish() {
	blocks.Publish(l.partition, l.superedges, func(a int32, link blocks.Link) (superedge, bool) {
		e := superedge{weight: l.weights.weightOf(float64(l.search.weight(a, link)))}
		if a == link.Other {
			e.loops = l.weights.weightOf(float64(l.partition.Loops(a)))
		}
		return e, e.weight != 0
	})
}

func (l *live) State(c *codec.Codec) {
	l.search.state(c)
	l.weights.state(c)
	codec.Int(c, &l.balancedAt)
	for _, x := range [3]*float64{&l.peak, &l.l1, &l.l2} {
		c.Float(x)
	}
	if c.Loading() {
		l.publish()
	}
}
