package groupby

import (
	"math"
	"strconv"
)

// exactSum adds and subtracts numbers without rounding, so it cannot drift, and its value does not depend on their
// order. The zero exactSum is 0.
type exactSum struct {
	usual expansion
	huge  *expansion // of the numbers from hugeFrom up, times hugeScale, so that no partial sum overflows
}

// Up to 2⁶³ numbers under hugeFrom have a finite sum, as have as many of any size times hugeScale.
const hugeFrom, hugeScale = 0x1p960, 0x1p-64

func (s *exactSum) add(x float64) {
	if math.Abs(x) < hugeFrom {
		s.usual.add(x)
		return
	}
	if s.huge == nil {
		s.huge = new(expansion)
	}
	s.huge.add(x * hugeScale)
}

// over returns the sum divided by a count. It is infinite if that is beyond a float64.
func (s *exactSum) over(count int) float64 {
	result := s.usual.rounded() / float64(count)
	if s.huge != nil {
		result += s.huge.rounded() / float64(count) / hugeScale
	}
	return tidy(result)
}

// tidy rounds a fraction to the 15 digits that a float64 holds of any decimal, so that 0.1 + 0.2 reads 0.3.
func tidy(x float64) float64 {
	if x == math.Trunc(x) || math.Abs(x) >= 1e14 {
		return x
	}
	var digits [32]byte
	rounded, _ := strconv.ParseFloat(string(strconv.AppendFloat(digits[:0], x, 'e', 14, 64)), 64) // it is a number
	return rounded
}

// expansion is a number held as a sum of nonzero floats, the smallest first, whose bits do not overlap. See Shewchuk,
// "Adaptive Precision Floating-Point Arithmetic and Fast Robust Geometric Predicates". Usual data needs one or two.
type expansion []float64

// twoSum returns a + b rounded, and exactly what the rounding lost.
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

// add is Shewchuk's GROW-EXPANSION, without the zeros.
func (e *expansion) add(x float64) {
	kept := (*e)[:0]
	for _, part := range *e {
		var lost float64
		x, lost = twoSum(x, part)
		if lost != 0 {
			kept = append(kept, lost)
		}
	}
	if x != 0 {
		kept = append(kept, x)
	}
	*e = kept
}

// rounded returns the nearest float64, which is the same for every expansion of one number.
func (e *expansion) rounded() float64 {
	sum, parts := 0.0, *e
	for i := len(parts) - 1; i >= 0; i-- {
		var lost float64
		sum, lost = twoSum(sum, parts[i])
		if lost == 0 {
			continue
		}
		// The smaller parts matter only if this was a tie between two floats, and they tip it the other way.
		if other := sum + 2*lost; i > 0 && (lost < 0) == (parts[i-1] < 0) && other-sum == 2*lost {
			return other
		}
		break
	}
	return sum
}
