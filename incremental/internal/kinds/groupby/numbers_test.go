package groupby

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAnExpansionIsTheExactSumRounded(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, spread := range []int{4, 120, 1800} {
		var e expansion
		var held []float64
		exact := new(big.Float).SetPrec(2200)
		for step := range 3000 {
			// Small whole numbers times powers of two make many ties.
			x := math.Ldexp([]float64{1, -1, 3, random.NormFloat64()}[random.IntN(4)], random.IntN(spread)-spread/2)
			if len(held) > 0 && random.IntN(2) == 0 {
				at := random.IntN(len(held))
				x = -held[at]
				held = slices.Delete(held, at, at+1)
			} else {
				held = append(held, x)
			}
			e.add(x)
			if want, _ := exact.Add(exact, big.NewFloat(x)).Float64(); e.rounded() != want {
				t.Fatalf("spread %d, step %d: %v rounds to %v, want %v", spread, step, e, e.rounded(), want)
			}
		}
	}
}

func TestSums(t *testing.T) {
	for _, c := range []struct {
		numbers []float64
		count   int
		want    float64
	}{
		{[]float64{0.1, 0.2}, 1, 0.3},
		{[]float64{0.01, 1e30, -1e30}, 1, 0.01},
		{[]float64{1 << 53, 1, 1}, 1, 1<<53 + 2},
		{[]float64{1, 0x1p-53, 0x1p-200, -1}, 1, tidy(0x1p-53)},
		{[]float64{math.MaxFloat64, math.MaxFloat64}, 1, math.Inf(1)},
		{[]float64{math.MaxFloat64, math.MaxFloat64}, 2, math.MaxFloat64},
		{[]float64{math.MaxFloat64, math.MaxFloat64, 7, -math.MaxFloat64, -math.MaxFloat64}, 1, 7},
	} {
		var sum exactSum
		for _, x := range c.numbers {
			sum.add(x)
		}
		if got := sum.over(c.count); got != c.want {
			t.Errorf("%v over %d gives %v, want %v", c.numbers, c.count, got, c.want)
		}
	}
}

func TestAMultisetKnowsItsExtremesAsItGrowsAndEmpties(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var set multiset
	var held []float64
	for step := 0; step < 6000 || len(held) > 0; step++ {
		if step < 6000 && (len(held) == 0 || random.IntN(4) > 0) {
			held = append(held, float64(random.IntN(5000)))
			set.add(held[len(held)-1], 1)
		} else {
			at := []int{random.IntN(len(held)), slices.Index(held, slices.Min(held)), slices.Index(held, slices.Max(held))}[step%3]
			set.add(held[at], -1)
			held = slices.Delete(held, at, at+1)
		}
		if len(held) > 0 && (set.least() != slices.Min(held) || set.greatest() != slices.Max(held)) {
			t.Fatalf("step %d: got %v to %v, want %v to %v", step, set.least(), set.greatest(), slices.Min(held), slices.Max(held))
		}
	}
	if len(set.runs) > 0 {
		t.Errorf("an emptied set keeps %d runs", len(set.runs))
	}
}
