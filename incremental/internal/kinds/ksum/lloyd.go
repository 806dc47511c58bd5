package ksum

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// lloyd is the paper's S2L (section 6): k-means++ and then Lloyd's iteration on the rows, with medians in place
// of means under l1. Seeding costs O(nk), and a round costs the coordinates that points and centres share.
func lloyd(m *matrix, k int, p norm, random *rand.Rand) []int32 {
	const rounds = 100 // a guard against cycling on ties; it settles long before
	all := m.points(p)
	cluster := all.seed(k, random).nearest
	for range rounds {
		var centres sparse
		var numbers []int32
		for number, members := range membersOf(cluster, k) {
			if len(members) > 0 {
				centres = append(centres, all.centre(members))
				numbers = append(numbers, int32(number))
			}
		}
		index := newPoints(centres, len(all.byCoordinate), p)
		moved := false
		for i, row := range all.rows {
			if nearest := numbers[index.nearest(row)]; nearest != cluster[i] {
				cluster[i], moved = nearest, true
			}
		}
		if !moved {
			break
		}
	}
	return cluster
}

// centre returns the point with the least summed distance to the members: by coordinate, their mean or median.
func (s *points) centre(members []int32) (centre []entry) {
	var entries []entry
	for _, i := range members {
		entries = append(entries, s.rows[i]...)
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.column != b.column {
			return int(a.column - b.column)
		}
		return cmp.Compare(a.value, b.value)
	})
	for len(entries) > 0 {
		run := 1
		for run < len(entries) && entries[run].column == entries[0].column {
			run++
		}
		if value := s.norm.middle(entries[:run], len(members)); value != 0 {
			centre = append(centre, entry{entries[0].column, value})
		}
		entries = entries[run:]
	}
	return centre
}

// middle returns the mean or the median of count numbers: the sorted entries, and zeros.
func (p norm) middle(sorted []entry, count int) float64 {
	if p == normL2 {
		sum := 0.0
		for _, e := range sorted {
			sum += e.value
		}
		return sum / float64(count)
	}
	at, zeros := (count-1)/2, count-len(sorted)
	switch {
	case at < len(sorted) && sorted[at].value < 0:
		return sorted[at].value
	case at >= zeros && sorted[at-zeros].value > 0:
		return sorted[at-zeros].value
	}
	return 0
}
