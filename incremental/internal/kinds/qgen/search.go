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
}

// answer is the matches of an instance, cohort by cohort.
type answer []*cohortNodes

type cohortNodes struct {
	cohort
	nodes []int32
}

func runSearch(c *matchSets, algorithm string) findings {
	s := &search{problem: c.problem, population: c.population, matches: c, index: c.index}
	root, coverage := s.verify(lattice.Loosest, c.cohorts())
	if coverage == infeasible {
		return s.found // so is every other instance
	}
	switch algorithm {
	case "rf":
		s.refine(root, coverage)
	case "bi":
		s.meet(root)
	default:
		for _, q := range c.instances[1:] {
			s.verify(q, root)
		}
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
// it if it is feasible. One with no coverage needs no score, since the loosest is at least as good.
func (s *search) verify(q lattice.Instance, within answer) (matched answer, coverage int) {
	s.found.verified++
	found := make(counts, len(s.population.groups)+1)
	for _, c := range within {
		if s.index.Sets.Has(c.matches, int(q)) {
			matched = append(matched, c)
			found[c.group] += len(c.nodes)
		}
	}
	if q == lattice.Loosest {
		s.found.loosest = found
	}
	coverage = s.problem.coverage(found)
	if coverage > 0 || coverage == 0 && q == lattice.Loosest {
		values := s.population.measure.NewSet()
		for _, c := range matched {
			for _, v := range c.nodes {
				s.population.measure.Change(values, v, true)
			}
		}
		scored := s.problem.newQuery(q, found, s.population.measure.Score(values))
		s.found.scored = append(s.found.scored, scored)
		s.archive.Add(scored.Point)
	}
	return matched, coverage
}

// extent is the paper's template refinement: it says which bindings can make a difference to an answer.
// A refinement in all keeps every match, and one outside some keeps none, so neither needs verifying.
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
// or has full coverage. Binding variables in a fixed order reaches each instance once, after its parents.
func (s *search) refine(root answer, coverage int) {
	promising := make([]bool, len(s.matches.instances))
	full := s.problem.fullCoverage()
	var explore func(q lattice.Instance, first int, matched answer, e extent)
	explore = func(q lattice.Instance, first int, matched answer, e extent) {
		promising[q] = true
		for i, x := range slices.Backward(s.problem.lattice.Variables[first:]) {
			for child := range x.Refinements(q) {
				hopeless := !s.index.Sets.Has(e.some, int(child))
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
				fewer, coverage := s.verify(child, matched)
				if coverage != infeasible && coverage < full {
					explore(child, first+i, fewer, s.extentOf(fewer))
				}
			}
		}
	}
	if coverage < full {
		explore(lattice.Loosest, 0, root, s.extentOf(root))
	}
}
