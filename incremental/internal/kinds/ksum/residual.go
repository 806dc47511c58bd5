package ksum

import (
	"math"
	"math/rand/v2"
)

// residual is a matrix less its summary: the lifted matrix, in which each entry is the mean of its block.
type residual struct {
	matrix *matrix
	group  []int32 // by row, from 0
	sizes  []int
	// blocks holds each block that has an entry, in both orders.
	blocks [][]blockSum
}

type blockSum struct {
	other                  int32
	entries                int
	weight, loops, density float64
}

// newResidual sums the blocks of a partition of the rows into the given number of groups, in O(edges).
func newResidual(m *matrix, group []int32, groups int) *residual {
	r := &residual{matrix: m, group: group, sizes: make([]int, groups), blocks: make([][]blockSum, groups)}
	members := r.members()
	at := make([]int, groups)
	for a := range members {
		r.sizes[a] = len(members[a])
	}
	for a := range members {
		var sums []blockSum
		for _, i := range members[a] {
			for _, e := range m.rows[i] {
				b := group[e.column]
				if at[b] == 0 {
					sums = append(sums, blockSum{other: b})
					at[b] = len(sums)
				}
				sum := &sums[at[b]-1]
				sum.entries++
				sum.weight += e.value
				if e.column == i {
					sum.loops += e.value
				}
			}
		}
		for i, sum := range sums {
			at[sum.other] = 0
			sums[i].density = sum.weight / r.pairs(a, sum.other)
		}
		r.blocks[a] = sums
	}
	return r
}

func (r *residual) members() [][]int32 { return membersOf(r.group, len(r.sizes)) }

func membersOf(group []int32, groups int) [][]int32 {
	members := make([][]int32, groups)
	for i, a := range group {
		members[a] = append(members[a], int32(i))
	}
	return members
}

func (r *residual) pairs(a int, b int32) float64 { return float64(r.sizes[a]) * float64(r.sizes[b]) }

// norms returns the l1 and l2 errors, in O(edges).
func (r *residual) norms() (l1, l2 float64) {
	density := make([]float64, len(r.sizes))
	squares := 0.0
	for a, members := range r.members() {
		for _, sum := range r.blocks[a] {
			zeros := r.pairs(a, sum.other) - float64(sum.entries)
			l1 += zeros * math.Abs(sum.density)
			squares += zeros * square(sum.density)
			density[sum.other] = sum.density
		}
		for _, i := range members {
			for _, e := range r.matrix.rows[i] {
				miss := e.value - density[r.group[e.column]]
				l1 += math.Abs(miss)
				squares += square(miss)
			}
		}
	}
	return l1, math.Sqrt(squares)
}

// cutNorm estimates the largest |sum of the residual over S × T|, from below: the value is that of a real pair
// of sets. For a fixed T the best S is the rows with a positive sum, and so it alternates, from several starts.
func (r *residual) cutNorm(seed uint64) (best float64) {
	const starts, rounds = 16, 30 // half of the starts seek each sign; most settle in a few rounds
	random := rand.New(rand.NewPCG(seed, 2))
	chosen := make([]float64, len(r.matrix.rows))
	for start := range starts {
		for i := range chosen {
			chosen[i] = float64(random.IntN(2))
		}
		sign, reached := float64(1-start%2*2), -1.0
		for range rounds {
			r.bestResponse(chosen, sign, false)
			sum := r.bestResponse(chosen, sign, true)
			best = max(best, sum)
			if sum <= reached*(1+1e-4) {
				break
			}
			reached = sum
		}
	}
	return best
}

// bestResponse replaces a set of columns by the best set of rows for it, or the reverse, and returns their signed sum.
func (r *residual) bestResponse(chosen []float64, sign float64, reverse bool) (total float64) {
	counts := make([]float64, len(r.sizes))
	expected := make([]float64, len(r.sizes))
	for i, x := range chosen {
		counts[r.group[i]] += x
	}
	for a, sums := range r.blocks {
		for _, sum := range sums {
			if reverse {
				expected[sum.other] += sum.density * counts[a]
			} else {
				expected[a] += sum.density * counts[sum.other]
			}
		}
	}
	lines := r.matrix.rows
	if reverse {
		lines = r.matrix.columns
	}
	for i, actual := range lines.times(chosen, 1) {
		chosen[i] = 0
		if sum := sign * (actual - expected[r.group[i]]); sum > 0 {
			chosen[i] = 1
			total += sum
		}
	}
	return total
}
