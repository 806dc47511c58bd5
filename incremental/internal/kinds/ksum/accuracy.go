package ksum

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blockmodel"
)

// errors returns the errors of the summary as a matrix.
func (c *checker) errors() figures {
	l1, l2 := c.residual.norms()
	return figures{{"l1", l1}, {"l2", l2}, {"l2_per_node", l2 / float64(max(1, len(c.matrix.rows)))}, {"cut_norm_estimate", c.residual.cutNorm(c.env.Seed)}}
}

// models returns the summary as a block model, and the graph as one whose groups are single nodes.
func (c *checker) models() (summary, exact *blockmodel.Model) {
	directed := c.env.View.Directed()
	var blocks, edges []blockmodel.Block
	for from, sums := range c.residual.blocks {
		for _, sum := range sums {
			if directed || int32(from) <= sum.other {
				blocks = append(blocks, blockmodel.Block{From: int32(from), To: sum.other, Weight: sum.weight, Loops: sum.loops})
			}
		}
	}
	ones := make([]int, len(c.matrix.rows))
	for i, row := range c.matrix.rows {
		ones[i] = 1
		for _, e := range row {
			if directed || int32(i) <= e.column {
				edges = append(edges, blockmodel.Block{From: int32(i), To: e.column, Weight: e.value, Loops: e.value})
			}
		}
	}
	return blockmodel.New(c.residual.sizes, blocks, directed), blockmodel.New(ones, edges, directed)
}

// errorSums gathers absolute errors.
type errorSums struct{ count, sum, squares float64 }

func (s *errorSums) add(miss, times float64) {
	s.count += times
	s.sum += times * math.Abs(miss)
	s.squares += times * miss * miss
}

func (s *errorSums) figures(name string) figures {
	mean := s.sum / max(1, s.count)
	return figures{{name + "_error_mean", mean}, {name + "_error_stdev", math.Sqrt(max(0, s.squares/max(1, s.count)-mean*mean))}}
}

// answerErrors compares the summary's answers with the graph's, as the paper's Table 5 does.
func (c *checker) answerErrors() figures {
	summary, exact := c.models()
	outDegree := make([]float64, len(c.residual.sizes))
	centrality := make([]float64, len(c.residual.sizes))
	for g := range int32(len(c.residual.sizes)) {
		outDegree[g], _ = summary.Degree(g)
		centrality[g] = summary.Centrality(g)
	}
	expected := summary.Triangles()
	counted := exact.Triangles()
	eigenvector := summary.Eigenvector()
	exactEigenvector := exact.Eigenvector()
	var degrees, centralities, eigenvectors, triangles errorSums
	for i, g := range c.residual.group {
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
	return slices.Concat(all, c.edgeErrors(summary).figures("edge"), degrees.figures("degree"), centralities.figures("centrality"),
		eigenvectors.figures("eigenvector"), triangles.figures("node_triangles"), c.maxCutFigures(summary))
}

// edgeErrors covers all ordered pairs of nodes in O(edges·log k), by taking the pairs without an edge block by block.
func (c *checker) edgeErrors(summary *blockmodel.Model) *errorSums {
	var s errorSums
	for from, sums := range c.residual.blocks {
		g, size := int32(from), float64(c.residual.sizes[from])
		for _, sum := range sums {
			if pairs := c.residual.pairs(from, sum.other); sum.other == g {
				s.add(summary.Edge(g, g), pairs-size)
				s.add(summary.Loop(g), size)
			} else {
				s.add(summary.Edge(g, sum.other), pairs)
			}
		}
	}
	for i, row := range c.matrix.rows {
		for _, e := range row {
			expected := summary.Edge(c.residual.group[i], c.residual.group[e.column])
			if int(e.column) == i {
				expected = summary.Loop(c.residual.group[i])
			}
			s.add(expected, -1)
			s.add(expected-e.value, 1)
		}
	}
	s.count = square(float64(len(c.matrix.rows)))
	return &s
}

// maxCutFigures returns the max-cut estimate, and the true weight of the cut that comes with it.
func (c *checker) maxCutFigures(summary *blockmodel.Model) figures {
	estimate, counts := summary.MaxCut()
	first := make([]bool, len(c.matrix.rows))
	actual := 0.0
	for _, member := range c.byName {
		first[member] = counts[c.residual.group[member]] > 0
		counts[c.residual.group[member]]--
	}
	for i, row := range c.matrix.rows {
		for _, e := range row {
			if first[i] != first[e.column] && (first[i] || c.env.View.Directed()) {
				actual += e.value
			}
		}
	}
	return figures{{"max_cut_estimate", estimate}, {"max_cut_actual", actual}}
}
