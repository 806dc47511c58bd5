package uds

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/summary"
)

type edgeScore func(e graph.Edge) float64

func denseAdjacency(view *graph.View) *mat.SymDense {
	a := mat.NewSymDense(view.NodeLimit(), nil)
	for e := range view.Edges() {
		a.SetSym(int(e.Src), int(e.Dst), 1)
	}
	return a
}

func ofEnds(score func(v int) float64) edgeScore {
	return func(e graph.Edge) float64 { return score(int(e.Src)) + score(int(e.Dst)) }
}

func gonumBetweenness(view *graph.View) edgeScore {
	g := simple.NewUndirectedGraph()
	for e := range view.Edges() {
		g.SetEdge(simple.Edge{F: simple.Node(e.Src), T: simple.Node(e.Dst)})
	}
	scores := network.EdgeBetweenness(g)
	return func(e graph.Edge) float64 { return scores[[2]int64{int64(e.Src), int64(e.Dst)}] }
}

func gonumPageRank(view *graph.View) edgeScore {
	g := simple.NewDirectedGraph()
	for e := range view.Edges() {
		g.SetEdge(simple.Edge{F: simple.Node(e.Src), T: simple.Node(e.Dst)})
		g.SetEdge(simple.Edge{F: simple.Node(e.Dst), T: simple.Node(e.Src)})
	}
	rank := network.PageRankSparse(g, damping, 1e-12)
	return ofEnds(func(v int) float64 { return rank[int64(v)] })
}

func denseEigenvector(view *graph.View) edgeScore {
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(denseAdjacency(view), true)
	eigen.VectorsTo(&vectors)
	return ofEnds(func(v int) float64 { return math.Abs(vectors.At(v, view.NodeLimit()-1)) })
}

// solvedCurrentFlow solves Kirchhoff's equations for each source and sink.
func solvedCurrentFlow(view *graph.View) edgeScore {
	n, a := view.NodeLimit(), denseAdjacency(view)
	system, current := mat.NewDense(n, n, nil), make([]float64, view.EdgeLimit())
	system.Apply(func(u, v int, x float64) float64 {
		if u == v {
			return 1 + float64(len(view.Out(int32(u))))
		}
		return 1 - x // adding 1 everywhere fixes the potentials' sum at 0
	}, a)
	for _, ends := range clique(0, n) {
		var potential mat.VecDense
		supply := mat.NewVecDense(n, nil)
		supply.SetVec(ends[0], 1)
		supply.SetVec(ends[1], -1)
		if err := potential.SolveVec(system, supply); err != nil {
			panic(err)
		}
		for e := range view.Edges() {
			current[e.ID] += math.Abs(potential.AtVec(int(e.Src)) - potential.AtVec(int(e.Dst)))
		}
	}
	return func(e graph.Edge) float64 { return current[e.ID] }
}

// walksAvoiding returns exp(A) without the edges of one node, which may be -1.
func walksAvoiding(view *graph.View, r int) *mat.Dense {
	var cut, walks mat.Dense
	cut.Apply(func(u, v int, x float64) float64 {
		if u == r || v == r {
			return 0
		}
		return x
	}, denseAdjacency(view))
	walks.Exp(&cut)
	return &walks
}

func padeCommunicabilityBetweenness(view *graph.View) edgeScore {
	walks, score := walksAvoiding(view, -1), make([]float64, view.NodeLimit())
	for r := range score {
		avoiding := walksAvoiding(view, r)
		for _, ends := range clique(0, len(score)) {
			if p, q := ends[0], ends[1]; p != r && q != r {
				score[r] += (walks.At(p, q) - avoiding.At(p, q)) / walks.At(p, q)
			}
		}
	}
	return ofEnds(func(v int) float64 { return score[v] })
}

var references = map[string]func(*graph.View) edgeScore{
	"betweenness": gonumBetweenness,
	"uniform":     func(*graph.View) edgeScore { return ofEnds(func(int) float64 { return 1 }) },
	"degree": func(view *graph.View) edgeScore {
		a := mat.DenseCopyOf(denseAdjacency(view))
		return ofEnds(func(v int) float64 { return floats.Sum(a.RawRowView(v)) })
	},
	"pagerank":     gonumPageRank,
	"eigenvector":  denseEigenvector,
	"current-flow": solvedCurrentFlow,
	"communicability": func(view *graph.View) edgeScore {
		walks := walksAvoiding(view, -1)
		return ofEnds(func(v int) float64 { return walks.At(v, v) })
	},
	"communicability-betweenness": padeCommunicabilityBetweenness,
}

// apart returns half the summed difference between two scorings, each scaled to sum to 1.
func apart(view *graph.View, scorings ...edgeScore) float64 {
	var shares [2][]float64
	for i, score := range scorings {
		for e := range view.Edges() {
			shares[i] = append(shares[i], score(e))
		}
		floats.Scale(1/floats.Sum(shares[i]), shares[i])
	}
	return floats.Distance(shares[0], shares[1], 1) / 2
}

