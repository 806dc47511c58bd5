package ksum

import "github.com/abridge-graph/abridge/incremental/internal/blocks"

// piece is a node or a whole supernode that may join a supernode. A node is priced as if it stood alone.
type piece struct {
	home    int32 // the supernode that it is, or is in; or None
	size    float64
	rest    float64 // the size of home without it
	inner   float64
	squares float64       // as in rowSums
	out, in []blocks.Link // in is empty when undirected
	links   *blocks.Links // nil for a supernode
}

// nodePiece gathers a node's links. The piece is valid until they are gathered again, or anything moves.
func (o *objective) nodePiece(v int32, links *blocks.Links) piece {
	o.partition.Gather(v, links)
	o.work += int64(o.degree(v))*arcSteps + nodeSteps
	x := piece{home: o.partition.Of(v), size: 1, inner: float64(links.Loop.Value), out: links.Out.List, in: links.In.List, links: links}
	if x.home != blocks.None {
		x.rest = o.sums[x.home].size - 1
	}
	for _, side := range [2][]blocks.Link{x.out, x.in} {
		for _, link := range side {
			x.squares += float64(link.Value) * float64(link.Value) / o.sizeBeside(&x, link.Other)
		}
	}
	x.squares *= o.sides()
	return x
}

func (o *objective) supernodePiece(s int32) piece {
	x := piece{home: s, size: o.sums[s].size, inner: o.sums[s].inner, squares: o.squaresOf(s), out: o.partition.Out(s)}
	if o.directed {
		x.in = o.partition.In(s)
	}
	return x
}

func (o *objective) degree(v int32) int {
	if o.directed {
		return len(o.view.Out(v)) + len(o.view.In(v))
	}
	return len(o.view.Out(v))
}

// sizeBeside returns a supernode's size with the piece taken out.
func (o *objective) sizeBeside(x *piece, s int32) float64 {
	if s == x.home {
		return x.rest
	}
	return o.sums[s].size
}

// weightsWith returns the weight from the piece to a supernode, and back.
func (o *objective) weightsWith(x *piece, s int32) (out, in float64) {
	if x.links == nil {
		return o.between(x.home, s)
	}
	out = float64(x.links.Out.To(s).Value)
	if o.directed {
		return out, float64(x.links.In.To(s).Value)
	}
	return out, out
}

// overlap returns Σ (W(x,c)·W(s,c) + W(c,x)·W(c,s))/|c| over the supernodes c other than s and x's home.
func (o *objective) overlap(x *piece, s int32) (sum float64) {
	for _, link := range x.out {
		if c := link.Other; c != s && c != x.home {
			sum += float64(link.Value) * float64(o.partition.Block(s, c).Value) / o.sums[c].size
		}
	}
	for _, link := range x.in {
		if c := link.Other; c != s && c != x.home {
			sum += float64(link.Value) * float64(o.partition.BlockInto(c, s).Value) / o.sums[c].size
		}
	}
	o.work += int64(len(x.out)+len(x.in)+4) * lookupSteps
	return sum * o.sides()
}

// union describes two disjoint sets of nodes, x and s. Squares and overlap leave out the blocks among the two.
type union struct {
	xSize, xSquares, xInner float64
	sSize, sSquares, sInner float64
	overlap, out, in        float64
}

// cost returns the rise in the squared error when the two sets become one supernode.
func (u *union) cost() float64 {
	m := u.xSize
	n := u.sSize
	all := u.xInner + u.sInner + u.out + u.in
	rows := (u.xSquares*n/m + u.sSquares*m/n - 2*u.overlap) / (m + n)
	corner := square(u.xInner/m) + square(u.sInner/n) + (u.out*u.out+u.in*u.in)/(m*n) - square(all/(m+n))
	return rows + corner
}

func square(x float64) float64 { return x * x }

// joinCost returns the exact rise in the squared error when the piece joins a supernode other than its home.
func (o *objective) joinCost(x *piece, s int32) float64 {
	// A merge costs the same from either side, and the side with fewer links is priced faster.
	if x.links == nil && len(o.partition.Out(s))+len(o.partition.In(s)) < (len(x.out)+len(x.in))/2 {
		smaller := o.supernodePiece(s)
		return o.joinCost(&smaller, x.home)
	}
	target := &o.sums[s]
	u := union{xSize: x.size, xInner: x.inner, sSize: target.size, sInner: target.inner, sSquares: o.squaresOf(s), overlap: o.overlap(x, s)}
	u.out, u.in = o.weightsWith(x, s)
	u.xSquares = x.squares - (u.out*u.out+u.in*u.in)/u.sSize
	// The blocks between s and the piece's home are in sSquares as they are with the piece still there.
	if x.home != blocks.None {
		toHome, fromHome := o.between(s, x.home)
		u.sSquares -= (toHome*toHome + fromHome*fromHome) / (x.rest + x.size)
		if x.rest > 0 {
			toHome -= u.in
			fromHome -= u.out
			out, in := o.weightsWith(x, x.home)
			u.sSquares += (toHome*toHome + fromHome*fromHome) / x.rest
			u.overlap += (out*toHome + in*fromHome) / x.rest
		}
	}
	return u.cost()
}

// stayCost returns how far the squared error would fall if a node left its supernode to stand alone.
func (o *objective) stayCost(x *piece) float64 {
	if x.rest == 0 {
		return 0
	}
	u := union{xSize: 1, xInner: x.inner, sSize: x.rest}
	u.out, u.in = o.weightsWith(x, x.home)
	u.xSquares = x.squares - (u.out*u.out+u.in*u.in)/x.rest
	withItself := o.overlap(x, x.home)
	u.overlap = withItself - u.xSquares
	u.sSquares = o.squaresOf(x.home) - 2*withItself + u.xSquares
	u.sInner = o.sums[x.home].inner - u.out - u.in - x.inner
	return u.cost()
}

// noise returns the gain under which a change to the piece may be rounding alone.
func (x *piece) noise() float64 { return 1e-7 * (1 + x.squares/x.size + square(x.inner/x.size)) }
