package qgen

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/diversity"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/pareto"
)

// counts are an instance's matches in each group, then those in none.
type counts []int

func (c counts) total() (matches int) {
	for _, n := range c {
		matches += n
	}
	return matches
}

func (c *counts) state(k *codec.Codec) {
	codec.Each(k, (*[]int)(c), func(n *int) { codec.Int(k, n) })
}

// infeasible stands for the excess of an instance that has too few of some group.
const infeasible = -1

// fullCoverage is the paper's C.
func (p *problem) fullCoverage() (wanted int) {
	for _, g := range p.settings.Groups {
		wanted += g.Min
	}
	return wanted
}

// excess is how many matches the groups have above their minimums, or infeasible.
func (p *problem) excess(c counts) (excess int) {
	for i := range p.settings.Groups {
		least := p.settings.Groups[i].Min
		if c[i] < least {
			return infeasible
		}
		excess += c[i] - least
	}
	return excess
}

// coverage is the paper's f: C less a feasible instance's excess, and at least 0.
func (p *problem) coverage(excess int) int { return max(0, p.fullCoverage()-excess) }

// query is an instance with its figures.
type query struct {
	pareto.Point
	counts counts
	excess int
	spread float64
}

func (q *query) state(c *codec.Codec) {
	codec.Int(c, &q.Instance)
	c.Float(&q.Diversity)
	codec.Int(c, &q.Coverage)
	q.counts.state(c)
	codec.Int(c, &q.excess)
	c.Float(&q.spread)
}

// score returns an instance's figures, given the counts and the values of its matches.
func (p *population) score(instance lattice.Instance, c counts, matched *diversity.Set) query {
	q := query{counts: c, excess: p.problem.excess(c)}
	q.Instance = instance
	q.Coverage = p.problem.coverage(q.excess)
	q.Diversity, q.spread = p.measure.Score(matched)
	return q
}

// findings are what an algorithm learnt about the current graph.
type findings struct {
	// Every feasible instance that was verified is one of scored, or no better than one. None has less excess than all.
	scored []query
	// corners stand for instances that were skipped because a scored one is within ε of them. No
	// skipped instance is better than its corner.
	corners  []pareto.Point
	loosest  counts
	verified int
}

func pointsOf(queries []query) []pareto.Point {
	points := make([]pareto.Point, len(queries))
	for i, q := range queries {
		points[i] = q.Point
	}
	return points
}

// outcome is what is published.
type outcome struct {
	queries      []query
	nearest      *query // nil if nothing is feasible
	advice       string
	epsilon      float64
	topDiversity float64 // of any instance, which is the loosest's
	loosest      counts
	verified     int
}

// conclude picks from the front the k queries with the least ε; without k, the fewest that meet the set ε.
func (p *problem) conclude(found findings) outcome {
	front := pareto.Front(pointsOf(found.scored))
	targets := pareto.Front(slices.Concat(front, found.corners))
	chosen, k := front, p.settings.K
	if k == 0 && p.env.Summary.Algorithm != "kung" {
		fewest, _ := pareto.Fewest(front, targets, p.settings.Epsilon) // nil, so that all stay, if rounding denies a cover
		k = len(fewest)
	}
	if 0 < k && k < len(front) {
		chosen = pareto.Best(front, targets, k)
	}
	o := outcome{nearest: nearestOf(found.scored), epsilon: pareto.Epsilon(chosen, targets), loosest: found.loosest, verified: found.verified}
	for _, q := range found.scored {
		o.topDiversity = max(o.topDiversity, q.Diversity)
		if slices.Contains(chosen, q.Point) {
			o.queries = append(o.queries, q)
		}
	}
	return o
}

// nearestOf returns the query with the least excess and, of several, the most diverse; or nil.
func nearestOf(queries []query) *query {
	if len(queries) == 0 {
		return nil
	}
	nearest := slices.MinFunc(queries, func(a, b query) int {
		return cmp.Or(cmp.Compare(a.excess, b.excess), cmp.Compare(b.Diversity, a.Diversity), cmp.Compare(a.Instance, b.Instance))
	})
	return &nearest
}

func (o *outcome) state(c *codec.Codec) {
	codec.Each(c, &o.queries, func(q *query) { q.state(c) })
	if c.Loading() && len(o.queries) > 0 {
		o.nearest = new(query)
	}
	if o.nearest != nil {
		o.nearest.state(c)
	}
	c.String(&o.advice)
	c.Float(&o.epsilon)
	c.Float(&o.topDiversity)
	o.loosest.state(c)
	codec.Int(c, &o.verified)
}

func (p *problem) stats(o *outcome) map[string]any {
	stats := map[string]any{
		"epsilon":           o.epsilon,
		"complete":          !p.sampled(),
		"instances":         p.lattice.Size,
		"verified":          o.verified,
		"queries":           len(o.queries),
		"feasible":          len(o.queries) > 0,
		"shortfall":         p.shortfall(o.loosest),
		"epsilon_indicator": p.epsilonIndicator(o.epsilon),
		"r_indicator":       p.rIndicator(o.queries, o.topDiversity),
	}
	if o.advice != "" {
		stats["advice"] = o.advice
	}
	return stats
}

// shortfall returns how many matches each group lacks, leaving out those that lack none.
func (p *problem) shortfall(c counts) map[string]int {
	lacking := map[string]int{}
	for i, g := range p.settings.Groups {
		if c[i] < g.Min {
			lacking[g.Name] = g.Min - c[i]
		}
	}
	return lacking
}

// epsilonIndicator is the paper's I_ε: 1 for an exact front, and 0 for a set that just meets the set ε.
func (p *problem) epsilonIndicator(reached float64) float64 {
	if reached == 0 {
		return 1
	}
	return 1 - reached/p.settings.Epsilon
}

// rIndicator is the paper's I_R: the set's best diversity and best coverage, each as a share of the most
// that is conceivable, weighted and halved.
func (p *problem) rIndicator(queries []query, topDiversity float64) float64 {
	share := func(have, most float64) float64 {
		if most == 0 {
			return 1
		}
		return have / most
	}
	var varied, coverage float64
	for _, q := range queries {
		varied = max(varied, share(q.Diversity, topDiversity))
		coverage = max(coverage, share(float64(q.Coverage), float64(p.fullCoverage())))
	}
	return (float64((1-p.settings.Preference)*varied) + float64(p.settings.Preference*coverage)) / 2
}
