// Package literals decides how patterns and rules speak of a node: by which attributes, and with
// which numbers.
package literals

import (
	"math"
	"strconv"
)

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

// Roundest returns the number above low and up to high that has the fewest digits. Of several it takes
// the most central, which the nodes on both sides are slowest to cross.
func Roundest(low, high float64) float64 {
	if low < 0 && high >= 0 {
		return 0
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
