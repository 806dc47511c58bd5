package communities

import (
	"math"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// verify recomputes the superedges and the figures, and walks each community to see that it is connected.
func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	claim := blocks.ReadClaim(env.View, doc, verdict)
	if claim == nil {
		return
	}
	weights := map[[2]int]float64{}
	volumes := make([]float64, len(claim.Size))
	place := map[int]int{} // in volumes, by first appearance, so that they are summed in a fixed order
	total, inner, negative := 0.0, 0.0, 0
	for e := range env.View.Edges() {
		a, b, weight := claim.Of[e.Src], claim.Of[e.Dst], bounded(e.Weight)
		weights[[2]int{min(a, b), max(a, b)}] += weight
		for _, c := range [2]int{a, b} {
			if _, placed := place[c]; !placed {
				place[c] = len(place)
			}
			volumes[place[c]] += weight
		}
		total += weight
		if a == b {
			inner += weight
		}
		if e.Weight < 0 {
			negative++
		}
	}
	settings, rounding := env.Summary.Settings.(*config.Communities), 0.0
	if settings.Weighted {
		// Each edge's weight is rounded to the scale, whose unit is at most total / leastTotal.
		rounding = float64(env.View.EdgeCount()) * total / leastTotal
	}
	verifySuperedges(claim, weights, rounding, verdict)

	coverage, expected := 0.0, 0.0
	if total > 0 {
		coverage = inner / total
		for _, volume := range volumes {
			expected += volume / (2 * total) * volume / (2 * total)
		}
	}
	verdict.Stat(doc, "modularity", coverage-settings.Resolution*expected)
	verdict.Stat(doc, "coverage", coverage)
	verdict.Stat(doc, "superedges", float64(len(weights)))
	verdict.Stat(doc, "negative_weights", float64(negative))
	verifyConnected(env.View, claim, verdict)
}

func verifySuperedges(claim *blocks.Claim, weights map[[2]int]float64, rounding float64, verdict *summary.Verdict) {
	for _, e := range claim.Superedges {
		weight, exists := weights[[2]int{e.A, e.B}]
		if !exists || math.Abs(e.Weight-weight) > rounding {
			verdict.Fault("superedge (%d, %d) has weight %v, but the graph gives %v", e.A, e.B, e.Weight, weight)
			return
		}
	}
	if len(claim.Superedges) != len(weights) {
		verdict.Fault("table superedges has %d rows, but %d pairs of communities have edges", len(claim.Superedges), len(weights))
	}
}

func verifyConnected(view *graph.View, claim *blocks.Claim, verdict *summary.Verdict) {
	reached := make([]bool, view.NodeLimit())
	var queue []int32
	for first := range view.Nodes() {
		if reached[first] {
			continue
		}
		c := claim.Of[first]
		reached[first] = true
		queue = append(queue[:0], first)
		for i := 0; i < len(queue); i++ {
			for _, arc := range view.Out(queue[i]) {
				if !reached[arc.Node] && claim.Of[arc.Node] == c {
					reached[arc.Node] = true
					queue = append(queue, arc.Node)
				}
			}
		}
		if len(queue) != claim.Size[c] {
			verdict.Fault("community %d is not connected: %q reaches %d of its %d members", c, view.Name(first), len(queue), claim.Size[c])
			return
		}
	}
}
