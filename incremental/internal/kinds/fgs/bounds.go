package fgs

import (
	"math"

	"github.com/abridge-graph/abridge/config"
)

const defaultTolerance = 0.1

// bounds say how many nodes of each group to select. The sum of least is never above n.
type bounds struct {
	asked, most []int
	least       []int // asked, or the whole group if that is smaller
	feasible    bool
}

func boundsFor(settings *config.FGS, population []int) bounds {
	b := bounds{asked: make([]int, len(population)), most: make([]int, len(population)), least: make([]int, len(population)), feasible: true}
	total := 0
	for _, size := range population {
		total += size
	}
	places := min(settings.N, total)
	proportional := func(g int) float64 { return float64(places) * float64(population[g]) / float64(max(1, total)) }
	switch {
	case settings.Fairness == "" && settings.GroupBy == "":
		for i, g := range settings.Groups {
			if b.asked[i], b.most[i] = g.Min, settings.N; g.Max != nil {
				b.most[i] = *g.Max
			}
		}
	case settings.Fairness == "equal":
		b.around(func(int) float64 { return float64(settings.N) / float64(len(population)) }, valueOr(settings.Tolerance, 0))
	case settings.Fairness != "four-fifths":
		b.around(proportional, valueOr(settings.Tolerance, defaultTolerance))
	case total > 0 && !b.fourFifths(population, places, total):
		b.around(proportional, 0)
		b.feasible = false
	}
	for g, size := range population {
		b.least[g] = min(b.asked[g], size)
		b.feasible = b.feasible && size >= b.asked[g]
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
func (b *bounds) around(share func(g int) float64, tolerance float64) {
	const noise = 1e-9 // 50 × 1.1 must round up to 55
	for g := range b.asked {
		b.asked[g] = int(math.Floor(share(g)*(1-tolerance) + noise))
		b.most[g] = int(math.Ceil(share(g)*(1+tolerance) - noise))
	}
}

// fourFifths finds a rate such that every group can be selected at between four fifths of it and all
// of it. The highest rate of any selection is a whole count over some group's size, so trying those
// is exhaustive. It takes the rate whose band is centred best on the overall rate, which leaves the
// selection the most freedom, and reports false if whole numbers allow none.
func (b *bounds) fourFifths(population []int, places, total int) bool {
	fill := func(count, size int) bool {
		least, most := 0, 0
		for g, own := range population {
			b.asked[g], b.most[g] = (4*count*own+5*size-1)/(5*size), count*own/size
			if b.asked[g] > b.most[g] {
				return false
			}
			least, most = least+b.asked[g], most+b.most[g]
		}
		return least <= places && places <= most
	}
	ideal := float64(places) / float64(total) / math.Sqrt(0.8)
	bestCount, bestSize, bestGap := 0, 0, math.Inf(1)
	for _, size := range population {
		for count := max(1, places*size/total); count <= size && 4*count*total <= 5*places*size; count++ {
			if gap := math.Abs(float64(count)/float64(size) - ideal); gap < bestGap && fill(count, size) {
				bestCount, bestSize, bestGap = count, size, gap
			}
		}
	}
	return bestSize > 0 && fill(bestCount, bestSize)
}

// impactRatio returns the lowest selection rate among the groups over the highest.
func impactRatio(counts, population []int) float64 {
	lowest, highest := 1.0, 0.0
	for g, size := range population {
		if size > 0 {
			rate := float64(counts[g]) / float64(size)
			lowest, highest = min(lowest, rate), max(highest, rate)
		}
	}
	if highest == 0 {
		return 1
	}
	return lowest / highest
}
