package ksum

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/int128"
)

// maxWeight bounds a weight's magnitude, so that sums of squares stay finite.
const maxWeight = 1e100

func bounded(weight float64) float64 { return max(-maxWeight, min(maxWeight, weight)) }

// Bounds on the fixed point's values.
const (
	largestValue = 1e15 // when the scale is chosen; a float64 holds each integer up to here
	largestTotal = 1e17 // likewise, for the sum of all magnitudes
	overflow     = 2e18 // twice this still fits an int64
)

// weights turns weights into integers, so that block sums never drift. The scale is a power of ten,
// which makes sums of decimal weights exact.
type weights struct {
	weighted bool
	exponent int        // a weight of 1 has the value 10^exponent
	total    int64      // Σ |value| over the edges
	chosenAt int64      // total when the exponent was chosen
	squares  int128.Int // Σ A², in values
}

func (w *weights) valuer() blocks.Valuer {
	if !w.weighted {
		return nil
	}
	return func(e graph.Edge) int64 { return int64(w.scaled(e.Weight)) }
}

func (w *weights) scaled(weight float64) float64 {
	return math.Round(shifted(bounded(weight), w.exponent))
}

// weightOf turns a value back into a weight.
func (w *weights) weightOf(value float64) float64 { return shifted(value, -w.exponent) }

// shifted returns x·10^exponent. Dividing is exact more often than multiplying by a reciprocal.
func shifted(x float64, exponent int) float64 {
	if exponent < 0 {
		return x / math.Pow10(-exponent)
	}
	return x * math.Pow10(exponent)
}

// choose fits the scale to the view.
func (w *weights) choose(view *graph.View) {
	*w = (weights{weighted: w.weighted})
	if w.weighted {
		largest, total := 1/maxWeight, 0.0
		for e := range view.Edges() {
			weight := math.Abs(bounded(e.Weight))
			largest = max(largest, weight)
			total += weight
		}
		w.exponent = int(math.Floor(math.Log10(min(largestValue/largest, largestTotal/total))))
	}
	for e := range view.Edges() {
		w.count(view, e, 1)
	}
	w.chosenAt = w.total
}

// count adds an edge to the sums or takes it out. It returns false if the edge is too heavy for the scale.
func (w *weights) count(view *graph.View, e graph.Edge, sign int64) bool {
	value := math.Abs(w.scaled(e.Weight))
	if sign > 0 && value+float64(w.total) > overflow {
		return false
	}
	w.total += sign * int64(value)
	entries := int64(2)
	if view.Directed() || e.Src == e.Dst {
		entries = 1
	}
	if squared := int128.Product(int64(value), entries*int64(value)); sign > 0 {
		w.squares = w.squares.Plus(squared)
	} else {
		w.squares = w.squares.Minus(squared)
	}
	return true
}

// follow updates the sums, and returns false if the scale must be chosen again: weights grew too large
// for it, or so small that they lose digits.
func (w *weights) follow(view *graph.View, change *graph.Change) bool {
	fits := true
	for _, e := range change.Removed {
		w.count(view, e, -1)
	}
	for _, e := range change.Reweighted {
		w.count(view, e, -1)
	}
	for _, e := range change.Reweighted {
		fits = fits && w.count(view, view.Edge(e.ID), 1)
	}
	for _, e := range change.Added {
		fits = fits && w.count(view, e, 1)
	}
	return fits && (!w.weighted || w.total >= w.chosenAt/100)
}

func (w *weights) state(c *codec.Codec) {
	codec.Int(c, &w.exponent)
	codec.Int(c, &w.total)
	codec.Int(c, &w.chosenAt)
	w.squares.State(c)
}
