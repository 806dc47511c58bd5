package kdag

import (
	"math"
	"strconv"
)

// far is the distance to a node that no pick reaches.
const far = math.MaxInt32

// correlation returns how well a node represents one at some distance below it (section 3.2).
func correlation(name string, nodes int) func(distance int32) float64 {
	switch name {
	case "linear":
		return func(d int32) float64 { return max(0, 1-float64(d)/float64(max(1, nodes))) }
	case "exponential":
		return func(d int32) float64 { return math.Exp(-float64(d)) }
	default:
		return func(d int32) float64 { return 1 / (1 + float64(d)) }
	}
}

// Weights are kept in a range where their sums and the scale of their units are finite.
const (
	lightest = 1e-250
	heaviest = 1e250
)

// magnitudes counts the weights by their binary exponent.
type magnitudes [1 << 11]int32

func (m *magnitudes) count(weight float64, by int32) { m[math.Float64bits(weight)>>52] += by }

// scale returns the number of units in a weight of 1, such that the total is about 2^52 to 2^61 units.
// It depends on the weights alone and not on their history, so a repair rounds as a fresh start does.
func (m *magnitudes) scale() float64 {
	var most float64
	for exponent, count := range m {
		if exponent > 0 && count > 0 {
			most += math.Ldexp(float64(count), exponent-1022) // each is under 2^(exponent−1022)
		}
	}
	_, exponent := math.Frexp(most)
	// A new scale means starting afresh, so it moves in steps of 2^8.
	roundedUp := (exponent + 7) &^ 7
	return math.Ldexp(1, 61-roundedUp)
}

// measure turns weights into whole units, so that running totals neither drift nor depend on order.
type measure struct {
	scale       float64
	correlation func(int32) float64
	factors     []float64 // scale times the correlation, by distance; the last is 0, for far
}

func newMeasure(scale float64, correlation func(int32) float64) *measure {
	return &measure{scale: scale, correlation: correlation, factors: []float64{0}}
}

// extendTo makes room for the distances among so many nodes.
func (m *measure) extendTo(nodes int) {
	m.factors = m.factors[:len(m.factors)-1]
	for d := len(m.factors); d <= nodes+depths; d++ {
		m.factors = append(m.factors, m.scale*m.correlation(int32(d)))
	}
	m.factors = append(m.factors, 0)
}

func (m *measure) factor(distance int32) float64 {
	return m.factors[min(int(distance), len(m.factors)-1)]
}

// worth is what a weight adds to the score when its nearest pick is at the distance.
func (m *measure) worth(weight float64, distance int32) int64 {
	return int64(weight * m.factor(distance))
}

// weightOf turns units back into weight, without the digits that are only rounding.
func (m *measure) weightOf(units int64) float64 { return rounded(float64(units) / m.scale) }

// rounded keeps 12 significant digits.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 11, 64), 64) // it parses what it printed
	return x
}

// priority rounds a gain to 32 significant bits, so that gains that differ only by rounding tie.
func priority(gain int64) float64 {
	const dropped = 52 - 32
	return math.Float64frombits((math.Float64bits(float64(gain)) + 1<<(dropped-1)) >> dropped << dropped)
}
