package qgen

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/frontier"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/pareto"
)

// search is one run of a batch algorithm over the match sets of the whole lattice, where an instance's
// position is its number. Verifying an instance costs a test of each cohort that a looser one matches.
type search struct {
	problem    *problem
	population *population
	matches    *matchSets
	index      *frontier.Index

	found   findings
	archive pareto.Archive
	nearest verified // the first with the least excess so far
}

// verified is an instance whose matches are known.
type verified struct {
	instance lattice.Instance
	matched  answer
	counts   counts
	excess   int
}

// answer is the matches of an instance, cohort by cohort.
type answer []*cohortNodes

type cohortNodes struct {
	cohort
	nodes []int32
}

func runSearch(m *matchSets, algorithm string) findings {
	s := &search{problem: m.problem, population: m.population, matches: m, index: m.index}
	root, excess := s.verify(lattice.Loosest, m.cohorts())
	if excess == infeasible {
		return s.found // so is every other instance
	}
	switch algorithm {
	case "rf":
		s.refine(root, excess)
	case "bi":
		s.meet(root)
	default:
		for _, q := range m.instances[1:] {
			s.verify(q, root)
		}
	}
	if !s.scoredAtOnce(s.nearest) {
		s.score(s.nearest)
	}
	return s.found
}

func (m *matchSets) cohorts() (all answer) {
	known := map[cohort]*cohortNodes{}
	for v, matches := range m.index.Matches() {
		if matches == frontier.Empty {
			continue
		}
		key := cohort{matches, m.population.groupOf[v]}
		own := known[key]
		if own == nil {
			own = &cohortNodes{cohort: key}
			known[key] = own
			all = append(all, own)
		}
		own.nodes = append(own.nodes, int32(v))
	}
	return all
}

// verify finds an instance's matches among those of a looser one (the paper's incVerify), and scores
// it if it can be on the front.
func (s *search) verify(q lattice.Instance, within answer) (matched answer, excess int) {
	s.found.verified++
	v := verified{instance: q, counts: make(counts, len(s.population.groups)+1)}
	for _, c := range within {
		if s.index.Sets.Has(c.matches, int(q)) {
			v.matched = append(v.matched, c)
			v.counts[c.group] += len(c.nodes)
		}
	}
	if q == lattice.Loosest {
		s.found.loosest = v.counts
	}
	v.excess = s.problem.excess(v.counts)
	if v.excess == infeasible {
		return v.matched, infeasible
	}
	if q == lattice.Loosest || v.excess < s.nearest.excess {
		s.nearest = v
	}
	if s.scoredAtOnce(v) {
		s.score(v)
	}
	return v.matched, v.excess
}

// scoredAtOnce reports whether a feasible instance can be on the front. Without coverage, the loosest is at least as good.
func (s *search) scoredAtOnce(v verified) bool {
	return v.instance == lattice.Loosest || s.problem.coverage(v.excess) > 0
}

func (s *search) score(v verified) {
	matched := s.population.measure.NewSet()
	for _, c := range v.matched {
		for _, node := range c.nodes {
			s.population.measure.Change(matched, node, true)
		}
	}
	q := s.population.score(v.instance, v.counts, matched)
	s.found.scored = append(s.found.scored, q)
	s.archive.Add(q.Point)
}

// extent is the paper's template refinement: it says which bindings can make a difference to an answer.
// A refinement in all keeps every match, and one outside some keeps none, so neither needs verifying,
// unless every min is 0 and an empty answer is feasible.
type extent struct{ all, some frontier.Set }

func (s *search) extentOf(matched answer) (e extent) {
	for i, c := range matched {
		if i == 0 {
			e.all = c.matches
		}
		e = extent{s.index.Sets.And(e.all, c.matches), s.index.Sets.Or(e.some, c.matches)}
	}
	return e
}

// refine is RfQGen (Figure 3): depth first from the loosest instance, turning back where one is infeasible
// or has no excess. Binding variables in a fixed order reaches each instance once, after its parents.
func (s *search) refine(root answer, excess int) {
	promising := make([]bool, len(s.matches.instances))

	var explore func(q lattice.Instance, first int, matched answer, e extent)
	explore = func(q lattice.Instance, first int, matched answer, e extent) {
		promising[q] = true
		for i, x := range slices.Backward(s.problem.lattice.Variables[first:]) {
			for child := range x.Refinements(q) {
				hopeless := s.problem.fullCoverage() > 0 && !s.index.Sets.Has(e.some, int(child))
				for parent := range s.problem.lattice.Parents(child) {
					hopeless = hopeless || !promising[parent]
				}
				if hopeless {
					continue
				}
				if s.index.Sets.Has(e.all, int(child)) {
					explore(child, first+i, matched, e)
					continue
				}
				fewer, excess := s.verify(child, matched)
				if excess > 0 {
					explore(child, first+i, fewer, s.extentOf(fewer))
				}
			}
		}
	}
	if excess > 0 {
		explore(lattice.Loosest, 0, root, s.extentOf(root))
	}
}
