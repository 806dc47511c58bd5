package ksum

import "github.com/abridge-graph/abridge/incremental/internal/blocks"

// piece is a node or a whole supernode that may join a supernode. A node is priced as if it stood alone.
type piece struct {
	home    int32 // the supernode that it is, or is in; or None
	size    float64
	rest    float64 // the size of home without it
	inner   float64
	power   float64       // as in an account
	out, in []blocks.Link // in is empty when undirected
	links   *blocks.Links // nil for a supernode
}

// nodePiece gathers a node's links. The piece is valid until they are gathered again, or anything moves.
func (l *ledger) nodePiece(v int32, links *blocks.Links) piece {
	l.Gather(v, links)
	l.work += int64(l.degree(v))*arcSteps + nodeSteps
	x := piece{home: l.Of(v), size: 1, inner: float64(links.Loop.Value), out: links.Out.List, in: links.In.List, links: links}
	if x.home != blocks.None {
		x.rest = l.accounts[x.home].size - 1
	}
	for _, side := range [2][]blocks.Link{x.out, x.in} {
		for _, link := range side {
			x.power += float64(link.Value) * float64(link.Value) / l.sizeBeside(&x, link.Other)
		}
	}
	x.power *= l.sides()
	return x
}

func (l *ledger) supernodePiece(s int32) piece {
	x := piece{home: s, size: l.accounts[s].size, inner: l.accounts[s].inner, power: l.powerOf(s), out: l.Out(s)}
	if l.directed {
		x.in = l.In(s)
	}
	return x
}

func (l *ledger) degree(v int32) int {
	if l.directed {
		return len(l.view.Out(v)) + len(l.view.In(v))
	}
	return len(l.view.Out(v))
}

// sizeBeside returns a supernode's size with the piece taken out.
func (l *ledger) sizeBeside(x *piece, s int32) float64 {
	if s == x.home {
		return x.rest
	}
	return l.accounts[s].size
}

// ties returns the weight from the piece to a supernode, and back.
func (l *ledger) ties(x *piece, s int32) (out, in float64) {
	if x.links == nil {
		return l.between(x.home, s)
	}
	out = float64(x.links.Out.To(s).Value)
	if l.directed {
		return out, float64(x.links.In.To(s).Value)
	}
	return out, out
}

// overlap returns Σ (W(x,c)·W(s,c) + W(c,x)·W(c,s))/|c| over the supernodes c other than s and x's home.
func (l *ledger) overlap(x *piece, s int32) (sum float64) {
	for _, link := range x.out {
		if c := link.Other; c != s && c != x.home {
			sum += float64(link.Value) * float64(l.Block(s, c).Value) / l.accounts[c].size
		}
	}
	for _, link := range x.in {
		if c := link.Other; c != s && c != x.home {
			sum += float64(link.Value) * float64(l.BlockInto(c, s).Value) / l.accounts[c].size
		}
	}
	l.work += int64(len(x.out)+len(x.in)+4) * lookupSteps
	return sum * l.sides()
}

// union describes two disjoint sets of nodes, x and s. Powers and overlap leave out the blocks among the two.
type union struct {
	xSize, xPower, xInner float64
	sSize, sPower, sInner float64
	overlap, out, in      float64
}

// cost returns the rise in the squared error when the two sets become one supernode.
func (u *union) cost() float64 {
	m := u.xSize
	n := u.sSize
	all := u.xInner + u.sInner + u.out + u.in
	rows := (u.xPower*n/m + u.sPower*m/n - 2*u.overlap) / (m + n)
	corner := square(u.xInner/m) + square(u.sInner/n) + (u.out*u.out+u.in*u.in)/(m*n) - square(all/(m+n))
	return rows + corner
}

func square(x float64) float64 { return x * x }

// joinCost returns the exact rise in the squared error when the piece joins a supernode other than its home.
func (l *ledger) joinCost(x *piece, s int32) float64 {
	if x.links == nil && len(l.Out(s))+len(l.In(s)) < (len(x.out)+len(x.in))/2 {
		smaller := l.supernodePiece(s)
		return l.joinCost(&smaller, x.home)
	}
	target := &l.accounts[s]
	u := union{xSize: x.size, xInner: x.inner, sSize: target.size, sInner: target.inner, sPower: l.powerOf(s), overlap: l.overlap(x, s)}
	u.out, u.in = l.ties(x, s)
	u.xPower = x.power - (u.out*u.out+u.in*u.in)/u.sSize
	if x.home != blocks.None {
		toHome, fromHome := l.between(s, x.home)
		u.sPower -= (toHome*toHome + fromHome*fromHome) / (x.rest + x.size)
		if x.rest > 0 {
			toHome = toHome - u.in
			fromHome = fromHome - u.out
			out, in := l.ties(x, x.home)
			u.sPower += (toHome*toHome + fromHome*fromHome) / x.rest
			u.overlap += (out*toHome + in*fromHome) / x.rest
		}
	}
	return u.cost()
}

// stayCost returns how far the squared error would fall if a node left its supernode to stand alone.
func (l *ledger) stayCost(x *piece) float64 {
	if x.rest == 0 {
		return 0
	}
	u := union{xSize: 1, xInner: x.inner, sSize: x.rest}
	u.out, u.in = l.ties(x, x.home)
	u.xPower = x.power - (u.out*u.out+u.in*u.in)/x.rest
	withItself := l.overlap(x, x.home)
	u.overlap = withItself - u.xPower
	u.sPower = l.powerOf(x.home) - 2*withItself + u.xPower
	u.sInner = l.accounts[x.home].inner - u.out - u.in - x.inner
	return u.cost()
}

// noise returns the gain under which a change to the piece may be rounding alone.
func (x *piece) noise() float64 { return 1e-7 * (1 + x.power/x.size + square(x.inner/x.size)) }
