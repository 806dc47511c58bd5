package ksum

import (
	"math"
	"slices"
)

// The constants of the online median algorithm: a child ball is shrinkage times smaller than its parent and lies
// within reach radii of it, and an isolated ball is isolation times smaller than its distance to the centres.
const (
	shrinkage = 3.732
	reach     = 1.578
	isolation = 13.94
	// levels is how many radii are told apart. The smallest is 10⁻¹⁸ of the largest.
	levels = 32
)

// balls knows the weight around each of a few weighted points, at radii that fall by the factor shrinkage.
type balls struct {
	radii [levels]float64
	// By point and level: the weight within the radius, and the sum of that weight times its distance.
	weight, moment [][levels]float64
}

func newBalls(weights []float64, distance func(a, b int) float64) *balls {
	b := &balls{weight: make([][levels]float64, len(weights)), moment: make([][levels]float64, len(weights))}
	for y := range weights {
		b.radii[0] = max(b.radii[0], 4*distance(0, y)) // even squared distances are no wider apart than this
	}
	for level := 1; level < levels; level++ {
		b.radii[level] = b.radii[level-1] / shrinkage
	}
	for x := range weights {
		b.weight[x][levels-1] += weights[x]
		for y := range x {
			d := distance(x, y)
			level := max(0, b.level(d)-1)
			b.weight[x][level] += weights[y]
			b.moment[x][level] += weights[y] * d
			b.weight[y][level] += weights[x]
			b.moment[y][level] += weights[x] * d
		}
	}
	for x := range weights {
		for level := levels - 2; level >= 0; level-- {
			b.weight[x][level] += b.weight[x][level+1]
			b.moment[x][level] += b.moment[x][level+1]
		}
	}
	return b
}

// level returns the first level whose radius is no more than the given one, or the last.
func (b *balls) level(radius float64) (level int) {
	for level < levels-1 && b.radii[level] > radius {
		level++
	}
	return level
}

// value returns Σ weight(y)·(radius − distance(x, y)) over the points y within the radius, rounded down to a level.
func (b *balls) value(x int, radius float64) float64 {
	level := b.level(radius)
	return radius*b.weight[x][level] - b.moment[x][level]
}

// onlineMedian is the algorithm of Mettu and Plaxton, a constant-factor k-median on weighted points, in O(points²).
// Each centre is found by taking the most valuable ball that is far from the centres so far, and then its most
// valuable child, again and again, until one point is left.
func onlineMedian(weights []float64, k int, distance func(a, b int) float64) (centres []int) {
	b := newBalls(weights, distance)
	away := slices.Repeat([]float64{isolation * b.radii[0]}, len(weights)) // from the centres; -1 for one of them
	around := make([]float64, len(weights))
	for len(centres) < min(k, len(weights)) {
		x := mostValuable(len(weights), func(y int) float64 {
			if away[y] < 0 {
				return math.Inf(-1)
			}
			return b.value(y, away[y]/isolation)
		})
		x = b.descend(x, away, around, distance)
		for y, d := range around {
			away[y] = min(away[y], d)
		}
		away[x] = -1
		centres = append(centres, x)
	}
	return centres
}

// descend follows the best children from the isolated ball at x. It returns the last centre, and leaves the
// distances from it in around.
func (b *balls) descend(x int, away, around []float64, distance func(a, b int) float64) int {
	measured := -1
	for radius := away[x] / isolation; ; radius /= shrinkage {
		if x != measured {
			for y := range around {
				around[y] = distance(x, y)
			}
			measured = x
		}
		children := 0
		best := mostValuable(len(around), func(y int) float64 {
			if away[y] < 0 || around[y] > reach*radius {
				return math.Inf(-1)
			}
			children++
			return b.value(y, radius/shrinkage)
		})
		if children <= 1 || radius <= b.radii[levels-1] {
			return x
		}
		x = best
	}
}

func mostValuable(count int, value func(int) float64) (best int) {
	most := math.Inf(-1)
	for i := range count {
		if v := value(i); v > most {
			best, most = i, v
		}
	}
	return best
}
