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
	found, counts := damageOf(claim, scores)
	verifyCounts(doc, claim, counts, verdict)
	verifyFaithful(doc, found, view, settings.IsFaithful(env.Summary.Algorithm), verdict)
	utility, claimed := utilityOf(found, view), doc.Stat("utility")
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

// damageOf compares the graph with what the claim reconstructs. It also returns the edges under each superedge.
func damageOf(claim *blocks.Claim, scores *importance) (d damage, counts map[[2]int]int) {
	counts = make(map[[2]int]int, len(claim.Superedges))
	for _, e := range claim.Superedges {
		counts[[2]int{e.A, e.B}] = 0
		if e.A == e.B {
			d.spurious += pairsInside(int64(claim.Size[e.A]))
		} else {
			d.spurious += int64(claim.Size[e.A]) * int64(claim.Size[e.B])
		}
	}
	for e := range scores.view.Edges() {
		a, b, value := claim.Of[e.Src], claim.Of[e.Dst], scores.value(e)
		block := [2]int{min(a, b), max(a, b)}
		d.total += value
		if _, joined := counts[block]; joined {
			counts[block]++
			d.spurious--
		} else {
			d.lost += value
			d.lostEdges++
		}
	}
	return d, counts
}

// utilityOf is Algorithm 1.
func utilityOf(d damage, view *graph.View) float64 {
	return max(0, 1-float64(d.lost)/float64(max(1, d.total))-float64(d.spurious)/nonEdges(view))
}

func verifyCounts(doc *summary.Document, claim *blocks.Claim, counts map[[2]int]int, verdict *summary.Verdict) {
	if !hasCounts(&doc.Header) {
		return
	}
	for _, e := range claim.Superedges {
		if count := counts[[2]int{e.A, e.B}]; e.Edges != count {
			verdict.Fault("superedge (%d, %d) claims %d edges, but the graph has %d there", e.A, e.B, e.Edges, count)
			return
		}
	}
}

// verifyFaithful checks the lost edges and the spurious pairs. A document of the first release claims nothing of them.
func verifyFaithful(doc *summary.Document, d damage, view *graph.View, faithful bool, verdict *summary.Verdict) {
	edges := float64(max(1, view.EdgeCount()))
	kept, spurious := 1-float64(d.lostEdges)/edges, float64(d.spurious)/edges
	if !hasCounts(&doc.Header) {
		verdict.Figure("edges_kept", kept)
		verdict.Figure("spurious_per_edge", spurious)
		return
	}
	verdict.Stat(doc, "edges_kept", kept)
	verdict.Stat(doc, "spurious_per_edge", spurious)
	if faithful && !d.faithfulTo(edges) {
		verdict.Fault("the summary is not faithful: of %d edges it loses %d, and it invents %d pairs", view.EdgeCount(), d.lostEdges, d.spurious)
	}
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
	inSummary, ofSupernode := make([]int32, view.NodeLimit()), o.communities()
	nodes := slices.Collect(view.Nodes())
	for _, v := range nodes {
		inSummary[v] = ofSupernode[o.of[view.Name(v)]]
	}
	inGraph, seenFrom := louvain(tiesOf(view)), slices.Repeat([]int32{graph.None}, view.NodeLimit())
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
