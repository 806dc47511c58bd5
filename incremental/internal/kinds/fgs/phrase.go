package fgs

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/config"
)

// clause is a literal of a box on its way into a pattern.
type clause struct {
	axis    *axis
	literal int32
	passes  bitset // the rivals that meet it
}

// phrase says a box in few and round literals that still keep the foes, a set of rivals, out. If the
// rivals are only the strongest of many, lead names the attribute whose lower bound keeps out the rest.
func (s *space) phrase(b box, foes bitset, lead string) []config.Literal {
	var kept, spare []clause
	for i, literal := range b {
		if literal == unbounded {
			continue
		}
		a := &s.axes[i]
		if c := (clause{a, literal, s.row(a, literal)}); a.attr == lead && a.sign == 1 {
			kept = append(kept, c)
		} else {
			spare = append(spare, c)
		}
	}
	fixed := len(kept)
	for left := passing(foes, kept, -1); left.count() > 0; left = passing(foes, kept, -1) {
		best := sharpest(spare, left)
		kept, spare = append(kept, spare[best]), slices.Delete(spare, best, best+1)
	}
	for i := len(kept) - 1; i >= fixed; i-- {
		if passing(foes, kept, i).count() == 0 {
			kept = slices.Delete(kept, i, i+1)
		}
	}
	literals := make([]config.Literal, len(kept))
	for i := range kept {
		literals[i] = kept[i].relax(passing(foes, kept, i), lead != "")
	}
	return tidy(literals)
}

// passing returns the foes that meet all clauses but the one at except.
func passing(foes bitset, clauses []clause, except int) bitset {
	left := slices.Clone(foes)
	for i, c := range clauses {
		if i != except {
			for w := range left {
				left[w] &= c.passes[w]
			}
		}
	}
	return left
}

// sharpest returns the clause that keeps out most foes. A cap on a degree counts for less, since a
// growing graph soon breaks it.
func sharpest(clauses []clause, foes bitset) (best int) {
	most := 0
	for i, c := range clauses {
		score := 0
		for w, word := range foes {
			score += bits.OnesCount64(word &^ c.passes[w])
		}
		if c.axis.sign >= 0 || !isDegree(c.axis.attr) {
			score *= 4
		}
		if score > most {
			best, most = i, score
		}
	}
	return best
}

// relax moves a bound to the roundest value that keeps out the blockers, which only this clause stops.
func (c *clause) relax(blockers bitset, cautious bool) config.Literal {
	a := c.axis
	if a.sign == 0 {
		return config.Literal{Attr: a.attr, Op: "=", Value: a.values[c.literal].Any()}
	}
	bound, nearest := a.bounds[c.literal], math.Inf(-1)
	for i := range blockers.all() {
		if a.numbers[i] > nearest {
			nearest = a.numbers[i]
		}
	}
	if cautious || math.IsInf(nearest, -1) {
		nearest = max(nearest, looser(bound))
	}
	bound, c.passes = roundest(nearest, bound), make(bitset, len(c.passes))
	for i, x := range a.numbers {
		c.passes.set(int32(i), x >= bound)
	}
	if a.sign < 0 {
		return config.Literal{Attr: a.attr, Op: "<=", Value: unsigned(-bound)}
	}
	return config.Literal{Attr: a.attr, Op: ">=", Value: bound}
}

// looser returns a value a little under x.
func looser(x float64) float64 { return max(-math.MaxFloat64, x-math.Abs(x)/5) }

// roundest returns the number above low and up to high that has the fewest digits. Of several it takes
// the most central, which the nodes on both sides are slowest to cross.
func roundest(low, high float64) float64 {
	if low < 0 && high >= 0 {
		return 0
	}
	const maxDigits = 17
	for digits := range maxDigits {
		for _, near := range [2]float64{low/2 + high/2, high} {
			if x, err := strconv.ParseFloat(strconv.FormatFloat(near, 'e', digits, 64), 64); err == nil && low < x && x <= high {
				return unsigned(x)
			}
		}
	}
	return unsigned(high)
}

// tidy sorts literals for reading, and writes a range of one value as an equality.
func tidy(literals []config.Literal) []config.Literal {
	slices.SortFunc(literals, func(a, b config.Literal) int { return cmp.Or(cmp.Compare(a.Attr, b.Attr), cmp.Compare(b.Op, a.Op)) })
	for i := len(literals) - 1; i > 0; i-- {
		if a, b := &literals[i-1], literals[i]; a.Attr == b.Attr && a.Value == b.Value {
			a.Op, literals = "=", slices.Delete(literals, i, i+1)
		}
	}
	return literals
}
