package greedy

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// Sets are bit masks and the objective is coverage, which has many ties.
func TestPopFollowsPlainGreedy(t *testing.T) {
	queue := New(cmp.Less[int])
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var sets []uint64
		var covered uint64
		gain := func(i int) (float64, bool) {
			fresh := bits.OnesCount64(sets[i] &^ covered)
			return float64(fresh), fresh > 0
		}
		add := func() {
			sets = append(sets, random.Uint64()&random.Uint64()&random.Uint64())
			queue.Push(len(sets)-1, float64(bits.OnesCount64(sets[len(sets)-1])))
		}
		queue.Reset()
		for range 30 {
			add()
		}
		for {
			want, wantGain := -1, 0.0
			for i := range sets {
				if g, _ := gain(i); g > wantGain {
					want, wantGain = i, g
				}
			}
			got, gotGain, ok := queue.Pop(gain)
			if !ok && want < 0 && queue.Len() == 0 {
				break
			}
			if !ok || got != want || gotGain != wantGain {
				t.Fatalf("seed %d: popped %d with gain %v, want %d with %v", seed, got, gotGain, want, wantGain)
			}
			covered |= sets[got]
			add()
		}
	}
}
