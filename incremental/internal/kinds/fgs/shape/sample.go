package shape

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

const (
	// sampleWalks is enough to meet an arm of armWorth once or twice.
	sampleWalks = 160
	// armWorth is the share of the neighborhood that a further arm must cover. Under it, the arm is
	// more to read than it saves.
	armWorth = 0.01
	// candidatesPerHop bounds the kinds of walk that are compared, each against the whole sample.
	candidatesPerHop = 16
	// maxArms keeps a pattern readable, and leaves room for it around nodes of low degree.
	maxArms = 6
	// crossingSteps bounds the search for the end of an arm. A miss only lowers an estimate.
	crossingSteps = 64
)

// Sample is a weighted sample of the edges in a neighborhood, on which arms are compared.
type Sample struct {
	Total float64 // the weight of all its edges

	gen     *SumGen
	members []int32
	walks   []walk
	paths   []float64 // by length: about how many there are
}

// Sample samples the neighborhood of the members. It weighs each edge by importance, which may be nil.
func (g *SumGen) Sample(members []int32, importance func(e int32) float64) *Sample {
	s := &Sample{gen: g, members: members, walks: g.walks(members, sampleWalks, g.radius), paths: make([]float64, g.radius+1)}
	for _, w := range s.walks {
		s.paths[len(w.hops)] += w.weight
	}
	for i := range s.walks {
		w := &s.walks[i]
		// Long paths far outnumber the edges that they end in.
		w.weight *= min(1, float64(g.view.EdgeCount())/s.paths[len(w.hops)])
		if importance != nil {
			w.weight *= importance(w.edge)
		}
		s.Total += w.weight
	}
	return s
}

// crosses reports whether the arm, laid along the walk's nodes, covers the walk's last edge.
func (s *Sample) crosses(a *Arm, w *walk) bool {
	view, search := s.gen.view, s.gen.search
	alike := func(i int) bool { return a.Hops[i].Out == w.hops[i].Out && a.Hops[i].EdgeLabel == w.hops[i].EdgeLabel }
	last := len(w.hops) - 1
	if last >= len(a.Hops) || a.closesAt(last) || !alike(last) {
		return false
	}
	for i := range w.hops {
		h := &a.Hops[i]
		if !h.Admits(view, w.nodes[i+1]) || !alike(i) && h.Edge(view, w.nodes[i], w.nodes[i+1]) == graph.None {
			return false
		}
	}
	search.used = append(search.used[:0], w.nodes...)
	search.steps = crossingSteps
	return search.extend(a, last+1, w.nodes[last+1], nil)
}

// covering returns the walks whose last edge the arms cover.
func (s *Sample) covering(arms ...Arm) intset.Bits {
	var covered intset.Bits
	for i := range s.walks {
		covered.Set(int32(i), slices.ContainsFunc(arms, func(a Arm) bool { return s.crosses(&a, &s.walks[i]) }))
	}
	return covered
}

func (s *Sample) weigh(walks, except intset.Bits) float64 {
	weight := 0.0
	for i := range walks.All() {
		if !except.Has(i) {
			weight += s.walks[i].weight
		}
	}
	return weight
}

// Missed estimates how many edges the arms leave uncovered: the paper's C_P.
func (s *Sample) Missed(arms []Arm) float64 {
	return max(0, s.Total-s.weigh(s.covering(arms...), nil))
}

type candidate struct {
	arm     Arm
	weight  float64
	covered intset.Bits
}

// candidates returns the commonest kinds of walk as arms, but for long ones that the budget cannot trace.
func (s *Sample) candidates() []candidate {
	var found []candidate
	index := map[string]int{}
	for _, w := range s.walks {
		a := Arm{Hops: slices.Clip(w.hops)}
		if !a.Short() && s.paths[len(a.Hops)-1] > float64(s.gen.Budget) {
			continue
		}
		key := a.key(s.gen.view.Directed())
		if _, known := index[key]; !known {
			index[key] = len(found)
			found = append(found, candidate{arm: a})
		}
		found[index[key]].weight += w.weight
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.weight, a.weight) })
	found = found[:min(len(found), candidatesPerHop*max(1, s.gen.radius-1))]
	for i := range found {
		found[i].covered = s.covering(found[i].arm)
	}
	return found
}

// Fit adds arms to the given ones by greedy maximum coverage of the sampled edges (section V). It takes
// only arms that every member has room for, within half the budget, so that they last while the graph
// grows. Once its trials have used up the budget, it tries short arms only.
func (s *Sample) Fit(given []Arm, budget int) []Arm {
	arms := slices.Clone(given)
	covered := s.covering(given...)
	candidates := s.candidates()
	for spent := 0; len(arms) < maxArms; {
		best, most := -1, armWorth*s.Total
		for i, c := range candidates {
			// A pattern edge costs half an edge, so that of two arms that cover the same the shorter wins.
			gain := s.weigh(c.covered, covered) - float64(len(c.arm.Hops))/2
			if gain > most && (spent < budget || c.arm.Short()) {
				best, most = i, gain
			}
		}
		if best < 0 {
			break
		}
		c := candidates[best]
		candidates = slices.Delete(candidates, best, best+1)
		steps, fits := s.gen.Surveyor.Survey(append(arms, c.arm), s.members, budget/2)
		spent += steps
		if !fits {
			continue
		}
		arms = append(arms, c.arm)
		for i := range c.covered.All() {
			covered.Set(i, true)
		}
	}
	return arms
}
