package groups

import (
	"math"

	"github.com/abridge-graph/abridge/config"
)

// defaultTolerance leaves a proportional selection some freedom to follow the utility.
const defaultTolerance = 0.1

// Bounds say how many nodes of each group to select.
type Bounds struct {
	Min, Max []int
	Least    []int // Min, or the whole group if that is smaller. The sum is never above n.
	Feasible bool  // false if a group is under its Min, or whole numbers cannot meet four-fifths
}

func boundsFor(settings *config.FGS, population []int) Bounds {
	count := len(population)
	b := Bounds{Min: make([]int, count), Max: make([]int, count), Least: make([]int, count), Feasible: true}
	total := sum(population)
	places := min(settings.N, total)
	proportional := func(g int) float64 { return float64(places) * float64(population[g]) / float64(max(1, total)) }
	equal := func(int) float64 { return float64(settings.N) / float64(count) }
	switch {
	case settings.Fairness == "" && settings.GroupBy == "":
		for g, group := range settings.Groups {
			b.Min[g] = group.Min
			b.Max[g] = valueOr(group.Max, settings.N)
		}
	case settings.Fairness == "equal":
		b.around(equal, valueOr(settings.Tolerance, 0))
	case settings.Fairness != "four-fifths":
		b.around(proportional, valueOr(settings.Tolerance, defaultTolerance))
	case total > 0:
		b.Feasible = b.fourFifths(population, places, total)
		if !b.Feasible {
			b.around(proportional, 0)
		}
	}
	for g, size := range population {
		b.Least[g] = min(b.Min[g], size)
		b.Feasible = b.Feasible && size >= b.Min[g]
	}
	return b
}

func valueOr[T any](setting *T, otherwise T) T {
	if setting != nil {
		return *setting
	}
	return otherwise
}

// around lets each group stray from its share by the tolerance, rounded outwards.
func (b *Bounds) around(share func(g int) float64, tolerance float64) {
	const noise = 1e-9 // 50 × 1.1 must round up to 55
	for g := range b.Min {
		b.Min[g] = int(math.Floor(share(g)*(1-tolerance) + noise))
		b.Max[g] = int(math.Ceil(share(g)*(1+tolerance) - noise))
	}
}

// fourFifths finds a rate such that every group can be selected at between four fifths of it and all
// of it. The highest rate of any selection is a whole count over some group's size, so trying those
// is exhaustive. It takes the rate whose band is centred best on the overall rate, which leaves the
// selection the most freedom, and reports false if whole numbers allow none.
func (b *Bounds) fourFifths(population []int, places, total int) bool {
	ideal := float64(places) / float64(total) / math.Sqrt(0.8)
	bestCount, bestSize, bestGap := 0, 0, math.Inf(1)
	for _, size := range population {
		for count := max(1, places*size/total); count <= size && 4*count*total <= 5*places*size; count++ {
			gap := math.Abs(float64(count)/float64(size) - ideal)
			if gap >= bestGap {
				continue
			}
			possible := b.setRate(population, places, count, size)
			if possible {
				bestCount, bestSize, bestGap = count, size, gap
			}
		}
	}
	if bestSize == 0 {
		return false
	}
	return b.setRate(population, places, bestCount, bestSize)
}

// setRate sets the bounds for a highest rate of count / size, and reports whether they can fill the places.
func (b *Bounds) setRate(population []int, places, count, size int) bool {
	for g, own := range population {
		b.Min[g] = (4*count*own + 5*size - 1) / (5 * size)
		b.Max[g] = count * own / size
		if b.Min[g] > b.Max[g] {
			return false
		}
	}
	return sum(b.Min) <= places && places <= sum(b.Max)
}

// ImpactRatio returns the lowest rate of selection among the groups over the highest.
func (c *Census) ImpactRatio(counts []int) float64 {
	lowest, highest := 1.0, 0.0
	for g, size := range c.Population {
		if size > 0 {
			rate := float64(counts[g]) / float64(size)
			lowest = min(lowest, rate)
			highest = max(highest, rate)
		}
	}
	if highest == 0 {
		return 1
	}
	return lowest / highest
}
