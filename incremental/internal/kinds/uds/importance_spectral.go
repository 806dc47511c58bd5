package uds

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// damping is PageRank's usual chance of following an edge.
const damping = 0.85

// pageRank solves rank(v) = 0.15 + 0.85 Σ rank(u)/degree(u) over v's neighbours, by Gauss–Seidel.
// It stores rank/degree, which hardly changes when a node gains an edge, so old values stay useful.
type pageRank struct {
	view  *graph.View
	share []float64
	next  int32 // the node that step relaxes next

	fetched int32
}

func (p *pageRank) degree(v int32) float64 { return float64(max(1, len(p.view.Out(v)))) }

func (p *pageRank) of(v int32) float64 { return p.share[v] * p.degree(v) }

// relax solves one node's equation, and returns by how much its rank changed.
func (p *pageRank) relax(v int32) float64 {
	sum := 0.0
	for _, arc := range p.view.Out(v) {
		sum += p.share[arc.Node]
	}
	rank, before := 1-damping+damping*sum, p.of(v)
	p.share[v] = rank / p.degree(v)
	return math.Abs(rank - before)
}

// admit gives new nodes a first rank.
func (p *pageRank) admit(nodes []int32) {
	p.share = graph.Grown(p.share, p.view.NodeLimit())
	for _, v := range nodes {
		p.share[v] = float64(p.view.NodeCount()) / float64(2*p.view.EdgeCount()+p.view.NodeCount())
	}
	for _, v := range nodes {
		p.relax(v)
	}
}

// converge sweeps, in O(edges) each, until the mean rank changes by less than the tolerance.
func (p *pageRank) converge(tolerance float64) {
	nodes := slices.AppendSeq(make([]int32, 0, p.view.NodeCount()), p.view.Nodes())
	for change := math.Inf(1); change > tolerance*float64(len(nodes)); {
		change = 0
		for some := range slices.Chunk(nodes, graph.FetchAhead) {
			p.fetched = p.view.Fetch(some)
			for _, v := range some {
				change += p.relax(v)
			}
		}
	}
}

// step goes on with the sweeps for about so many arcs, and hands each node that it relaxes to ranked.
func (p *pageRank) step(work int, ranked func(v int32)) {
	var window [graph.FetchAhead]int32
	for work > 0 && p.view.NodeCount() > 0 {
		some := window[:0]
		for range min(len(window), 1+work/8) {
			p.next = (p.next + 1) % int32(p.view.NodeLimit())
			if p.view.HasNode(p.next) {
				some = append(some, p.next)
			}
			work--
		}
		p.fetched = p.view.Fetch(some)
		for _, v := range some {
			p.relax(v)
			ranked(v)
			work -= len(p.view.Out(v))
		}
	}
}

func (p *pageRank) state(c *codec.Codec) {
	codec.Slice(c, &p.share)
	codec.Int(c, &p.next)
}

// eigenvector returns the adjacency matrix's leading eigenvector, by power iteration on A + I from an
// earlier result, which may be nil. The shift makes bipartite graphs converge.
func eigenvector(view *graph.View, score []float64, sweeps int) []float64 {
	score, next := graph.Grown(score, view.NodeLimit()), make([]float64, view.NodeLimit())
	for v := range view.Nodes() {
		score[v] += 1e-3 / float64(view.NodeCount()) // so that another component can take the lead
	}
	for range sweeps {
		total, change := 0.0, 0.0
		for v := range view.Nodes() {
			sum := score[v]
			for _, arc := range view.Out(v) {
				sum += score[arc.Node]
			}
			next[v] = sum
			total += sum
		}
		for v := range view.Nodes() {
			x := next[v] / total
			if x < 1e-100 { // subnormal numbers are slow
				x = 0
			}
			change += math.Abs(x - score[v])
			score[v] = x
		}
		if change < 1e-8 {
			break
		}
	}
	return score
}
