package uds

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// listComponents returns the connected components that have an edge, and each node's place in its own.
func listComponents(view *graph.View) (all [][]int32, place []int) {
	place, seen := make([]int, view.NodeLimit()), make([]bool, view.NodeLimit())
	for first := range view.Nodes() {
		if seen[first] || len(view.Out(first)) == 0 {
			continue
		}
		nodes := []int32{first}
		seen[first] = true
		for i := 0; i < len(nodes); i++ {
			for _, arc := range view.Out(nodes[i]) {
				if !seen[arc.Node] {
					seen[arc.Node], place[arc.Node] = true, len(nodes)
					nodes = append(nodes, arc.Node)
				}
			}
		}
		all = append(all, nodes)
	}
	return all, place
}

func adjacency(view *graph.View, nodes []int32, place []int) *mat.SymDense {
	a := mat.NewSymDense(len(nodes), nil)
	for i, v := range nodes {
		for _, arc := range view.Out(v) {
			a.SetSym(i, place[arc.Node], 1)
		}
	}
	return a
}

// currentFlow returns, by edge, the current through it summed over all pairs of a source and a sink, with
// edges as unit resistors (Brandes and Fleischer). It costs O(n³ + edges · n log n).
func currentFlow(view *graph.View) []float32 {
	score := make([]float32, view.EdgeLimit())
	all, place := listComponents(view)
	for _, nodes := range all {
		potential, current := groundedInverse(view, nodes, place), make([]float64, len(nodes))
		for i, v := range nodes {
			for _, arc := range view.Out(v) {
				if arc.Node < v {
					continue
				}
				for s := range current {
					current[s] = potential.At(i, s) - potential.At(place[arc.Node], s)
				}
				score[arc.Edge] = float32(summedGaps(current))
			}
		}
	}
	return score
}

// groundedInverse inverts a component's Laplacian, with its first node tied to the ground.
func groundedInverse(view *graph.View, nodes []int32, place []int) *mat.SymDense {
	laplacian := adjacency(view, nodes, place)
	laplacian.ScaleSym(-1, laplacian)
	for i, v := range nodes {
		laplacian.SetSym(i, i, float64(len(view.Out(v))))
	}
	laplacian.SetSym(0, 0, laplacian.At(0, 0)+1)
	var factor mat.Cholesky
	regular := factor.Factorize(laplacian)
	if !regular {
		panic("uds: the grounded Laplacian of a connected graph is singular")
	}
	if err := factor.InverseTo(laplacian); err != nil {
		panic("uds: inverting a grounded Laplacian: " + err.Error())
	}
	return laplacian
}

// summedGaps returns the sum of |x − y| over all pairs of values, which it sorts.
func summedGaps(values []float64) (sum float64) {
	slices.Sort(values)
	for i, x := range values {
		sum += x * float64(2*i+1-len(values))
	}
	return sum
}

// communicability returns, by node and up to a common factor, the diagonal of exp(A): the closed walks at
// the node, those of length k weighing 1/k! (Estrada and Hatano). It costs O(n³).
func communicability(view *graph.View) []float64 {
	score := make([]float64, view.NodeLimit())
	all, place := listComponents(view)
	spectra, largest := make([]mat.EigenSym, len(all)), 0.0
	for c, nodes := range all {
		converged := spectra[c].Factorize(adjacency(view, nodes, place), true)
		if !converged {
			panic("uds: the eigenvalues of an adjacency matrix did not converge")
		}
		largest = max(largest, slices.Max(spectra[c].Values(nil)))
	}
	for c, nodes := range all {
		var vectors mat.Dense
		spectra[c].VectorsTo(&vectors)
		for j, value := range spectra[c].Values(nil) {
			weight := math.Exp(value - largest) // exp(value) itself may overflow
			for i, v := range nodes {
				score[v] += weight * vectors.At(i, j) * vectors.At(i, j)
			}
		}
	}
	return score
}

// communicabilityBetweenness returns, by node, the share of the weighted walks between two other nodes that
// pass through it, summed over all such pairs (Estrada, Higham and Hatano). It costs O(n⁴).
func communicabilityBetweenness(view *graph.View) []float64 {
	score := make([]float64, view.NodeLimit())
	all, place := listComponents(view)
	for _, nodes := range all {
		whole := adjacency(view, nodes, place)
		walks, none := exponential(mat.DenseCopyOf(whole)), make([]float64, len(nodes))
		for r, v := range nodes {
			cut := mat.DenseCopyOf(whole)
			cut.SetRow(r, none)
			cut.SetCol(r, none)
			avoiding := exponential(cut)
			for p := range nodes {
				for q := range p {
					if p != r && q != r && walks.At(p, q) > 0 {
						score[v] += max(0, 1-avoiding.At(p, q)/walks.At(p, q))
					}
				}
			}
		}
	}
	return score
}

// exponential returns exp(a) for a small 0/1 matrix, by scaling, a Taylor series and squaring. Unlike a Padé
// approximant it never subtracts, so the tiny entries of distant pairs keep their precision.
func exponential(a *mat.Dense) *mat.Dense {
	const squarings, terms = 9, 8 // 100 nodes give a norm under 0.2 once scaled, so 8 terms reach float precision
	n, _ := a.Dims()
	result, next := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for k := terms + 1; k >= 1; k-- {
		next.Mul(a, result)
		result.Scale(1/float64(k<<squarings), next)
		for i := range n {
			result.Set(i, i, result.At(i, i)+1)
		}
	}
	for range squarings {
		next.Mul(result, result)
		result, next = next, result
	}
	return result
}
