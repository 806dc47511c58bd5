package kdag

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

func rankedPicks(doc *summary.Document) ([]summary.Pick, error) {
	picks, err := summary.Rows[summary.Pick](doc, "picks")
	slices.SortStableFunc(picks, func(a, b summary.Pick) int { return cmp.Compare(a.Rank, b.Rank) })
	return picks, err
}

// checker replays a document's picks in plain floating point, with none of the selector's state.
type checker struct {
	hierarchy   *hierarchy
	correlation func(int32) float64
	distance    []int32
	nearest     []int // the rank of the nearest pick, or 0
}

func (c *checker) take(v int32, rank int) (gain float64) {
	c.hierarchy.walk(children, func(u int32, n *node, distance int32) bool {
		if c.nearest[u] > 0 {
			if distance >= c.distance[u] {
				return false
			}
			gain -= n.weight * c.correlation(c.distance[u])
		}
		gain += n.weight * c.correlation(distance)
		c.distance[u], c.nearest[u] = distance, rank
		return true
	}, v)
	return gain
}

// agrees allows one part in a million, and the rounding of weights that are tiny beside the total.
func agrees(claimed, recomputed, total float64) bool {
	return math.Abs(claimed-recomputed) <= 1e-6*math.Abs(recomputed)+1e-8*total
}

func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	picks, err := rankedPicks(doc)
	if err != nil {
		verdict.Fault("%v", err)
		return
	}
	src := newSource(env)
	if want := min(src.settings.K, env.View.NodeCount()); len(picks) != want {
		verdict.Fault("there are %d picks, not %d", len(picks), want)
	}
	a := &checker{hierarchy: src.hierarchy(), correlation: correlation(src.settings.Correlation, env.View.NodeCount())}
	a.distance = make([]int32, len(a.hierarchy.nodes))
	a.nearest = make([]int, len(a.hierarchy.nodes))
	gains := make([]float64, len(picks))
	for i, pick := range picks {
		v := env.View.FindNode(pick.Node)
		if v == graph.None || pick.Rank != i+1 || a.nearest[v] > 0 && a.distance[v] == 0 {
			verdict.Fault("pick %q is not in the graph, is repeated, or is out of rank", pick.Node)
			return
		}
		gains[i] = a.take(v, pick.Rank)
	}
	score := a.checkFigures(doc, picks, gains, verdict)
	verdict.Stat(doc, "cyclic", float64(len(a.hierarchy.onCycles(a.hierarchy.bottomUp()))))
	checkAgainstGreedy(env, doc, score, verdict)
}

func (c *checker) checkFigures(doc *summary.Document, picks []summary.Pick, gains []float64, verdict *summary.Verdict) (score float64) {
	var total, reached, coverage, steps float64
	byRank := make([]float64, len(picks)+1)
	for v := range c.hierarchy.nodes {
		weight, distance := c.hierarchy.nodes[v].weight, c.distance[v]
		total += weight
		byRank[c.nearest[v]] += weight
		if c.nearest[v] == 0 {
			continue
		}
		score += weight * c.correlation(distance)
		reached += weight
		steps += weight * float64(distance)
		if distance <= 1 {
			coverage += weight
		}
	}
	for i, pick := range picks {
		if !agrees(pick.Gain, gains[i], total) || !agrees(pick.Weight, byRank[i+1], total) {
			verdict.Fault("pick %q claims gain %v and weight %v, but the graph gives %v and %v", pick.Node, pick.Gain, pick.Weight, gains[i], byRank[i+1])
		}
	}
	verdict.Stat(doc, "score", score)
	verdict.Stat(doc, "coverage", coverage)
	verdict.Stat(doc, "distance", steps/cmp.Or(reached, 1))
	verdict.Stat(doc, "weight", total)
	verdict.Figure("unreached", byRank[0])
	if !agrees(doc.Stat("unreached"), byRank[0], total) {
		verdict.Fault("stats.unreached is %v, but the graph gives %v", doc.Stat("unreached"), byRank[0])
	}
	return score
}

func checkAgainstGreedy(env kind.Env, doc *summary.Document, score float64, verdict *summary.Verdict) {
	settings := *env.Summary
	settings.Algorithm = "inc" // its first selection is greedy's
	env.Summary = &settings
	env.Tables = &table.Set{}
	fresh := newTopK(env).(*topK)
	fresh.Build()
	greedy := fresh.measure.weightOf(sum(fresh.selector.gains))
	verdict.Figure("greedy", greedy)
	verdict.Figure("of_greedy", score/greedy)
	promised := doc.Stats["exact"] != false && fresh.selector.exact && fresh.source.settings.Alpha == 1
	if promised && score < greedy && !agrees(score, greedy, 0) {
		verdict.Fault("the score is %v, but greedy reaches %v", score, greedy)
	}
}
