package ksum

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blockmodel"
)

// errors returns the errors of the summary as a matrix.
func (a *audit) errors() figures {
	l1, l2 := a.norms()
	return figures{{"l1", l1}, {"l2", l2}, {"l2_per_node", l2 / float64(max(1, len(a.rows)))}, {"cut_norm_estimate", a.cutNorm(a.env.Seed)}}
}

// models returns the summary as a block model, and the graph as one whose groups are single nodes.
func (a *audit) models() (summary, exact *blockmodel.Model) {
	directed := a.env.View.Directed()
	var blocks, edges []blockmodel.Block
	for from, sums := range a.blocks {
		for _, sum := range sums {
			if directed || int32(from) <= sum.other {
				blocks = append(blocks, blockmodel.Block{From: int32(from), To: sum.other, Weight: sum.weight, Loops: sum.loops})
			}
		}
	}
	ones := make([]int, len(a.rows))
	for i, row := range a.rows {
		ones[i] = 1
		for _, e := range row {
			if directed || int32(i) <= e.column {
				edges = append(edges, blockmodel.Block{From: int32(i), To: e.column, Weight: e.value, Loops: e.value})
			}
		}
	}
	return blockmodel.New(a.sizes, blocks, directed), blockmodel.New(ones, edges, directed)
}

// spread gathers absolute errors.
type spread struct{ count, sum, squares float64 }

func (s *spread) add(miss, times float64) {
	s.count = s.count + times
	s.sum = s.sum + times*math.Abs(miss)
	s.squares = s.squares + times*miss*miss
}

func (s *spread) figures(name string) figures {
	mean := s.sum / max(1, s.count)
	return figures{{name + "_error_mean", mean}, {name + "_error_stdev", math.Sqrt(max(0, s.squares/max(1, s.count)-mean*mean))}}
}

// answerErrors compares the summary's answers with the graph's, as the paper's Table 5 does.
func (a *audit) answerErrors() figures {
	summary, exact := a.models()
	outDegree := make([]float64, len(a.sizes))
	centrality := make([]float64, len(a.sizes))
	for g := range int32(len(a.sizes)) {
		outDegree[g], _ = summary.Degree(g)
		centrality[g] = summary.Centrality(g)
	}
	expected := summary.Triangles()
	counted := exact.Triangles()
	eigenvector := summary.Eigenvector()
	exactEigenvector := exact.Eigenvector()
	var degrees, centralities, eigenvectors, triangles spread
	for i, g := range a.group {
		out, _ := exact.Degree(int32(i))
		degrees.add(outDegree[g]-out, 1)
		centralities.add(centrality[g]-exact.Centrality(int32(i)), 1)
		eigenvectors.add(eigenvector[g]-exactEigenvector[i], 1)
		triangles.add(expected.At[g]-counted.At[i], 1)
	}
	all := figures{{"triangles", counted.Total}, {"triangles_expected", expected.Total}}
	if counted.Total != 0 {
		all = append(all, figure{"triangle_density_relative_error", (expected.Total - counted.Total) / counted.Total})
	}
	return slices.Concat(all, a.edgeErrors(summary).figures("edge"), degrees.figures("degree"), centralities.figures("centrality"),
		eigenvectors.figures("eigenvector"), triangles.figures("node_triangles"), a.maxCutFigures(summary))
}

// edgeErrors covers all ordered pairs of nodes in O(edges·log k), by taking the pairs without an edge block by block.
func (a *audit) edgeErrors(summary *blockmodel.Model) *spread {
	var s spread
	for from, sums := range a.blocks {
		g, size := int32(from), float64(a.sizes[from])
		for _, sum := range sums {
			if pairs := a.pairs(from, sum.other); sum.other == g {
				s.add(summary.Edge(g, g), pairs-size)
				s.add(summary.Loop(g), size)
			} else {
				s.add(summary.Edge(g, sum.other), pairs)
			}
		}
	}
	for i, row := range a.rows {
		for _, e := range row {
			expected := summary.Edge(a.group[i], a.group[e.column])
			if int(e.column) == i {
				expected = summary.Loop(a.group[i])
			}
			s.add(expected, -1)
			s.add(expected-e.value, 1)
		}
	}
	s.count = square(float64(len(a.rows)))
	return &s
}

// maxCutFigures returns the max-cut estimate, and the true weight of the cut that comes with it.
func (a *audit) maxCutFigures(summary *blockmodel.Model) figures {
	estimate, counts := summary.MaxCut()
	first := make([]bool, len(a.rows))
	actual := 0.0
	for _, member := range a.byName {
		first[member] = counts[a.group[member]] > 0
		counts[a.group[member]]--
	}
	for i, row := range a.rows {
		for _, e := range row {
			if first[i] != first[e.column] && (first[i] || a.env.View.Directed()) {
				actual += e.value
			}
		}
	}
	return figures{{"max_cut_estimate", estimate}, {"max_cut_actual", actual}}
}
