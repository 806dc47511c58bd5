package blockmodel

import (
	"math"
	"math/rand/v2"
)

// MaxCut looks for the cut with the greatest expected weight, counting arcs in both directions. It returns
// that weight and how many nodes of each group lie on the first side. It is a local search from several
// starts, so a better cut may exist.
func (m *Model) MaxCut() (weight float64, first []int) {
	const starts, sweeps = 16, 100 // each sweep raises the cut, so the second is only a guard
	random := rand.New(rand.NewPCG(1, 1))
	x := make([]float64, len(m.groups))
	first = make([]int, len(x))
	for range starts {
		for a, g := range m.groups {
			x[a] = g.size * float64(random.IntN(2))
		}
		for range sweeps {
			if !m.improveCut(x) {
				break
			}
		}
		if found := m.cutWeight(x); found > weight {
			weight = found
			for a := range x {
				first[a] = int(x[a])
			}
		}
	}
	return weight, first
}

// improveCut gives each group in turn its best count. The cut is a parabola in that count.
func (m *Model) improveCut(x []float64) (improved bool) {
	for a, g := range m.groups {
		pull, inner := 0.0, 2*g.inner
		for _, t := range g.ties {
			pull += (t.out + t.in) * (m.groups[t.other].size - 2*x[t.other])
		}
		value := func(count float64) float64 { return count * (pull + inner*(g.size-count)) }
		top := 0.0
		if inner > 0 {
			top = max(0, min(g.size, math.Round((g.size+pull/inner)/2)))
		}
		for _, count := range [3]float64{top, 0, g.size} {
			if now := value(x[a]); value(count) > now+1e-12*math.Abs(now) {
				x[a], improved = count, true
			}
		}
	}
	return improved
}

func (m *Model) cutWeight(x []float64) float64 {
	rest := make([]float64, len(x))
	none := make([]float64, len(x))
	for a, g := range m.groups {
		rest[a] = g.size - x[a]
	}
	if m.directed {
		return m.Weight(x, rest, none) + m.Weight(rest, x, none)
	}
	return m.Weight(x, rest, none)
}
