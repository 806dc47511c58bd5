package blockmodel_test

import (
	"math"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/blockmodel"
)

// world is a tiny summary, with the probability of each edge worked out by hand.
type world struct {
	name     string
	directed bool
	group    []int32 // by node
	blocks   []blockmodel.Block
	chance   [][]float64 // by pair of groups, for two different nodes
	loop     []float64
}

var worlds = []world{
	{
		name: "undirected", group: []int32{0, 0, 0, 1, 1, 2},
		blocks: []blockmodel.Block{
			{From: 0, To: 0, Weight: 4}, {From: 0, To: 1, Weight: 2}, {From: 0, To: 2, Weight: 1},
			{From: 1, To: 1, Weight: 3, Loops: 1}, {From: 1, To: 2, Weight: 1},
		},
		chance: [][]float64{{2.0 / 3, 1.0 / 3, 1.0 / 3}, {1.0 / 3, 1, 0.5}, {1.0 / 3, 0.5, 0}},
		loop:   []float64{0, 0.5, 0},
	},
	{
		name: "directed", directed: true, group: []int32{0, 0, 1, 1, 2},
		blocks: []blockmodel.Block{
			{From: 0, To: 0, Weight: 2, Loops: 1}, {From: 0, To: 1, Weight: 3}, {From: 1, To: 0, Weight: 1},
			{From: 1, To: 1, Weight: 2}, {From: 1, To: 2, Weight: 1}, {From: 2, To: 0, Weight: 1}, {From: 0, To: 2, Weight: 2},
		},
		chance: [][]float64{{0.5, 0.75, 1}, {0.25, 1, 0.5}, {0.5, 0, 0}},
		loop:   []float64{0.5, 0, 0},
	},
}

func (w *world) sizes() []int {
	sizes := make([]int, len(w.loop))
	for _, g := range w.group {
		sizes[g]++
	}
	return sizes
}

type adjacency [6][6]float64

// enumerate visits every graph that has a chance, deciding the entries from the given position on.
func (w *world) enumerate(a *adjacency, position int, chance float64, visit func(a *adjacency, chance float64)) {
	n := len(w.group)
	switch i, j := position/n, position%n; {
	case chance == 0:
	case i == n:
		visit(a, chance)
	case !w.directed && j < i:
		a[i][j] = a[j][i]
		w.enumerate(a, position+1, chance, visit)
	default:
		p := w.chance[w.group[i]][w.group[j]]
		if i == j {
			p = w.loop[w.group[i]]
		}
		a[i][j] = 1
		w.enumerate(a, position+1, chance*p, visit)
		a[i][j] = 0
		w.enumerate(a, position+1, chance*(1-p), visit)
	}
}

// expectations returns the mean adjacency matrix, and the mean number of triangles in all and at each node.
func (w *world) expectations() (mean adjacency, triangles float64, at [6]float64) {
	w.enumerate(new(adjacency), 0, 1, func(a *adjacency, chance float64) {
		for i := range w.group {
			for j := range w.group {
				mean[i][j] += chance * a[i][j]
				for k := range w.group {
					if i < j && i < k && (j < k || w.directed && j > k) && a[i][j]*a[j][k]*a[k][i] > 0 {
						triangles, at[i], at[j], at[k] = triangles+chance, at[i]+chance, at[j]+chance, at[k]+chance
					}
				}
			}
		}
	})
	return mean, triangles, at
}

func expect(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-8 {
		t.Errorf("%s is %v, not %v", what, got, want)
	}
}

// counts returns how many nodes of each group a set of bits holds.
func (w *world) counts(set int) []float64 {
	counts := make([]float64, len(w.loop))
	for v, g := range w.group {
		counts[g] += float64(set >> v & 1)
	}
	return counts
}

func (a *adjacency) sum(rows, columns int) (sum float64) {
	for i := range a {
		for j := range a {
			sum += a[i][j] * float64(rows>>i&1) * float64(columns>>j&1)
		}
	}
	return sum
}

func TestFormulasAgainstAllPossibleGraphs(t *testing.T) {
	for _, w := range worlds {
		t.Run(w.name, func(t *testing.T) {
			m, all := blockmodel.New(w.sizes(), w.blocks, w.directed), 1<<len(w.group)-1
			mean, triangles, at := w.expectations()
			expect(t, "triangles", m.Triangles().Total, triangles)
			expect(t, "triangle density", m.Triangles().Density, triangles/20) // 6 choose 3, and twice 5 choose 3
			for i, a := range w.group {
				out, in := m.Degree(a)
				expect(t, "out-degree", out, mean.sum(1<<i, all))
				expect(t, "in-degree", in, mean.sum(all, 1<<i))
				expect(t, "centrality", m.Centrality(a), mean.sum(all, 1<<i)/mean.sum(all, all))
				expect(t, "triangles at a node", m.Triangles().At[a], at[i])
				expect(t, "a loop", m.Loop(a), mean[i][i])
				for j, b := range w.group {
					if i != j {
						expect(t, "an edge", m.Edge(a, b), mean[i][j])
					}
				}
			}
			best := 0.0
			for s := range all + 1 {
				for other := range all + 1 {
					expect(t, "the weight between sets", m.Weight(w.counts(s), w.counts(other), w.counts(s&other)), mean.sum(s, other))
				}
				cut := mean.sum(s, all&^s)
				if w.directed {
					cut += mean.sum(all&^s, s)
				}
				best = max(best, cut)
			}
			cut, _ := m.MaxCut()
			expect(t, "the maximum cut", cut, best)
			w.checkEigenvector(t, m.Eigenvector(), &mean)
		})
	}
}

// checkEigenvector relies on Perron and Frobenius: only the leading eigenvector is positive.
func (w *world) checkEigenvector(t *testing.T, x []float64, mean *adjacency) {
	squares, eigenvalue := 0.0, 0.0
	for j, b := range w.group {
		image := 0.0
		for i, a := range w.group {
			image += x[a] * mean[i][j]
		}
		if squares += x[b] * x[b]; j == 0 {
			eigenvalue = image / x[b]
		}
		expect(t, "the eigenvector's image", image, eigenvalue*math.Abs(x[b]))
	}
	expect(t, "the eigenvector's squared length", squares, 1)
}
