package patterns

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
)

// clause is a literal of a box on its way into a pattern.
type clause struct {
	axis    *axis
	literal int32
	passes  intset.Bits // the rivals that meet it
}

// phrase says a box in few and round literals that still keep the foes, a set of rivals, out. If the
// rivals are only the strongest of many, guard names the attribute whose lower bound keeps out the rest.
func (s *space) phrase(b box, foes intset.Bits, guard string) []config.Literal {
	var kept, spare []clause
	for i, literal := range b {
		if literal == unbounded {
			continue
		}
		a := &s.axes[i]
		c := clause{a, literal, s.row(a, literal)}
		if a.attr == guard && a.sign == 1 {
			kept = append(kept, c)
		} else {
			spare = append(spare, c)
		}
	}
	fixed := len(kept)
	for left := passing(foes, kept, -1); left.Count() > 0; left = passing(foes, kept, -1) {
		best := sharpest(spare, left)
		kept = append(kept, spare[best])
		spare = slices.Delete(spare, best, best+1)
	}
	for i := len(kept) - 1; i >= fixed; i-- {
		if passing(foes, kept, i).Count() == 0 {
			kept = slices.Delete(kept, i, i+1)
		}
	}
	where := make([]config.Literal, len(kept))
	for i := range kept {
		where[i] = kept[i].relax(passing(foes, kept, i), guard != "")
	}
	return tidy(where)
}

// passing returns the foes that meet all clauses but the one at except.
func passing(foes intset.Bits, clauses []clause, except int) intset.Bits {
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
func sharpest(clauses []clause, foes intset.Bits) (best int) {
	most := 0
	for i, c := range clauses {
		score := 0
		for w, word := range foes {
			score += bits.OnesCount64(word &^ c.passes[w])
		}
		if c.axis.sign >= 0 || !literals.IsDegree(c.axis.attr) {
			score *= 4
		}
		if score > most {
			best, most = i, score
		}
	}
	return best
}

// relax moves a bound to the roundest value that keeps out the blockers, which only this clause stops.
// If it is cautious, because not all rivals are known, it moves the bound only a little.
func (c *clause) relax(blockers intset.Bits, cautious bool) config.Literal {
	a := c.axis
	if a.sign == 0 {
		return config.Literal{Attr: a.attr, Op: "=", Value: a.values[c.literal].Any()}
	}
	bound, nearest := a.bounds[c.literal], math.Inf(-1)
	for i := range blockers.All() {
		if a.numbers[i] > nearest {
			nearest = a.numbers[i]
		}
	}
	if cautious || math.IsInf(nearest, -1) {
		nearest = max(nearest, literals.Looser(bound))
	}
	bound = literals.Roundest(nearest, bound)
	c.passes = make(intset.Bits, len(c.passes))
	for i, x := range a.numbers {
		c.passes.Set(int32(i), x >= bound)
	}
	if a.sign < 0 {
		return config.Literal{Attr: a.attr, Op: "<=", Value: literals.Unsigned(-bound)}
	}
	return config.Literal{Attr: a.attr, Op: ">=", Value: bound}
}

// tidy sorts literals for reading, and writes a range of one value as an equality.
func tidy(where []config.Literal) []config.Literal {
	slices.SortFunc(where, func(a, b config.Literal) int { return cmp.Or(cmp.Compare(a.Attr, b.Attr), cmp.Compare(b.Op, a.Op)) })
	for i := len(where) - 1; i > 0; i-- {
		a, b := &where[i-1], where[i]
		if a.Attr == b.Attr && a.Value == b.Value {
			a.Op = "="
			where = slices.Delete(where, i, i+1)
		}
	}
	return where
}
