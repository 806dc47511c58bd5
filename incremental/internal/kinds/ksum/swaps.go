package ksum

import (
	"math"
	"math/rand/v2"
	"slices"
)

// swapSearch is the paper's S2A (section 6): the local search of Arya and others, which swaps a centre for another
// row while that lowers the cost. Like the paper's, it tries a limited number of swaps. Each costs O(n).
func swapSearch(m *matrix, k int, p norm, random *rand.Rand) []int32 {
	all := m.points(p)
	var centres sparse
	for _, centre := range all.seed(k, random).centres {
		centres = append(centres, all.rows[centre])
	}
	n := len(all.rows)
	s := &swapper{
		points: all, centres: newPoints(centres, len(all.byCoordinate), p),
		first: newRanks(n), second: newRanks(n), distances: make([]float64, n),
	}
	for i := range n {
		s.rank(i)
	}
	for range 4*k + 100 { // a few tries for each centre, and enough for a small k
		candidate := drawInProportion(s.first.distance, random)
		if candidate < 0 {
			break
		}
		s.try(candidate)
	}
	return s.first.centre
}

// ranks holds, for each point, its nearest centre or its second nearest.
type ranks struct {
	centre   []int32 // a position among the centres
	distance []float64
}

func newRanks(points int) ranks {
	return ranks{make([]int32, points), make([]float64, points)}
}

// swapper is the state of swapSearch.
type swapper struct {
	points        *points
	centres       *points
	first, second ranks
	distances     []float64 // from the candidate
}

func (s *swapper) offer(i int, c int32, distance float64) {
	switch {
	case distance < s.first.distance[i]:
		s.second.centre[i], s.second.distance[i] = s.first.centre[i], s.first.distance[i]
		s.first.centre[i], s.first.distance[i] = c, distance
	case distance < s.second.distance[i]:
		s.second.centre[i], s.second.distance[i] = c, distance
	}
}

// try prices the swap of the candidate for every centre at once, and makes the best if it lowers the cost.
func (s *swapper) try(candidate int32) {
	s.points.distancesFrom(candidate, s.distances)
	gain := 0.0
	losses := make([]float64, len(s.centres.rows))
	for i, distance := range s.distances {
		if now := s.first.distance[i]; distance < now {
			gain += now - distance
		} else {
			losses[s.first.centre[i]] += min(distance, s.second.distance[i]) - now
		}
	}
	if least := slices.Min(losses); least < gain*(1-1e-9) {
		s.swap(int32(slices.Index(losses, least)), candidate)
	}
}

func (s *swapper) swap(c, candidate int32) {
	s.centres.replace(c, s.points.rows[candidate], s.points.lengths[candidate])
	for i, distance := range s.distances {
		if s.first.centre[i] == c || s.second.centre[i] == c {
			s.rank(i)
		} else {
			s.offer(i, c, distance)
		}
	}
}

// rank finds a point's two nearest centres, in O(k + the coordinates that it shares with them).
func (s *swapper) rank(i int) {
	s.first.distance[i], s.second.distance[i] = math.Inf(1), math.Inf(1)
	s.centres.addSavings(s.points.rows[i])
	for c, saving := range s.centres.savings {
		s.offer(i, int32(c), max(0, s.points.lengths[i]+s.centres.lengths[c]-saving))
	}
	clear(s.centres.savings)
}

// replace swaps one point for another. It leaves byLength stale.
func (s *points) replace(i int32, row []entry, length float64) {
	for _, e := range s.rows[i] {
		s.byCoordinate[e.column] = slices.DeleteFunc(s.byCoordinate[e.column], func(other entry) bool { return other.column == i })
	}
	for _, e := range row {
		s.byCoordinate[e.column] = append(s.byCoordinate[e.column], entry{i, e.value})
	}
	s.rows[i], s.lengths[i] = row, length
}
