package diversity

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// A histogram that followed many changes equals one filled at once, to the bit, and has the sums of the definition.
func TestHistogramDependsOnItsValuesAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var live histogram
	var values []float64
	for round := range 120 {
		for range 1 + random.IntN(30) {
			if shrinking := round >= 60; len(values) > 0 && shrinking != (random.IntN(5) == 0) {
				at := random.IntN(len(values))
				live.change(numberKey(values[at]), false)
				values = slices.Delete(values, at, at+1)
				continue
			}
			values = append(values, math.Round(random.NormFloat64()*math.Pow10(random.IntN(5))))
			live.change(numberKey(values[len(values)-1]), true)
		}
		var fresh histogram
		var distance float64
		var equal int64
		for i, x := range values {
			fresh.change(numberKey(x), true)
			for _, y := range values[:i] {
				distance += math.Abs(x - y)
				if x == y {
					equal++
				}
			}
		}
		live.flush()
		fresh.flush()
		if !reflect.DeepEqual(live.numbers, fresh.numbers) {
			t.Fatalf("round %d: the trie depends on its history", round)
		}
		if n := live.numbers; n != nil && (n.equalPairs != equal || math.Abs(2*n.meanGap*float64(n.count*n.count)-distance) > 1e-9*distance) {
			t.Fatalf("round %d: the sums are %+v, want a distance of %v and %d equal pairs", round, n, distance, equal)
		}
	}
}
