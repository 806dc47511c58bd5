package qgen

import (
	"iter"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/frontier"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/pareto"
)

// sandwich is what verified instances prove about one that lies between them.
type sandwich struct {
	settled   bool
	diversity float64 // at most that of any looser instance
	excess    int     // at least that of any feasible tighter one; or infeasible
	within    answer  // the matches of the looser instance that gave the bound
}

type bidirectional struct {
	search  *search
	lattice *lattice.Lattice
	sets    *frontier.Sets
	known   []sandwich
	slack   float64 // the ε within which an instance may be skipped
}

// meet is BiQGen (Figure 6). It works from both ends of the lattice in turn, and skips an instance when
// the archive ε-dominates the best that its sandwich allows, unless it may be nearer than any so far.
//
// The paper moves one step at a time, so its backward search verifies every infeasible instance. Here
// each turn follows a chain of open instances from its end and verifies the middle one: whether that has
// too few matches or too many, half of the chain and all beyond it is settled.
func (s *search) meet(root answer) {
	widest := sandwich{diversity: s.found.scored[0].Diversity, within: root}
	b := bidirectional{search: s, lattice: s.problem.lattice, sets: s.index.Sets}
	b.known = slices.Repeat([]sandwich{widest}, len(s.matches.instances))
	if s.problem.settings.K == 0 { // with k, the least ε is asked for, so nothing better may be skipped
		b.slack = s.problem.settings.Epsilon
	}
	b.settleAlike(lattice.Loosest, root)
	for loose, tight := lattice.Loosest, lattice.Instance(len(b.known)-1); ; {
		for loose <= tight && !b.open(loose) {
			loose++
		}
		if loose > tight {
			return
		}
		b.probe(b.middle(loose, s.problem.lattice.Children))
		for loose <= tight && !b.open(tight) {
			tight--
		}
		if loose <= tight {
			b.probe(b.middle(tight, s.problem.lattice.Parents))
		}
	}
}

// open reports whether the instance has yet to be verified, after trying to prune it (the paper's SPrune).
func (b *bidirectional) open(q lattice.Instance) bool {
	known := &b.known[q]
	if known.settled || known.excess < b.search.nearest.excess {
		return !known.settled
	}
	corner := pareto.Point{Instance: q, Diversity: known.diversity, Coverage: b.search.problem.coverage(known.excess)}
	if b.search.archive.Covers(corner, b.slack) {
		known.settled = true
		b.search.found.corners = append(b.search.found.corners, corner)
	}
	return !known.settled
}

// middle walks from an open instance through open neighbours, taking the variables in turn, and returns
// the instance halfway.
func (b *bidirectional) middle(q lattice.Instance, neighbours func(lattice.Instance) iter.Seq[lattice.Instance]) lattice.Instance {
	var chain, choices []lattice.Instance
	for {
		chain = append(chain, q)
		choices = choices[:0]
		for next := range neighbours(q) {
			if b.open(next) {
				choices = append(choices, next)
			}
		}
		if len(choices) == 0 {
			return chain[len(chain)/2]
		}
		q = choices[len(chain)%len(choices)]
	}
}

// propagate calls narrow on q, and on the neighbours of every instance for which it returns true.
func (b *bidirectional) propagate(q lattice.Instance, neighbours func(lattice.Instance) iter.Seq[lattice.Instance], narrow func(lattice.Instance, *sandwich) bool) {
	if narrow(q, &b.known[q]) {
		for next := range neighbours(q) {
			b.propagate(next, neighbours, narrow)
		}
	}
}

// probe verifies an instance, and narrows the sandwiches above and below it.
func (b *bidirectional) probe(q lattice.Instance) {
	matched, excess := b.search.verify(q, b.known[q].within)
	if excess == infeasible {
		b.ruleOut(q)
		return
	}
	b.propagate(q, b.lattice.Parents, func(_ lattice.Instance, known *sandwich) bool {
		higher := excess > known.excess
		known.excess = max(known.excess, excess)
		return higher
	})
	if b.search.problem.coverage(excess) > 0 {
		diversity := b.search.found.scored[len(b.search.found.scored)-1].Diversity
		b.propagate(q, b.lattice.Children, func(_ lattice.Instance, known *sandwich) bool {
			lower := known.excess != infeasible && diversity < known.diversity
			if lower {
				known.diversity, known.within = diversity, matched
			}
			return lower
		})
	}
	b.settleAlike(q, matched)
}

// ruleOut settles an infeasible instance and all that refine it.
func (b *bidirectional) ruleOut(q lattice.Instance) {
	b.propagate(q, b.lattice.Children, func(_ lattice.Instance, known *sandwich) bool {
		fresh := known.excess != infeasible
		known.settled, known.excess = true, infeasible
		return fresh
	})
}

// settleAlike settles a feasible instance, and by template refinement those under it that keep all of
// its matches or none.
func (b *bidirectional) settleAlike(q lattice.Instance, matched answer) {
	e := b.search.extentOf(matched)
	b.propagate(q, b.lattice.Children, func(next lattice.Instance, known *sandwich) bool {
		switch {
		case known.settled:
			return false
		case next == q || b.sets.Has(e.all, int(next)):
			known.settled = true
			return true
		case b.search.problem.fullCoverage() > 0 && !b.sets.Has(e.some, int(next)):
			b.ruleOut(next)
		}
		return false
	})
}
