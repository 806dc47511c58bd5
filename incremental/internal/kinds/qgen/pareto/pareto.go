// Package pareto chooses queries by their two objectives, diversity and coverage.
package pareto

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
)

// Point is a feasible instance with its objectives. More is better in both.
type Point struct {
	Instance  lattice.Instance
	Diversity float64
	Coverage  int
}

// Exceeds reports whether a is above b by more than one part in a million, which rounding cannot explain.
func Exceeds(a, b float64) bool { return a-b > 1e-6*max(1, a) }

func shortfall(have, want float64) float64 {
	if want <= have {
		return 0
	}
	return want/have - 1
}

func (p Point) needsForDiversity(q Point) float64 {
	if !Exceeds(q.Diversity, p.Diversity) {
		return 0
	}
	return shortfall(p.Diversity, q.Diversity)
}

func (p Point) needsForCoverage(q Point) float64 {
	return shortfall(float64(p.Coverage), float64(q.Coverage))
}

// Needs returns the least ε at which p ε-dominates q: (1+ε) times each of p's objectives reaches q's.
func (p Point) Needs(q Point) float64 { return max(p.needsForDiversity(q), p.needsForCoverage(q)) }

// Front returns the points that no other dominates, by falling coverage and so by rising diversity. Of
// equal points it keeps the lowest instance, which refines none of the others.
//
// This is the two-objective case of Kung, Luccio and Preparata's algorithm for the maxima of a set of
// vectors: sort by one objective and sweep the other, in O(n log n).
func Front(points []Point) (front []Point) {
	for _, p := range slices.SortedFunc(slices.Values(points), func(a, b Point) int {
		return cmp.Or(cmp.Compare(b.Coverage, a.Coverage), cmp.Compare(b.Diversity, a.Diversity), cmp.Compare(a.Instance, b.Instance))
	}) {
		if len(front) == 0 || Exceeds(p.Diversity, front[len(front)-1].Diversity) {
			front = append(front, p)
		}
	}
	return front
}

// Epsilon returns the least ε at which some chosen point ε-dominates each target.
func Epsilon(chosen, targets []Point) (epsilon float64) {
	for _, q := range targets {
		least := math.Inf(1)
		for _, p := range chosen {
			least = min(least, p.Needs(q))
		}
		epsilon = max(epsilon, least)
	}
	return epsilon
}

// Fewest returns as few candidates as can ε-dominate all targets, or false if no choice does. Both lists
// are fronts. A candidate covers an interval of the targets, so it is optimal to take, for the first one
// left, the most diverse candidate that has coverage enough.
func Fewest(candidates, targets []Point, epsilon float64) (chosen []Point, ok bool) {
	next := 0
	for _, q := range targets {
		if next > 0 && candidates[next-1].Needs(q) <= epsilon {
			continue
		}
		for next < len(candidates) && candidates[next].needsForCoverage(q) <= epsilon {
			next++
		}
		if next == 0 || candidates[next-1].Needs(q) > epsilon {
			return nil, false
		}
		chosen = append(chosen, candidates[next-1])
	}
	return chosen, true
}

// Best returns at most k candidates that ε-dominate all targets at the least ε that k can reach. It
// bisects the floating-point numbers themselves, so that ε is exact after 63 passes.
func Best(candidates, targets []Point, k int) []Point {
	low := uint64(0)
	high := math.Float64bits(math.Inf(1))
	for low < high {
		middle := low + (high-low)/2
		if chosen, ok := Fewest(candidates, targets, math.Float64frombits(middle)); ok && len(chosen) <= k {
			high = middle
		} else {
			low = middle + 1
		}
	}
	chosen, _ := Fewest(candidates, targets, math.Float64frombits(low))
	return chosen
}

// Archive holds the points that none of those added dominates, by falling coverage.
type Archive []Point

// Add is the paper's Update with boxes of no size. Thinning to ε is left to Best, at the end: thinning on
// the way keeps more points than it must, since ε-dominance is not transitive.
func (a *Archive) Add(p Point) {
	if slices.ContainsFunc(*a, func(q Point) bool { return q.Coverage >= p.Coverage && q.Diversity >= p.Diversity }) {
		return
	}
	*a = slices.DeleteFunc(*a, func(q Point) bool { return p.Coverage >= q.Coverage && p.Diversity >= q.Diversity })
	*a = slices.Insert(*a, sort.Search(len(*a), func(i int) bool { return (*a)[i].Coverage < p.Coverage }), p)
}

// Covers reports whether a point of the archive ε-dominates q.
func (a Archive) Covers(q Point, epsilon float64) bool {
	return slices.ContainsFunc(a, func(p Point) bool { return p.Needs(q) <= epsilon })
}
