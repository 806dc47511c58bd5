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
	summary kSummary
	search  *search
	// The work done and the largest ΣA² since the row sums were last computed afresh. They bound the drift.
	recomputedAt int64
	peak         float64
}

func newLive(env kind.Env) *live {
	l := &live{summary: newKSummary(env)}
	l.search = newSearch(l.summary.view, l.summary.partition, l.summary.settings, l.summary.seed)
	return l
}

func (l *live) Build() {
	l.summary.weights.choose(l.summary.view)
	l.search.adopt(l.summary.scratchSearch().build(l.summary.weights.valuer()), l.summary.weights.valuer())
	l.finish()
}

func (l *live) Repair(change *graph.Change) {
	if changes(change) == 0 {
		return
	}
	if l.summary.weights.follow(l.summary.view, change) {
		l.summary.partition.ApplyEdges(change, l.summary.weights.valuer())
	} else {
		l.summary.weights.choose(l.summary.view)
		l.search.adopt(l.summary.partition.Of, l.summary.weights.valuer())
		l.peak = 0
	}
	squared := l.summary.weights.squares.Float() - l.search.objective.explained()
	l.search.repair(change, max(1, squared)/float64(max(1, l.summary.view.EdgeCount())))
	l.finish()
}

// finish takes the errors and writes the tables.
func (l *live) finish() {
	squared := l.squaredError()
	l.summary.l2 = l.summary.weights.weightOf(math.Sqrt(squared))
	switch {
	case !l.summary.settings.Weighted:
		l.summary.l1 = 2 * squared // holds for any matrix of 0s and 1s
	case l.summary.settings.Norm == "l1":
		l.summary.rescan(l.summary.matrix())
	default:
		l.summary.l1 = math.NaN()
	}
	l.publish()
}

// squaredError returns the squared l2 error, in values. It takes O(k) from the row sums while their rounding
// is far too small to show, and otherwise O(blocks), in integers.
func (l *live) squaredError() float64 {
	const (
		leastShare    = 1e-3 // of ΣA² that the error must be, since the row sums give it as a difference
		stepsPerBlock = 2000 // between two fresh starts
	)
	s := l.search
	squares := l.summary.weights.squares.Float()
	s.objective.catchUp()
	l.peak = max(l.peak, squares)
	if s.partition.Len() == l.summary.view.NodeCount() {
		return 0
	}
	squared := squares - s.objective.explained()
	recent := s.objective.work-l.recomputedAt < stepsPerBlock*int64(l.summary.superedges.Len())
	if recent && squared > leastShare*l.peak {
		return squared
	}
	s.objective.recompute()
	l.recomputedAt, l.peak = s.objective.work, squares
	return s.objective.unexplained(l.summary.weights.squares)
}

func (l *live) publish() {
	blocks.Publish(l.summary.partition, l.summary.superedges, func(a int32, link blocks.Link) (superedge, bool) {
		e := superedge{weight: l.summary.weights.weightOf(float64(l.search.objective.weight(a, link)))}
		if a == link.Other {
			e.loops = l.summary.weights.weightOf(float64(l.summary.partition.Loops(a)))
		}
		return e, e.weight != 0
	})
}

func (l *live) Stats() map[string]any { return l.summary.stats() }

func (l *live) State(c *codec.Codec) {
	l.search.state(c)
	l.summary.weights.state(c)
	codec.Int(c, &l.recomputedAt)
	for _, x := range [3]*float64{&l.peak, &l.summary.l1, &l.summary.l2} {
		c.Float(x)
	}
	if c.Loading() {
		l.publish()
	}
}
