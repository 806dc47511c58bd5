package rules

import (
	"math"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
)

const (
	// MaxLiterals is what a reader takes in at a glance.
	MaxLiterals = 3
	// A further literal must raise the fit this many times. It is more than clearGain, so that a rule does
	// not gain and lose a literal by turns.
	literalGain = 1.08
	// A literal on another attribute must fit this many times as well as one on merit, which is the
	// likelier cause.
	meritBonus = 1.06
	// chanceOdds is how many searches may find, once, a further literal in a selection made by lot.
	chanceOdds = 20
	// A search knows all of a group up to wholeGroup nodes. Of a larger one it knows strongRivals of the highest
	// merit, and the rest by those that lie among sampledNodes of the view. It then takes about a millisecond.
	wholeGroup   = 1024
	strongRivals = 384
	sampledNodes = 1024
)

// search fits a rule to a group's selected nodes, against its strongest other nodes and a sample of the rest.
type search struct {
	space   *literals.Space
	sampled intset.Bits // the rivals that stand for others
	weight  float64     // how many nodes each of those stands for
}

// counts is what a box holds.
type counts struct{ hits, misses float64 }

// propose returns rules for a group, the likeliest first. A sample may have flattered it, and the count
// of a rule with no bound on merit may be too costly, so another follows that has such a bound.
func (k *Keeper) propose(g int, selected []int32) [][]config.Literal {
	s := k.newSearch(g, selected)
	proposals := [][]config.Literal{s.phrase(s.extend(s.space.NewBox()))}
	if s.weight > 0 && s.space.MeritAxis != literals.Unbounded && k.vocabulary.MinMerit(proposals[0]) == 0 {
		box := s.space.NewBox()
		box[s.space.MeritAxis], _ = s.bestOn(box, s.space.MeritAxis)
		proposals = append(proposals, s.phrase(s.extend(box)))
	}
	return proposals
}

func (k *Keeper) newSearch(g int, selected []int32) *search {
	var rivals intset.Marks
	known := k.selection.Census.Population[g]
	if known > wholeGroup {
		known = strongRivals + len(selected)
	}
	for _, v := range k.selection.Top(g, known) {
		if !k.selection.Has(v) {
			rivals.Add(v)
		}
	}
	s, strong := &search{}, rivals.Len()
	if rest := k.selection.Census.Population[g] - len(selected) - strong; rest > 0 {
		for _, v := range literals.SampleNodes(k.view, sampledNodes) {
			if k.selection.Census.Of(v) == g && !k.selection.Has(v) {
				rivals.Add(v)
			}
		}
		s.weight = float64(rest) / float64(max(1, rivals.Len()-strong))
	}
	s.space = literals.NewSpace(k.vocabulary, selected, rivals.List())
	s.sampled = make(intset.Bits, len(s.space.Everyone))
	for i := strong; i < rivals.Len(); i++ {
		s.sampled.Flip(int32(i))
	}
	return s
}

func (s *search) fit(c counts) float64 {
	return fit(c.hits, c.hits+c.misses, float64(len(s.space.Selected)))
}

// weigh returns the nodes that the rivals in both sets stand for.
func (s *search) weigh(a, b intset.Bits) float64 {
	strong, sampled := 0, 0
	for w := range a {
		both := a[w] & b[w]
		strong += bits.OnesCount64(both &^ s.sampled[w])
		sampled += bits.OnesCount64(both & s.sampled[w])
	}
	return float64(strong) + s.weight*float64(sampled)
}

func (s *search) count(box literals.Box) counts {
	c := counts{misses: s.weigh(s.space.Inside(box, s.space.Everyone), s.space.Everyone)}
	for i := range s.space.Selected {
		if s.space.Holds(box, i) {
			c.hits++
		}
	}
	return c
}

// extend adds literals to a box greedily, and after each one sets the bounds of all again.
func (s *search) extend(box literals.Box) literals.Box {
	for box.Size() < MaxLiterals {
		longer := s.withBestLiteral(box)
		if longer == nil {
			break
		}
		for axis, literal := range longer {
			if literal != literals.Unbounded {
				longer[axis], _ = s.bestOn(longer, axis)
			}
		}
		needed := s.fit(s.count(box))
		if box.Size() > 0 {
			needed *= literalGain
		}
		if s.fit(s.count(longer)) <= needed || box.Size() > 0 && !s.beyondChance(longer) {
			break
		}
		box = longer
	}
	return box
}

// withBestLiteral returns the box with one more literal, or nil if there is none. A literal that helps only
// once the others are loosened, as a region does beside a high bound on merit, is judged so.
func (s *search) withBestLiteral(box literals.Box) literals.Box {
	var best literals.Box
	most := 0.0
	for axis, present := range box {
		if present != literals.Unbounded || s.space.Literals(axis) == 0 {
			continue
		}
		longer := slices.Clone(box)
		var score float64
		longer[axis], score = s.bestOn(box, axis)
		if score == 0 {
			continue
		}
		if merit := s.space.MeritAxis; merit != literals.Unbounded && box[merit] != literals.Unbounded {
			longer[merit], score = s.bestOn(longer, merit)
		}
		if axis == s.space.MeritAxis {
			score *= meritBonus
		}
		if score > most {
			best, most = longer, score
		}
	}
	return best
}

// bestOn returns the literal that fits best on one axis, beside the box's literals on the others.
func (s *search) bestOn(box literals.Box, axis int) (best int32, score float64) {
	others := slices.Clone(box)
	others[axis] = literals.Unbounded
	hits := make([]float64, s.space.Literals(axis))
	for i, point := range s.space.Points {
		if point[axis] != literals.Unbounded && s.space.Holds(others, i) {
			hits[point[axis]]++
		}
	}
	inside := s.space.Inside(others, s.space.Everyone)
	tighter := 0.0 // the hits of the literals after this one, if they meet it too
	for literal := int32(len(hits)) - 1; literal >= 0; literal-- {
		if hits[literal] == 0 {
			continue
		}
		own := s.fit(counts{hits: hits[literal] + tighter, misses: s.weigh(inside, s.space.Row(axis, literal))})
		if own > score {
			best, score = literal, own
		}
		if s.space.Ordered(axis) {
			tighter += hits[literal]
		}
	}
	return best, score
}

// beyondChance reports whether each literal, among the nodes that the others admit, tells the selected
// from the rest better than the best of so many axes would by chance. It is a G-test.
func (s *search) beyondChance(box literals.Box) bool {
	likelihood := func(c counts) float64 {
		if c.hits <= 0 || c.misses <= 0 {
			return 0
		}
		all := c.hits + c.misses
		return c.hits*math.Log(c.hits/all) + c.misses*math.Log(c.misses/all)
	}
	inside := s.count(box)
	for axis, literal := range box {
		if literal == literals.Unbounded {
			continue
		}
		others := slices.Clone(box)
		others[axis] = literals.Unbounded
		all := s.count(others)
		outside := counts{hits: all.hits - inside.hits, misses: all.misses - inside.misses}
		if likelihood(inside)+likelihood(outside)-likelihood(all) < math.Log(chanceOdds*float64(len(box))) {
			return false
		}
	}
	return true
}

// phrase writes the box in round numbers that let in no more rivals than it does.
func (s *search) phrase(box literals.Box) []config.Literal {
	foes := slices.Clone(s.space.Everyone)
	for w, word := range s.space.Inside(box, s.space.Everyone) {
		foes[w] &^= word
	}
	return s.space.Phrase(box, foes, s.weight > 0)
}
