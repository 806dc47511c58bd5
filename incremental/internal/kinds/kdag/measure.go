package kdag

import (
	"math"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/internal/int128"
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

// most returns a bound on the total weight that is less than twice too high.
func (m *magnitudes) most() (most float64) {
	for exponent, count := range m {
		if exponent > 0 && count > 0 {
			most += math.Ldexp(float64(count), exponent-1022) // each is under 2^(exponent−1022)
		}
	}
	return most
}

// scale returns the number of units in a weight of 1, such that the total is about 2^52 to 2^61 units.
// A new scale means starting afresh, so it moves in steps of 2^8.
func (m *magnitudes) scale() float64 {
	_, exponent := math.Frexp(m.most())
	roundedUp := (exponent + 7) &^ 7
	return math.Ldexp(1, 61-roundedUp)
}

// fits reports whether a scale can stay. It allows two bits more than scale does, so that a total that hovers
// at one of its steps does not start afresh each time.
func (m *magnitudes) fits(scale float64) bool {
	units := m.most() * scale
	return units == 0 || 0x1p51 <= units && units < 0x1p61
}

// measure turns weights into whole units, so that running totals neither drift nor depend on order.
type measure struct {
	scale       float64
	correlation func(int32) float64
	factors     []float64 // scale times the correlation, by distance; the last is 0, for far
	logConvex   bool      // each further step takes no larger a share off the correlation than the one before

	// The linear correlation changes with the number of nodes, and with it every gain. So that inc need not start
	// afresh then, its measure is linear: worth ignores distance, and terms keep what value takes off for it.
	linear bool
	nodes  float64
}

// terms is a gain: units − steps/nodes. Steps are units times distances, and are 0 unless the measure is linear.
type terms struct {
	units int64
	steps int128.Int
}

func (a terms) plus(b terms) terms { return terms{a.units + b.units, a.steps.Plus(b.steps)} }

func (a terms) minus(b terms) terms { return terms{a.units - b.units, a.steps.Minus(b.steps)} }

func newMeasure(scale float64, correlation func(int32) float64) *measure {
	return &measure{scale: scale, correlation: correlation, factors: []float64{0}}
}

func newLinearMeasure(scale float64) *measure {
	m := newMeasure(scale, func(int32) float64 { return 1 })
	m.linear = true
	return m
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

// rise is what a weight adds to the score when its nearest pick comes from one distance, which may be far, to another.
func (m *measure) rise(weight float64, before, after int32) terms {
	units := m.worth(weight, after)
	rise := terms{units: units - m.worth(weight, before)}
	if !m.linear {
		return rise
	}
	if before != far {
		after -= before
	}
	rise.steps = int128.Product(units, int64(after))
	return rise
}

// value returns a gain in units.
func (m *measure) value(gain terms) int64 {
	if !m.linear {
		return gain.units
	}
	return gain.units - int64(math.Round(gain.steps.Float()/m.nodes))
}

// linearBound bounds the linear gain of a node that is within some distance of a pick: no weight under it
// comes nearer by more than that.
func linearBound(bound int64, distance int32, nodes float64) int64 {
	share := min(1, float64(distance)/nodes)
	return min(bound, int64(math.Ceil(float64(bound)*share*(1+roundingMargin))))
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
