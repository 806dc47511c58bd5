package uds

import (
	"math/bits"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// degreeClasses is the number of powers of two that tell degrees apart. Higher ones share the last.
	degreeClasses = 12
	// priorEdges is about the number of edges that a round learns from. More would cost a large graph a cache
	// miss for each, and change little.
	priorEdges = 30_000
	// guessWeight is the number of edges that the first guess counts for in each class.
	guessWeight = 4
)

// prior foretells a new edge's score from the degrees of its ends, by the mean score of the edges like it.
// Scores are relative to the mean of all edges.
type prior struct {
	sums, counts [degreeClasses * degreeClasses]float64 // by the classes of the lower degree and the higher
}

func classOf(view *graph.View, src, dst int32) int {
	a, b := bits.Len(uint(len(view.Out(src)))), bits.Len(uint(len(view.Out(dst))))
	return min(a, b, degreeClasses-1)*degreeClasses + min(max(a, b), degreeClasses-1)
}

// score returns a provisional score. Where few edges like it have been seen, it is taken to matter more than
// most, and far more if it is a node's only one.
func (p *prior) score(view *graph.View, e graph.Edge) float64 {
	leaf := float64(view.EdgeCount()) / float64(2*view.NodeCount())
	guess := 1 + leaf/float64(min(len(view.Out(e.Src)), len(view.Out(e.Dst))))
	class := classOf(view, e.Src, e.Dst)
	return (p.sums[class] + guessWeight*guess) / (p.counts[class] + guessWeight)
}

// learn takes in an edge's score, if it is one of those that are sampled.
func (p *prior) learn(view *graph.View, edge int32, score float64) {
	if int(edge)%(1+view.EdgeCount()/priorEdges) != 0 || !view.HasEdge(edge) {
		return
	}
	src, dst := view.Ends(edge)
	class := classOf(view, src, dst)
	p.sums[class] += score
	p.counts[class]++
}

// fade halves the weight of what has been learnt, before a round adds to it.
func (p *prior) fade() {
	for class := range p.sums {
		p.sums[class] /= 2
		p.counts[class] /= 2
	}
}

func (p *prior) state(c *codec.Codec) {
	for class := range p.sums {
		c.Float(&p.sums[class])
		c.Float(&p.counts[class])
	}
}
