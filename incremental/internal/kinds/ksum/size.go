package ksum

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// sizeInBits returns the sizes of the paper's section 6.3 and, if the matrix holds only 0s and 1s, the lossless
// size of its section 5.2.
func sizeInBits(doc *summary.Document, sizes map[int]int, superedges []summary.Superedge) figures {
	log := func(x float64) float64 { return math.Log2(max(1, x)) }
	nodes := doc.Stat("nodes")
	edges := doc.Stat("edges")
	idBits := log(float64(len(sizes)))
	lossy := nodes*idBits + float64(len(superedges))*(2*idBits+log(edges))
	graph := 2 * edges * log(nodes)
	all := figures{{"graph_bits", graph}, {"summary_bits", lossy}, {"size_ratio", lossy / max(1, graph)}}
	if doc.Stats["weighted"] == true || doc.Stats["part"] != "whole" {
		return all
	}
	corrections := 0.0
	for _, e := range superedges {
		bits := entropy(e.Weight, float64(sizes[e.A])*float64(sizes[e.B]))
		if e.A == e.B && doc.Stats["directed"] != true {
			bits /= 2 // one triangle of a symmetric matrix is enough
		}
		corrections += bits
	}
	return append(all, figure{"lossless_bits", lossy + corrections})
}

// entropy returns the bits that it takes to say which of the pairs are the ones, given their density.
func entropy(ones, pairs float64) float64 {
	if ones <= 0 || ones >= pairs {
		return 0
	}
	return ones*math.Log2(pairs/ones) - (pairs-ones)*math.Log1p(-ones/pairs)/math.Ln2
}