func TestEveryMeasureMatchesItsReference(t *testing.T) {
	for name := range measures {
		for seed := range uint64(3) {
			all := randomConnected(seed, 24, 15*int(seed))
			if name == "betweenness" || name == "pagerank" || name == "communicability" {
				all = append(all, cycle(30, 6)...) // a second component
			}
			f := load(t, "weighted: true, importance: "+name, all, 5, 0.25, 0, -3)
			scores, want := f.scores(), references[name](f.View)
			gap := apart(f.View,
				func(e graph.Edge) float64 { return float64(scores.value(e)) },
				func(e graph.Edge) float64 { return want(e) * max(0, e.Weight) })
			if !(gap < 1e-5) {
				t.Errorf("%s, seed %d: the scores are %v from the reference", name, seed, gap)
			}
		}
	}
}

func TestSampledBetweennessIsUnbiased(t *testing.T) {
	f := load(t, "", randomConnected(1, 80, 60))
	s, random, mean := sampler{view: f.View}, rand.New(rand.NewPCG(1, 1)), make([]float64, f.View.EdgeLimit())
	for range 500 {
		drawn, exact := s.draw(8, random)
		if exact {
			t.Fatal("eight sources of eighty count as exact")
		}
		for e := range mean {
			mean[e] += float64(drawn.score(int32(e)))
		}
	}
	if gap := apart(f.View, func(e graph.Edge) float64 { return mean[e.ID] }, gonumBetweenness(f.View)); !(gap < 0.015) {
		t.Errorf("the mean of the samples is %v from the exact scores", gap)
	}
}

func TestBetweennessSurvivesMorePathsThanAFloatHolds(t *testing.T) {
	var diamonds edges
	for v := 0; v < 3*1100; v += 3 {
		diamonds = append(diamonds, edges{{v, v + 1}, {v, v + 2}, {v + 1, v + 3}, {v + 2, v + 3}}...)
	}
	f := load(t, "", diamonds)
	walk, drawn := traversal{view: f.View}, &sample{flow: make([]float32, f.View.EdgeLimit())}
	walk.start(f.node(0), 1, drawn)
	walk.advance(math.MaxInt, drawn)
	// The weights of a path's hops sum to its length, if that is 2 or more.
	got, want := 0.0, -2.0
	for _, flow := range drawn.flow {
		got += float64(flow)
	}
	for i := range 1100 {
		want += float64(2*(2*i+1) + 2*i + 2)
	}
	if !(math.Abs(got/want-1) < 1e-5) {
		t.Errorf("the flows sum to %v; want %v", got, want)
	}
}

// perturbedUtility returns the utility of one graph as a stand-in for another on the same nodes.
func perturbedUtility(f *fixture, perturbed edges) float64 {
	claim := &blocks.Claim{Of: make([]int, f.View.NodeLimit()), Size: map[int]int{}}
	for v := range claim.Of {
		claim.Of[v], claim.Size[v] = v, 1
	}
	for _, ends := range perturbed {
		a, b := int(f.node(ends[0])), int(f.node(ends[1]))
		claim.Superedges = append(claim.Superedges, summary.Superedge{A: min(a, b), B: max(a, b)})
	}
	found, _ := damageOf(claim, f.scores())
	return utilityOf(found, f.View)
}

// The paper's Table 1, on the model graphs of its Figure 4.
func TestThePapersCriteria(t *testing.T) {
	wheel := func(hub int) edges {
		return append(cycle(hub+1, 5), edges{{hub, hub + 1}, {hub, hub + 2}, {hub, hub + 3}, {hub, hub + 4}, {hub, hub + 5}}...)
	}
	barbell := slices.Concat(clique(0, 5), clique(5, 5), edges{{4, 5}})
	bridged := map[string]edges{ // the first edge is an inner one, and the last a bridge
		"barbell":       barbell,
		"lollipop":      slices.Concat(clique(0, 5), path(5, 5), edges{{4, 5}}),
		"wheel barbell": slices.Concat(wheel(0), wheel(6), edges{{0, 6}}),
	}
	for _, name := range []string{"betweenness", "current-flow"} {
		settings := "weighted: true, importance: " + name
		utility := func(base, perturbed edges, weights ...float64) float64 {
			return perturbedUtility(load(t, settings, base, weights...), perturbed)
		}
		above := func(criterion string, higher, lower float64) {
			if !(higher > lower && higher < 1) {
				t.Errorf("%s, %s: %v should lie between %v and 1", name, criterion, higher, lower)
			}
		}
		for shape, g := range bridged {
			above("C1 on the "+shape, utility(g, g[1:]), utility(g, g[:len(g)-1]))
		}
		ring := cycle(0, 10)
		above("C2", utility(ring, append(edges{{0, 5}}, ring...)), utility(ring, append(edges{{0, 5}, {2, 7}}, ring...)))
		above("C3", utility(barbell, barbell[1:], 2), utility(barbell, barbell[1:], 5))
		above("C4", utility(clique(0, 10), clique(0, 10)[1:]), utility(ring, ring[1:]))
		if full, none := utility(ring, clique(0, 10)), utility(ring, nil); full != 0 || none != 0 {
			t.Errorf("%s: a clique has utility %v and an empty graph %v; want 0", name, full, none)
		}
	}
}
