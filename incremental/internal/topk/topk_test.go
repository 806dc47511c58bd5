package topk

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheListIsTheStartOfAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	byTens := func(a, b int) int { return a/10 - b/10 }
	for _, k := range []int{0, 1, 2, 7, 100, 500, math.MaxInt} {
		items := random.Perm(200)
		got := Of(items, k, byTens)
		slices.SortStableFunc(items, byTens)
		if want := items[:min(k, len(items))]; !slices.Equal(got, want) {
			t.Errorf("k = %d: got %v, want %v", k, got, want)
		}
	}
}
