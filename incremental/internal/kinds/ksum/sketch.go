package ksum

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// sketchRows is the paper's Algorithm 1, in O((edges + nk)·log n).
func sketchRows(m *matrix, k int, p norm, random *rand.Rand) []int32 {
	all := m.points(p)
	width := sketchWidth(len(m.rows))
	s := newSketch(all.rows.times(stableMatrix(len(all.byCoordinate)*width, p, random), width), all.lengths, p)
	return s.cluster(k, random)
}

// sketchSquare is the paper's Algorithm 2: k-median on the rows of A². It sketches them as A·(A·R), without A².
// A directed graph has A·Aᵀ + Aᵀ·A in its place, which counts shared successors and shared predecessors.
func sketchSquare(m *matrix, k int, _ norm, random *rand.Rand) []int32 {
	all := m.points(normL1)
	timesSquare := func(dense []float64, width int) []float64 {
		return all.rows.times(all.byCoordinate.times(dense, width), width)
	}
	width := sketchWidth(len(m.rows))
	rowSums := timesSquare(slices.Repeat([]float64{1}, len(m.rows)), 1)
	return newSketch(timesSquare(stableMatrix(len(m.rows)*width, normL1, random), width), rowSums, normL1).cluster(k, random)
}

// sketchWidth is the O(log n) projections of Theorem 3. With 8 for each bit of n, distances are within a factor of 2.
func sketchWidth(points int) int { return 8 * bits.Len(uint(points)) }

// stableMatrix draws from the p-stable distribution: Cauchy's for l1, and Gauss's for l2. A row times such a
// column is distributed as the row's norm times one draw (Indyk).
func stableMatrix(size int, p norm, random *rand.Rand) []float64 {
	draws := make([]float64, size)
	for i := range draws {
		if p == normL1 {
			draws[i] = math.Tan(math.Pi * (random.Float64() - 0.5))
		} else {
			draws[i] = random.NormFloat64()
		}
	}
	return draws
}

// sketch holds a few random projections of each point, from which distances are estimated.
type sketch struct {
	norm   norm
	width  int
	values []float32
	// heights holds a number for each point, such that two points are no nearer than their heights.
	heights []float64
}

// newSketch takes the projections by rows, and for each point its squared length under l2; under l1, its length or its sum.
func newSketch(projections, lengths []float64, p norm) *sketch {
	s := &sketch{norm: p, width: len(projections) / len(lengths), values: make([]float32, len(projections))}
	largest := math.SmallestNonzeroFloat32
	for _, x := range projections {
		largest = max(largest, math.Abs(x))
	}
	scale := 1e15 / largest // squares then fit a float32
	for i, x := range projections {
		s.values[i] = float32(x * scale)
	}
	for _, length := range lengths {
		if p == normL2 {
			length = math.Sqrt(length)
		}
		s.heights = append(s.heights, length*scale)
	}
	return s
}

// floor returns a lower bound on a distance, in O(1).
func (s *sketch) floor(i, j int32) float64 { return s.norm.of(s.heights[i] - s.heights[j]) }

// distance estimates a distance: under l2 by the mean square of the projections' differences, and under l1 by
// their geometric mean, which has the median's limit and needs no sorting.
func (s *sketch) distance(i, j int32) float64 {
	x := s.values[int(i)*s.width:][:s.width]
	y := s.values[int(j)*s.width:][:len(x)]
	if s.norm == normL2 {
		var even, odd float32
		for t := 1; t < len(x); t += 2 {
			a, b := x[t-1]-y[t-1], x[t]-y[t]
			even += a * a
			odd += b * b
		}
		return max(s.floor(i, j), float64(even+odd)/float64(len(x)))
	}
	// The bits of a positive float rise with its logarithm, to within 0.09.
	logs := uint64(0)
	for t := range x {
		logs += uint64(math.Float32bits(x[t]-y[t]) &^ (1 << 31))
	}
	return max(s.floor(i, j), float64(math.Float32frombits(uint32(logs/uint64(len(x))))))
}

// offerCentre tells every point its distance from a new centre.
func (s *sketch) offerCentre(drawn *sample, centre int32) {
	for i, now := range drawn.distance {
		if s.floor(int32(i), centre) < now {
			drawn.offer(i, s.distance(int32(i), centre))
		}
	}
}

// cluster samples O(k) points adaptively (Aggarwal, Deshpande and Kannan), weighs each by the points nearest to it,
// picks k centres among them, and gives each point its nearest centre.
func (s *sketch) cluster(k int, random *rand.Rand) []int32 {
	const oversampling = 3 // onlineMedian is quadratic in the sample, which keeps this small
	drawn := adaptiveSample(len(s.heights), oversampling*k, random, s.offerCentre)
	weights := make([]float64, len(drawn.centres))
	for _, c := range drawn.nearest {
		weights[c]++
	}
	picks := onlineMedian(weights, k, func(a, b int) float64 { return s.distance(drawn.centres[a], drawn.centres[b]) })
	final := &sample{nearest: drawn.nearest, distance: slices.Repeat([]float64{math.Inf(1)}, len(s.heights))}
	for _, pick := range picks {
		final.centres = append(final.centres, drawn.centres[pick])
		s.offerCentre(final, drawn.centres[pick])
	}
	return final.nearest
}
