package uds

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

const (
	// verifyWork is exactWork for a check, which can take longer than a summary.
	verifyWork = 4 * exactWork
	// twoHopWork bounds the arcs read for equation 19. Past it, the pairs of a sample of nodes stand for all.
	twoHopWork = 300_000_000
)

// verify recomputes the utility from fresh scores, and the paper's two application utilities.
func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	view, settings := env.View, env.Summary.Settings.(*config.UDS)
	claim := blocks.ReadClaim(view, doc, verdict)
	if claim == nil {
		return
	}
	verdict.Stat(doc, "reduction", float64(view.NodeCount()-len(claim.Size))/float64(max(1, view.NodeCount())))
	if env.Summary.Algorithm == "search" {
		verifyKeep(claim, keepCount(settings.Keep, view.NodeCount()), verdict)
	}

	random := rand.New(rand.NewPCG(env.Seed, 0x636865636b)) // other sources than the summary drew
	scores := newImportance(view, settings, random)
	scores.takeFirst(verifyWork)
	utility, claimed := utilityOf(claim, scores), doc.Stat("utility")
	verdict.Figure("utility", utility)
	switch {
	case claimed < settings.Threshold:
		verdict.Fault("stats.utility is %v, under the threshold of %v", doc.Stats["utility"], settings.Threshold)
	case scores.measure == byUniform:
		verdict.Stat(doc, "utility", utility)
	case utility < claimed-estimateSlack:
		verdict.Fault("stats.utility is %v, but fresh scores give %v, more than %v under it", claimed, utility, estimateSlack)
	case claimed == 1 && utility < 1:
		verdict.Fault("stats.utility is 1, but the summary is not lossless")
	}

	verdict.Figure("top_k_utility", topKUtility(topTenth(&scores.rank), func(v int32) int { return claim.Size[claim.Of[v]] }))
	if o, err := readOverview(doc); err == nil { // ReadClaim has read the same rows
		verdict.Figure("link_prediction_utility", linkPredictionUtility(view, o, random))
	}
}

func verifyKeep(claim *blocks.Claim, wanted int, verdict *summary.Verdict) {
	alone := 0
	for _, size := range claim.Size {
		if size == 1 {
			alone++
		}
	}
	if alone < wanted {
		verdict.Fault("%d nodes stand alone, but keep asks for %d", alone, wanted)
	}
}

// utilityOf is Algorithm 1 on the graph that the claim reconstructs.
func utilityOf(claim *blocks.Claim, scores *importance) float64 {
	joined, spurious := make(map[[2]int]bool, len(claim.Superedges)), int64(0)
	for _, e := range claim.Superedges {
		joined[[2]int{e.A, e.B}] = true
		if e.A == e.B {
			spurious += pairsInside(int64(claim.Size[e.A]))
		} else {
			spurious += int64(claim.Size[e.A]) * int64(claim.Size[e.B])
		}
	}
	var lost, total int64
	for e := range scores.view.Edges() {
		a, b, value := claim.Of[e.Src], claim.Of[e.Dst], scores.value(e)
		total += value
		if joined[[2]int{min(a, b), max(a, b)}] {
			spurious--
		} else {
			lost += value
		}
	}
	return max(0, 1-float64(lost)/float64(max(1, total))-float64(spurious)/nonEdges(scores.view))
}

// topTenth returns the tenth of the nodes with the highest PageRank, and at least one.
func topTenth(rank *pageRank) []int32 {
	nodes := slices.SortedStableFunc(rank.view.Nodes(), func(u, v int32) int { return cmp.Compare(rank.of(v), rank.of(u)) })
	return nodes[:min(len(nodes), max(1, len(nodes)/10))]
}

// topKUtility is equation 18: the mean over the top nodes of 1 / the size of their supernode.
func topKUtility(top []int32, size func(v int32) int) float64 {
	if len(top) == 0 {
		return 1
	}
	sum := 0.0
	for _, v := range top {
		sum += 1 / float64(size(v))
	}
	return sum / float64(len(top))
}

// linkPredictionUtility is equation 19: the share of the pairs two hops apart for which the graph and the
// summary agree on whether they share a community.
func linkPredictionUtility(view *graph.View, o *overview, random *rand.Rand) float64 {
	ties := make([][]tie, view.NodeLimit())
	inSummary, ofSupernode := make([]int32, view.NodeLimit()), o.communities()
	nodes := slices.Collect(view.Nodes())
	for _, v := range nodes {
		inSummary[v] = ofSupernode[o.of[view.Name(v)]]
		ties[v] = make([]tie, len(view.Out(v)))
		for i, arc := range view.Out(v) {
			ties[v][i] = tie{arc.Node, 1}
		}
	}
	inGraph, seenFrom := louvain(ties), slices.Repeat([]int32{graph.None}, view.NodeLimit())
	random.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
	var pairs, differ, work int
	for _, v := range nodes {
		seenFrom[v] = v
		for _, arc := range view.Out(v) {
			seenFrom[arc.Node] = v
		}
		for _, first := range view.Out(v) {
			work += len(view.Out(first.Node))
			for _, second := range view.Out(first.Node) {
				w := second.Node
				if seenFrom[w] == v {
					continue
				}
				seenFrom[w] = v
				pairs++
				if (inGraph[v] == inGraph[w]) != (inSummary[v] == inSummary[w]) {
					differ++
				}
			}
		}
		if work > twoHopWork {
			break
		}
	}
	return 1 - float64(differ)/float64(max(1, pairs))
}
