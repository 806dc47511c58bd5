package literals

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// What it is worth that a literal keeps out one rival. A lower bound on merit says why nodes were
// selected, and a cap on a degree is soon broken by a growing graph.
const (
	meritWorth     = 6
	usualWorth     = 4
	degreeCapWorth = 1
)

// Shorten returns as few of a box's literals as it finds that still keep out the foes, a set of rivals
// outside the box, or nil if that takes more than limit. If guarded, because the rivals are only the
// strongest of many, it keeps the lower bound on merit, which keeps out the rest.
func (s *Space) Shorten(b Box, foes intset.Bits, guarded bool, limit int) Box {
	short := s.NewBox()
	if guarded && s.MeritAxis != Unbounded {
		short[s.MeritAxis] = b[s.MeritAxis]
	}
	var added []int
	for left := s.Inside(short, foes); left.Count() > 0; {
		// One more than the limit is let in, as it may make an earlier one needless.
		if short.Size() > limit {
			return nil
		}
		axis := s.sharpest(b, left)
		short[axis] = b[axis]
		added = append(added, axis)
		intersect(left, s.Row(axis, b[axis]))
	}
	for _, axis := range slices.Backward(added) {
		short[axis] = Unbounded
		if s.Inside(short, foes).Count() > 0 {
			short[axis] = b[axis]
		}
	}
	if short.Size() > limit {
		return nil
	}
	return short
}

// sharpest returns the axis on which the box's literal is worth most against the foes.
func (s *Space) sharpest(b Box, foes intset.Bits) int {
	// After the first literal few foes are left, and most words are empty.
	words := s.wordsInUse[:0]
	for w, word := range foes {
		if word != 0 {
			words = append(words, w)
		}
	}
	s.wordsInUse = words
	best, most := 0, 0
	for i, literal := range b {
		if literal == Unbounded {
			continue
		}
		keptOut, row := 0, s.Row(i, literal)
		for _, w := range words {
			keptOut += bits.OnesCount64(foes[w] &^ row[w])
		}
		worth := usualWorth
		if i == s.MeritAxis {
			worth = meritWorth
		} else if s.axes[i].sign < 0 && IsDegree(s.axes[i].attr) {
			worth = degreeCapWorth
		}
		if keptOut*worth > most {
			best, most = i, keptOut*worth
		}
	}
	return best
}

// Phrase writes a box as literals, each bound moved to the roundest value that still keeps out the
// foes. If it is cautious, because not all rivals are known, it moves a bound only a little.
func (s *Space) Phrase(b Box, foes intset.Bits, cautious bool) []config.Literal {
	var where []config.Literal
	rest := slices.Clone(b)
	foes = slices.Clone(foes)
	for i, literal := range b {
		if literal == Unbounded {
			continue
		}
		a := &s.axes[i]
		rest[i] = Unbounded
		if a.sign == 0 {
			where = append(where, config.Literal{Attr: a.attr, Op: "=", Value: a.values[literal].Any()})
			intersect(foes, s.Row(i, literal))
			continue
		}
		bound := a.relax(literal, s.Inside(rest, foes), cautious)
		for rival, x := range a.numbers {
			if x < bound || math.IsNaN(x) {
				foes.Set(int32(rival), false)
			}
		}
		switch {
		case a.sign < 0:
			where = append(where, config.Literal{Attr: a.attr, Op: "<=", Value: Unsigned(-bound)})
		case bound > 0 || !IsDegree(a.attr): // any node has a degree of 0 or more
			where = append(where, config.Literal{Attr: a.attr, Op: ">=", Value: bound})
		}
	}
	return tidy(where)
}

// relax returns the roundest bound that keeps out the blockers, which only this literal stops.
func (a *axis) relax(literal int32, blockers intset.Bits, cautious bool) float64 {
	bound, nearest := a.bounds[literal], math.Inf(-1)
	for i := range blockers.All() {
		if a.numbers[i] > nearest {
			nearest = a.numbers[i]
		}
	}
	if cautious || math.IsInf(nearest, -1) {
		nearest = max(nearest, Looser(bound))
	}
	return Roundest(nearest, bound)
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
