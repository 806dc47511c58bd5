// Package literals decides how patterns and rules speak of a node: by which attributes, and with
// which numbers.
package literals

import (
	"math"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/event"
)

// exactIntegers is where float64 begins to skip whole numbers.
const exactIntegers = 1 << 53

// IsDegree reports whether the attribute is @in or @out.
func IsDegree(attr string) bool { return attr == "@in" || attr == "@out" }

// Unsigned turns −0, which equals 0 but is written otherwise, into 0.
func Unsigned(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x
}

// Looser returns a value a fifth under x, which is room enough to hold a number of one or two digits.
func Looser(x float64) float64 { return max(-math.MaxFloat64, x-math.Abs(x)/5) }

// Roundest returns the number above low and up to high that has the fewest digits, and is whole if one
// is. Of several it takes the most central, which the nodes on both sides are slowest to cross.
func Roundest(low, high float64) float64 {
	if low < 0 && high >= 0 {
		return 0
	}
	// A count or a year should not be bounded by a half.
	if whole := math.Floor(high); whole > low && math.Abs(whole) < exactIntegers {
		if whole-1 <= low {
			return Unsigned(whole)
		}
		high = whole
	}
	const maxDigits = 17 // enough for any float64
	for digits := range maxDigits {
		for _, near := range [2]float64{low/2 + high/2, high} {
			x, err := strconv.ParseFloat(strconv.FormatFloat(near, 'e', digits, 64), 64)
			if err == nil && low < x && x <= high {
				return Unsigned(x)
			}
		}
	}
	return Unsigned(high)
}

// A range narrower than about a grainsPerSpread-th of an attribute's spread picks out nodes as an id
// would. The spread is judged on about grainSample values.
const (
	grainsPerSpread = 20
	grainSample     = 64
)

// grainOf returns the power of ten to which bounds on the values are rounded, or 0 for none.
func grainOf(lists ...[]event.Value) float64 {
	var numbers []float64
	for _, values := range lists {
		for i := 0; i < len(values); i += 1 + len(values)/grainSample {
			if values[i].Type == event.TypeNumber {
				numbers = append(numbers, values[i].Number)
			}
		}
	}
	if len(numbers) == 0 {
		return 0
	}
	slices.Sort(numbers)
	tenth := len(numbers) / 10
	return powerUnder((numbers[len(numbers)-1-tenth] - numbers[tenth]) / grainsPerSpread)
}

// powerUnder returns the highest power of ten up to x, or 0 if that is too small or large to round by.
func powerUnder(x float64) float64 {
	const mostExponent = 15
	if x < math.Pow10(-mostExponent) {
		return 0
	}
	for exponent := -mostExponent; exponent < mostExponent; exponent++ {
		if x < math.Pow10(exponent+1) {
			return math.Pow10(exponent)
		}
	}
	return 0
}

// roundDown rounds x down to a multiple of the grain, but keeps two digits at least.
func roundDown(x, grain float64) float64 {
	grain = min(grain, powerUnder(math.Abs(x)/10))
	if grain == 0 {
		return x
	}
	if grain >= 1 {
		return min(x, math.Floor(x/grain)*grain)
	}
	// Only a division gives the float64 that is written with few digits.
	parts := math.Round(1 / grain)
	rounded := math.Round(x * parts)
	if rounded/parts > x {
		rounded--
	}
	return min(x, rounded/parts)
}
