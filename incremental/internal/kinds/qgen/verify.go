package qgen

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/pareto"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// problemOf returns the problem that a document answers. Values that came from the graph are the document's.
func problemOf(env kind.Env, doc *summary.Document) (*problem, error) {
	p := newProblem(env)
	variables, err := summary.Rows[summary.QueryVariable](doc, variablesTable)
	if err != nil {
		return nil, err
	}
	values := givenValues(p)
	for _, x := range variables {
		if values[x.Name] == nil {
			values[x.Name] = valuesOf(x.Values)
			if len(x.Values) > mostDerived {
				return nil, fmt.Errorf("$%s has %d values, but the settings give it none", x.Name, len(x.Values))
			}
		}
	}
	return p.with(values), nil
}

// matchesOf finds an instance's matches by plain backtracking, with no use of frontiers.
func (p *problem) matchesOf(q lattice.Instance) (nodes []int32) {
	matcher := match.NewMatcher(p.env.View, p.lattice.Pattern(q))
	for v := range p.env.View.Nodes() {
		if matcher.Matches(v) {
			nodes = append(nodes, v)
		}
	}
	return nodes
}

func (p *population) evaluate(q lattice.Instance) query {
	found := make(counts, len(p.groups)+1)
	values := p.measure.NewSet()
	for _, v := range p.problem.matchesOf(q) {
		found[p.groupOf[v]]++
		p.measure.Change(values, v, true)
	}
	return p.score(q, found, values)
}

func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	p, err := problemOf(env, doc)
	if err != nil {
		verdict.Fault("%v", err)
		return
	}
	rows, err := summary.Rows[summary.Query](doc, queriesTable)
	if err != nil {
		verdict.Fault("%v", err)
		return
	}
	all := newPopulation(p, everyNode)
	queries := verifyQueries(all, rows, verdict)
	loosest := all.evaluate(lattice.Loosest)
	if p.settings.K > 0 && len(rows) > p.settings.K {
		verdict.Fault("there are %d queries, and k is %d", len(rows), p.settings.K)
	}
	feasible := loosest.excess != infeasible
	if feasible != (len(rows) > 0) || doc.Stats["feasible"] != feasible {
		verdict.Fault("there are %d queries and stats.feasible is %v, but the loosest query gives %v", len(rows), doc.Stats["feasible"], feasible)
	}
	lacking := map[string]any{}
	for name, n := range p.shortfall(loosest.counts) {
		lacking[name] = float64(n)
	}
	if !reflect.DeepEqual(doc.Stats["shortfall"], lacking) {
		verdict.Fault("stats.shortfall is %v, but the graph gives %v", doc.Stats["shortfall"], lacking)
	}
	verdict.Stat(doc, "instances", float64(p.lattice.Size))
	verdict.Stat(doc, "queries", float64(len(rows)))
	verdict.Stat(doc, "r_indicator", p.rIndicator(queries, loosest.Diversity))
	if doc.Stats["complete"] != !p.sampled() {
		verdict.Fault("stats.complete is %v for %d instances", doc.Stats["complete"], p.lattice.Size)
	}
	// Of a sample, only the loosest and the published instances are known to have been verified.
	var known []query
	if feasible && p.sampled() {
		known = append(slices.Clone(queries), loosest)
	} else if feasible {
		known = runSearch(newMatchSets(p, nil, everyNode), "kung").scored
	}
	verifyNearest(all, doc, nearestOf(known), verdict)
	if feasible {
		p.verifyEpsilon(doc, pointsOf(queries), pareto.Front(pointsOf(known)), verdict)
	}
}

func verifyQueries(all *population, rows []summary.Query, verdict *summary.Verdict) (queries []query) {
	for _, row := range rows {
		q, feasible := verifyRow(all, row, verdict)
		if !feasible {
			continue
		}
		if slices.ContainsFunc(queries, func(other query) bool { return q.Needs(other.Point) == 0 || other.Needs(q.Point) == 0 }) {
			verdict.Fault("query %d and another dominate or repeat each other", row.ID)
		}
		queries = append(queries, q)
	}
	return queries
}

// verifyRow checks a row's figures, and returns the true ones if it is a feasible instance.
func verifyRow(all *population, row summary.Query, verdict *summary.Verdict) (q query, feasible bool) {
	p := all.problem
	instance, err := p.lattice.Find(row.Bindings)
	if err != nil {
		verdict.Fault("query %d: %v", row.ID, err)
		return q, false
	}
	q = all.evaluate(instance)
	if q.excess == infeasible {
		verdict.Fault("query %d is not feasible: its groups lack %v", row.ID, p.shortfall(q.counts))
		return q, false
	}
	groups := p.byGroup(q.counts)
	if row.Matches != q.counts.total() || !maps.Equal(row.Groups, groups) || row.Coverage != q.Coverage || differ(row.Diversity, q.Diversity) {
		verdict.Fault("query %d claims %d matches %v, coverage %d and diversity %v, but the graph gives %d %v, %d and %v", row.ID,
			row.Matches, row.Groups, row.Coverage, row.Diversity, q.counts.total(), groups, q.Coverage, q.Diversity)
	}
	// A document from before the column has no spread.
	if row.Spread != 0 && differ(row.Spread, q.spread) {
		verdict.Fault("query %d claims a spread of %v, but the graph gives %v", row.ID, row.Spread, q.spread)
	}
	if row.Cypher != p.cypher(instance) {
		verdict.Fault("query %d has Cypher that does not follow from its bindings", row.ID)
	}
	return q, true
}

func differ(a, b float64) bool { return pareto.Exceeds(a, b) || pareto.Exceeds(b, a) }

// verifyNearest checks the table nearest against the nearest instance that is known, which is nil if none is feasible.
func verifyNearest(all *population, doc *summary.Document, known *query, verdict *summary.Verdict) {
	if _, published := doc.Tables[nearestTable]; !published {
		return // the document is from before the table
	}
	rows, err := summary.Rows[summary.NearestQuery](doc, nearestTable)
	switch {
	case err != nil:
		verdict.Fault("%v", err)
	case known == nil && len(rows) == 0:
	case known == nil || len(rows) != 1:
		verdict.Fault("nearest has %d rows; it must have one if any query is feasible, and otherwise none", len(rows))
	default:
		q, feasible := verifyRow(all, rows[0].Query, verdict)
		if feasible && (rows[0].Excess != q.excess || q.excess > known.excess) {
			verdict.Fault("the nearest query claims an excess of %d and has %d, and query %d has %d", rows[0].Excess, q.excess, known.Instance, known.excess)
		}
	}
}

// verifyEpsilon measures the chosen queries against the front.
func (p *problem) verifyEpsilon(doc *summary.Document, chosen, front []pareto.Point, verdict *summary.Verdict) {
	needed := pareto.Epsilon(chosen, front)
	if !p.sampled() {
		verdict.Figure("front", float64(len(front)))
		verdict.Figure("epsilon", needed)
		verdict.Figure("epsilon_indicator", p.epsilonIndicator(needed))
	}
	claimed, bounded := doc.Stats["epsilon"].(float64)
	if !bounded {
		claimed = math.Inf(1)
	}
	if needed > claimed+1e-6 {
		verdict.Fault("stats.epsilon is %v, but the queries need %v", claimed, needed)
	}
	if p.settings.K == 0 && claimed > p.settings.Epsilon+1e-6 {
		verdict.Fault("stats.epsilon is %v; without k it must be at most %v", claimed, p.settings.Epsilon)
	}
}
