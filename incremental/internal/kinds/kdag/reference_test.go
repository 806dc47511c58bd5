package kdag_test

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// reference is the problem by its definition: all distances, and scores summed afresh.
type reference struct {
	ids      []string
	weight   []float64
	distance [][]float64 // from a node down to another; to itself, around a cycle
	settings *config.KDAG
}

func newReference(view *enginetest.View, settings *config.KDAG) *reference {
	r := &reference{ids: view.IDs, settings: settings}
	for _, id := range r.ids {
		weight := 0.0
		if value := view.Attr(id, settings.Weight); value.Type == event.TypeNumber {
			weight = max(0, value.Number)
		} else if settings.Weight == "" && settings.WeightEdges == "" {
			weight = 1
		}
		r.weight, r.distance = append(r.weight, weight), append(r.distance, slices.Repeat([]float64{math.Inf(1)}, len(r.ids)))
	}
	for e := range view.Weights {
		src, dst := slices.Index(r.ids, e.Src), slices.Index(r.ids, e.Dst)
		r.addEdge(src, dst, e.Label)
		if !view.Directed && src != dst {
			r.addEdge(dst, src, e.Label)
		}
	}
	for via := range r.ids {
		for _, row := range r.distance {
			for to := range row {
				row[to] = min(row[to], row[via]+r.distance[via][to])
			}
		}
	}
	return r
}

func (r *reference) addEdge(src, dst int, label string) {
	switch {
	case r.settings.WeightEdges != "" && label == r.settings.WeightEdges:
		r.weight[dst]++
	case src == dst:
	case r.settings.Reverse:
		r.distance[dst][src] = 1
	default:
		r.distance[src][dst] = 1
	}
}

func (r *reference) cyclic() (count int) {
	for v := range r.ids {
		if !math.IsInf(r.distance[v][v], 1) {
			count++
		}
	}
	return count
}

func (r *reference) score(picks []int) (score float64) {
	for u, weight := range r.weight {
		d := math.Inf(1)
		for _, v := range picks {
			if d = min(d, r.distance[v][u]); v == u {
				d = 0
			}
		}
		switch r.settings.Correlation {
		case "linear":
			score += weight * max(0, 1-d/float64(len(r.ids)))
		case "exponential":
			score += weight * math.Exp(-d)
		default:
			score += weight / (1 + d)
		}
	}
	return score
}

const tolerance = 1e-8

// greedy breaks ties by id.
func (r *reference) greedy() (picks []int) {
	for len(picks) < min(r.settings.K, len(r.ids)) {
		best, bestScore := -1, -1.0
		for v := range r.ids {
			if score := r.score(append(picks, v)); score > bestScore+tolerance && !slices.Contains(picks, v) {
				best, bestScore = v, score
			}
		}
		picks = append(picks, best)
	}
	return picks
}

func (r *reference) optimum(picks []int, from int) float64 {
	best := r.score(picks)
	for v := from; v < len(r.ids) && len(picks) < r.settings.K; v++ {
		best = max(best, r.optimum(append(picks, v), v+1))
	}
	return best
}

func (r *reference) picksOf(t enginetest.T, doc *summary.Document) (picks []int) {
	for _, row := range rankedRows(t, doc) {
		picks = append(picks, slices.Index(r.ids, row.Node))
	}
	return picks
}

func rankedRows(t enginetest.T, doc *summary.Document) []summary.Pick {
	rows := enginetest.Rows[summary.Pick](t, doc, "picks")
	slices.SortFunc(rows, func(a, b summary.Pick) int { return cmp.Compare(a.Rank, b.Rank) })
	return rows
}
