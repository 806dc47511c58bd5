package ksum

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// norm is the p of l_p. Every distance here is the p-th power of the norm: the cost that k-median (p = 1)
// and k-means (p = 2) sum.
type norm int

const (
	normL1 norm = 1
	normL2 norm = 2
)

func normNamed(name string) norm {
	if name == "l1" {
		return normL1
	}
	return normL2
}

func (p norm) of(x float64) float64 {
	if p == normL1 {
		return math.Abs(x)
	}
	return x * x
}

// saving returns how much nearer two points are for having x and y in one coordinate than if one had 0 there.
func (p norm) saving(x, y float64) float64 {
	if p == normL1 {
		return math.Abs(x) + math.Abs(y) - math.Abs(x-y)
	}
	return 2 * x * y
}

// points is a set of sparse points with an index by coordinate, so that distances cost only the shared coordinates.
type points struct {
	norm         norm
	rows         sparse
	byCoordinate sparse
	lengths      []float64
	byLength     []int32
	savings      []float64 // scratch, by point; zero between uses
}

func newPoints(rows sparse, dimensions int, p norm) *points {
	s := &points{norm: p, rows: rows, byCoordinate: rows.transposed(dimensions), savings: make([]float64, len(rows))}
	for i, row := range rows {
		length := 0.0
		for _, e := range row {
			length += p.of(e.value)
		}
		s.lengths = append(s.lengths, length)
		s.byLength = append(s.byLength, int32(i))
	}
	slices.SortStableFunc(s.byLength, func(a, b int32) int { return cmp.Compare(s.lengths[a], s.lengths[b]) })
	return s
}

// points returns a point for each node: its row, followed by its column unless that says nothing new.
func (m *matrix) points(p norm) *points {
	if m.mirrored {
		return newPoints(m.rows, len(m.rows), p)
	}
	rows := make(sparse, len(m.rows))
	for i := range rows {
		rows[i] = slices.Clone(m.rows[i])
		for _, e := range m.columns[i] {
			rows[i] = append(rows[i], entry{e.column + int32(len(rows)), e.value})
		}
	}
	return newPoints(rows, 2*len(rows), p)
}

func (s *points) addSavings(x []entry) (steps int) {
	for _, e := range x {
		others := s.byCoordinate[e.column]
		for _, other := range others {
			s.savings[other.column] += s.norm.saving(e.value, other.value)
		}
		steps += len(others)
	}
	return steps
}

// distancesFrom fills in the distance from one point to each, in O(points + paths of two edges).
func (s *points) distancesFrom(i int32, distances []float64) {
	s.addSavings(s.rows[i])
	for j, saving := range s.savings {
		distances[j] = max(0, s.lengths[i]+s.lengths[j]-saving)
	}
	clear(s.savings)
	distances[i] = 0
}

// nearest returns the point that is nearest to x.
func (s *points) nearest(x []entry) (best int32) {
	least := math.Inf(1)
	consider := func(j int32) {
		if distance := s.lengths[j] - s.savings[j]; distance < least {
			best, least = j, distance
		}
	}
	if s.addSavings(x) > len(s.rows)/4 {
		for j := range s.rows {
			consider(int32(j))
		}
		clear(s.savings)
		return best
	}
	// Among the points that share nothing with x, the shortest is the nearest.
	for _, j := range s.byLength {
		consider(j)
		if s.savings[j] == 0 {
			break
		}
	}
	for _, e := range x {
		for _, other := range s.byCoordinate[e.column] {
			if j := other.column; s.savings[j] != 0 {
				consider(j)
				s.savings[j] = 0
			}
		}
	}
	return best
}

// sample is a growing set of centres, and each point's nearest one.
type sample struct {
	centres  []int32
	nearest  []int32 // by point: a position in centres
	distance []float64
}

// adaptiveSample draws up to count centres, each in proportion to its distance from those before it, as
// k-means++ does. It stops early when every point is a centre or equals one. Approach must lower
// s.distance, and set s.nearest, for the points that the last centre is nearest to.
func adaptiveSample(points, count int, random *rand.Rand, approach func(s *sample, centre int32)) *sample {
	s := &sample{nearest: make([]int32, points), distance: slices.Repeat([]float64{math.Inf(1)}, points)}
	for centre := int32(random.IntN(points)); centre >= 0 && len(s.centres) < count; centre = drawInProportion(s.distance, random) {
		s.centres = append(s.centres, centre)
		approach(s, centre)
	}
	return s
}

// offer tells a point its distance from the last centre.
func (s *sample) offer(point int, distance float64) {
	if distance < s.distance[point] {
		s.distance[point] = distance
		s.nearest[point] = int32(len(s.centres) - 1)
	}
}

// drawInProportion returns a position with a chance in proportion to its weight, or -1 if all are 0.
func drawInProportion(weights []float64, random *rand.Rand) int32 {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	mark := random.Float64() * total
	for i, weight := range weights {
		mark -= weight
		if mark < 0 {
			return int32(i)
		}
	}
	return int32(slices.IndexFunc(weights, func(weight float64) bool { return weight > 0 }))
}

// seed returns the k-means++ centres.
func (s *points) seed(k int, random *rand.Rand) *sample {
	distances := make([]float64, len(s.rows))
	return adaptiveSample(len(s.rows), k, random, func(drawn *sample, centre int32) {
		s.distancesFrom(centre, distances)
		for i, distance := range distances {
			drawn.offer(i, distance)
		}
	})
}
