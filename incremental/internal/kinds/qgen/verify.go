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
	p.lattice = lattice.New(&p.settings.Template, values)
	return p, nil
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
	return p.problem.newQuery(q, found, p.measure.Score(values))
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
	all := newPopulation(p)
	queries := verifyQueries(all, rows, verdict)
	loosest := all.evaluate(lattice.Loosest)
	if p.settings.K > 0 && len(rows) > p.settings.K {
		verdict.Fault("there are %d queries, and k is %d", len(rows), p.settings.K)
	}
	feasible := loosest.Coverage != infeasible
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
	if feasible {
		p.verifyEpsilon(doc, pointsOf(queries), loosest.Point, verdict)
	}
}

func verifyQueries(all *population, rows []summary.Query, verdict *summary.Verdict) (queries []query) {
	for _, row := range rows {
		instance, err := all.problem.lattice.Find(row.Bindings)
		if err != nil {
			verdict.Fault("query %d: %v", row.ID, err)
			continue
		}
		q := all.evaluate(instance)
		if q.Coverage == infeasible {
			verdict.Fault("query %d is not feasible: its groups lack %v", row.ID, all.problem.shortfall(q.counts))
			continue
		}
		if row.Matches != q.counts.total() || !maps.Equal(row.Groups, all.problem.byGroup(q.counts)) || row.Coverage != q.Coverage ||
			pareto.Exceeds(row.Diversity, q.Diversity) || pareto.Exceeds(q.Diversity, row.Diversity) {
			verdict.Fault("query %d claims %d matches %v, coverage %d and diversity %v, but the graph gives %d %v, %d and %v", row.ID,
				row.Matches, row.Groups, row.Coverage, row.Diversity, q.counts.total(), all.problem.byGroup(q.counts), q.Coverage, q.Diversity)
		}
		if row.Cypher != all.problem.cypher(instance) {
			verdict.Fault("query %d has Cypher that does not follow from its bindings", row.ID)
		}
		if slices.ContainsFunc(queries, func(other query) bool { return q.Needs(other.Point) == 0 || other.Needs(q.Point) == 0 }) {
			verdict.Fault("query %d and another dominate or repeat each other", row.ID)
		}
		queries = append(queries, q)
	}
	return queries
}

// verifyEpsilon measures the chosen queries against the exact front. Of a sample, only the loosest
// instance is known to have been verified.
func (p *problem) verifyEpsilon(doc *summary.Document, chosen []pareto.Point, loosest pareto.Point, verdict *summary.Verdict) {
	front := []pareto.Point{loosest}
	if !p.sampled() {
		front = pareto.Front(pointsOf(runSearch(newMatchSets(p, p.lattice.All(), false), "kung").scored))
	}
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
