// Package int128 holds sums of products of 64-bit integers exactly.
package int128

import (
	"math/bits"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// Int is a signed integer in two's complement. The zero Int is 0.
type Int struct{ high, low uint64 }

// Product returns a·b.
func Product(a, b int64) Int {
	high, low := bits.Mul64(uint64(a), uint64(b))
	// A negative factor was read as itself plus 2⁶⁴.
	high -= uint64(a>>63&b) + uint64(b>>63&a)
	return Int{high, low}
}

// Plus returns a + b.
func (a Int) Plus(b Int) Int {
	low, carry := bits.Add64(a.low, b.low, 0)
	return Int{a.high + b.high + carry, low}
}

// Minus returns a − b.
func (a Int) Minus(b Int) Int {
	low, borrow := bits.Sub64(a.low, b.low, 0)
	return Int{a.high - b.high - borrow, low}
}

// DividedBy divides an Int that is not negative.
func (a Int) DividedBy(b uint64) (quotient Int, remainder uint64) {
	if a.high > 0 {
		quotient.high, remainder = a.high/b, a.high%b
	}
	quotient.low, remainder = bits.Div64(remainder, a.low, b)
	return quotient, remainder
}

// Float returns about the nearest float64.
func (a Int) Float() float64 {
	sign := 1.0
	if int64(a.high) < 0 {
		sign, a = -1, Int{}.Minus(a)
	}
	return sign * (float64(a.high)*0x1p64 + float64(a.low))
}

// State saves or loads the Int.
func (a *Int) State(c *codec.Codec) {
	codec.Int(c, &a.high)
	codec.Int(c, &a.low)
}
