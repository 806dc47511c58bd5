package ksum

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/int128"
)

// The squared l2 error is ΣA² − Σ W(a,b)²/(|a||b|), over all blocks with weight W. The objective keeps, for
// each supernode, the sums from which the effect of a move or a merge on it follows in O(links).

// rowSums is sums up the row and the column of one supernode s in the block matrix.
type rowSums struct {
	squares float64 // Σ (W(s,c)² + W(c,s)²)·inverse(c), over c ≠ s
	inner   float64 // W(s,s)
	size    float64
	inverse float64 // 1/size, as the others' squares assume it
}

// objective is a partition with its row sums. All changes go through it.
type objective struct {
	partition *blocks.Partition
	view      *graph.View
	directed  bool
	sums      []rowSums
	// lagging is a large supernode whose inverse may be out of date, or None. Renewing an inverse visits
	// every link, and the largest supernode has the most links and gains and loses the most nodes.
	lagging int32
	work    int64 // steps taken, each about as long as a multiply-add from memory
}

// The cost in steps of the operations that are not a plain scan.
const (
	lookupSteps = 12  // finding a block
	updateSteps = 50  // changing a block, at both its ends
	arcSteps    = 5   // reading an arc and the supernode at its end
	nodeSteps   = 150 // the cache misses of turning to a node
)

// mostLag is how far the lagging inverse may be off. Prices correct for it, but the ranking in nearest does not.
const mostLag = 0.03

func newObjective(view *graph.View, partition *blocks.Partition) *objective {
	l := &objective{partition: partition, view: view, directed: view.Directed(), lagging: blocks.None}
	partition.Observe = l.observe
	return l
}

// weight returns W(a, link.Other), given that block's link.
func (o *objective) weight(a int32, link blocks.Link) int64 {
	if a == link.Other && !o.directed {
		return 2*link.Value - o.partition.Loops(a)
	}
	return link.Value
}

// between returns W(a,b) and W(b,a) for two different supernodes.
func (o *objective) between(a, b int32) (ab, ba float64) {
	ab = float64(o.partition.Block(a, b).Value)
	if o.directed {
		return ab, float64(o.partition.BlockInto(b, a).Value)
	}
	return ab, ab
}

// sides is how many entries of the block matrix one link stands for.
func (o *objective) sides() float64 {
	if o.directed {
		return 1
	}
	return 2
}

// observe follows a change to the block (a, after.Other).
func (o *objective) observe(a int32, before, after blocks.Link) {
	o.work += updateSteps
	if a == after.Other {
		o.sums[a].inner = float64(o.weight(a, after))
		return
	}
	rise := o.sides() * float64(after.Value-before.Value) * float64(after.Value+before.Value)
	from, to := &o.sums[a], &o.sums[after.Other]
	from.squares += rise * to.inverse
	to.squares += rise * from.inverse
}

// recompute computes the row sums afresh, in O(blocks).
func (o *objective) recompute() {
	o.sums = graph.Grown(o.sums[:0], o.partition.Limit())
	o.lagging = blocks.None
	for _, s := range o.partition.Supernodes() {
		o.sums[s].size = float64(o.partition.Size(s))
		o.sums[s].inner = float64(o.weight(s, o.partition.Block(s, s)))
		o.renew(s)
	}
}

// renew brings a supernode's inverse up to date in the squares of the others.
func (o *objective) renew(s int32) {
	own := &o.sums[s]
	squares, inverse := own.squares, 1/own.size
	rise := o.sides() * (inverse - own.inverse)
	addRise := func(links []blocks.Link) {
		for _, link := range links {
			o.sums[link.Other].squares += rise * float64(link.Value) * float64(link.Value)
		}
		o.work += int64(len(links))
	}
	addRise(o.partition.Out(s))
	if o.directed {
		addRise(o.partition.In(s))
	}
	own.squares, own.inverse = squares, inverse
}

// catchUp renews the lagging supernode, so that all sums are exact.
func (o *objective) catchUp() {
	if o.lagging != blocks.None {
		o.renew(o.lagging)
		o.lagging = blocks.None
	}
}

// resized follows a change in a supernode's size.
func (o *objective) resized(s int32) {
	own := &o.sums[s]
	own.size = float64(o.partition.Size(s))
	if own.size == 0 {
		*own = (rowSums{})
		if s == o.lagging {
			o.lagging = blocks.None
		}
		return
	}
	if o.lagging == blocks.None || own.size > o.sums[o.lagging].size {
		o.catchUp()
		o.lagging = s
	}
	if drift := own.size * own.inverse; s != o.lagging || drift < 1-mostLag || drift > 1+mostLag {
		o.renew(s)
	}
}

// squaresOf returns a supernode's squares as it would be if nothing lagged.
func (o *objective) squaresOf(s int32) float64 {
	squares := o.sums[s].squares
	if c := o.lagging; c != blocks.None && c != s {
		out, in := o.between(s, c)
		squares += (out*out + in*in) * (1/o.sums[c].size - o.sums[c].inverse)
	}
	return squares
}

// spare returns the id for a new supernode.
func (o *objective) spare() int32 {
	s := o.partition.Spare()
	o.sums = graph.Grown(o.sums, o.partition.Limit())
	return s
}

// move puts the node whose links were gathered in a supernode, or in None.
func (o *objective) move(links *blocks.Links, to int32) {
	from := o.partition.Of(links.Node)
	o.partition.MoveGathered(links, to)
	for _, s := range [2]int32{from, to} {
		if s != blocks.None {
			o.resized(s)
		}
	}
}

func (o *objective) merge(into, from int32) {
	o.work += int64(o.partition.Size(from)) * arcSteps
	o.partition.Merge(into, from)
	o.sums[into].inner = float64(o.weight(into, o.partition.Block(into, into)))
	o.resized(from)
	o.resized(into)
}

// explained returns Σ W(a,b)²/(|a||b|) in O(k), when nothing lags.
func (o *objective) explained() (sum float64) {
	for _, s := range o.partition.Supernodes() {
		a := &o.sums[s]
		sum += a.squares*a.inverse/2 + square(a.inner*a.inverse)
	}
	return sum
}

// unexplained returns ΣA² less explained, in O(blocks). It subtracts in integers, so no digits cancel.
func (o *objective) unexplained(squares int128.Int) float64 {
	fractions := 0.0
	for _, a := range o.partition.Supernodes() {
		for _, link := range o.partition.Out(a) {
			weight := o.weight(a, link)
			copies := int64(1)
			if !o.directed && link.Other < a {
				continue // it is counted from its other end
			}
			if !o.directed && link.Other > a {
				copies = 2
			}
			magnitude := max(weight, -weight)
			pairs := uint64(o.partition.Size(a)) * uint64(o.partition.Size(link.Other))
			quotient, remainder := int128.Product(magnitude, copies*magnitude).DividedBy(pairs)
			squares = squares.Minus(quotient)
			fractions += float64(remainder) / float64(pairs)
		}
	}
	return max(0, squares.Float()-fractions)
}
