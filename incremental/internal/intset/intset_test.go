package intset

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSetsAgreeWithAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var marks Marks
	var bits Bits
	for range 20 {
		var want []int32
		for range 100 {
			i := random.Int32N(300)
			known := slices.Contains(want, i)
			if marks.Has(i) != known || bits.Set(i, true) == known {
				t.Fatalf("%d is in the set: %v, but the sets say otherwise", i, known)
			}
			marks.Add(i)
			if !known {
				want = append(want, i)
			}
		}
		if !slices.Equal(marks.List(), want) || marks.Len() != len(want) {
			t.Fatalf("marks list %v, want %v", marks.List(), want)
		}
		slices.Sort(want)
		if got := slices.Collect(bits.All()); !slices.Equal(got, want) || bits.Count() != len(want) || bits.Has(-1) {
			t.Fatalf("bits hold %v, want %v", got, want)
		}
		marks.Reset()
		for _, i := range want {
			bits.Set(i, false)
		}
	}
}
