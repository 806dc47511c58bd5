package communities

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// Bounds on the sum of all values. Between them the scale stays, so it changes only when the graph's
// whole weight has grown or shrunk a hundredfold.
const (
	chosenTotal = 1e16 // at most this, and over a tenth of it, when the scale is chosen
	mostTotal   = 2e18 // twice this, the sum of all degrees, still fits an int64
	leastTotal  = 1e13
)

// Weights are kept within these, so that their sums and scales stay finite.
const lightest, heaviest = 1e-100, 1e100

// scale turns weights into integer values, so that no sum drifts. It is a power of ten, which keeps sums
// of decimal weights exact. Modularity is not defined for a negative weight, which therefore counts as 0.
type scale struct {
	weighted bool
	exponent int   // a weight of 1 has the value 10^exponent
	total    int64 // of all values
	positive int   // edges that weigh more than 0
	negative int
}

// valuer returns nil when every edge counts as 1.
func (s *scale) valuer() blocks.Valuer {
	if !s.weighted {
		return nil
	}
	return func(e graph.Edge) int64 { return int64(s.value(e.Weight)) }
}

func (s *scale) value(weight float64) float64 {
	return math.Round(shifted(bounded(weight), s.exponent))
}

func (s *scale) weight(value int64) float64 { return shifted(float64(value), -s.exponent) }

func bounded(weight float64) float64 {
	if weight <= 0 {
		return 0
	}
	return max(lightest, min(heaviest, weight))
}

// shifted returns x·10^exponent. Dividing is exact more often than multiplying by a reciprocal.
func shifted(x float64, exponent int) float64 {
	if exponent < 0 {
		return x / math.Pow10(-exponent)
	}
	return x * math.Pow10(exponent)
}

// choose fits the scale to the view, in O(edges).
func (s *scale) choose(view *graph.View) {
	*s = scale{weighted: s.weighted}
	if !s.weighted {
		s.total = int64(view.EdgeCount())
		return
	}
	sum := 0.0
	for e := range view.Edges() {
		sum += bounded(e.Weight)
	}
	if sum > 0 {
		s.exponent = int(math.Floor(math.Log10(chosenTotal / sum)))
	}
	for e := range view.Edges() {
		s.count(e.Weight, 1)
	}
}

// count adds a weight to the sums or takes it out. It returns false if the weight is too heavy for the scale.
func (s *scale) count(weight float64, sign int) bool {
	value := s.value(weight)
	if sign > 0 && value+float64(s.total) > mostTotal {
		return false
	}
	s.total += int64(sign) * int64(value)
	if weight > 0 {
		s.positive += sign
	} else if weight < 0 {
		s.negative += sign
	}
	return true
}

// follow updates the sums, and returns false if the scale must be chosen again.
func (s *scale) follow(view *graph.View, change *graph.Change) bool {
	if !s.weighted {
		s.total = int64(view.EdgeCount())
		return true
	}
	for _, e := range change.Removed {
		s.count(e.Weight, -1)
	}
	for _, e := range change.Reweighted {
		s.count(e.Weight, -1)
	}
	fits := true
	for _, e := range change.Reweighted {
		fits = fits && s.count(view.Weight(e.ID), 1)
	}
	for _, e := range change.Added {
		fits = fits && s.count(e.Weight, 1)
	}
	return fits && (s.positive == 0 || s.total >= leastTotal)
}

func (s *scale) state(c *codec.Codec) {
	codec.Int(c, &s.exponent)
	codec.Int(c, &s.total)
	codec.Int(c, &s.positive)
	codec.Int(c, &s.negative)
}
