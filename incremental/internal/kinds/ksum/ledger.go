package ksum

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// The squared l2 error is ΣA² − Σ W(a,b)²/(|a||b|), over all blocks with weight W. The ledger keeps, for
// each supernode, the sums from which the effect of a move or a merge on it follows in O(links).

// account is what the ledger knows about one supernode s.
type account struct {
	power   float64 // Σ (W(s,c)² + W(c,s)²)·inverse(c), over c ≠ s
	inner   float64 // W(s,s)
	size    float64
	inverse float64 // 1/size, as the others' powers assume it
}

// ledger is a partition with its accounts. All changes go through it.
type ledger struct {
	*blocks.Partition
	view     *graph.View
	directed bool
	accounts []account
	// lagging is a large supernode whose inverse may be out of date, or None. Renewing an inverse visits
	// every link, and the largest supernode has the most links and gains and loses the most nodes.
	lagging int32
	work    int64 // steps taken, each about as long as a multiply-add from memory
}

// The cost in steps of the operations that are not a plain scan.
const (
	lookupSteps = 12
	updateSteps = 50
	arcSteps    = 5
	nodeSteps   = 150
)

func newLedger(view *graph.View, partition *blocks.Partition) *ledger {
	l := &ledger{Partition: partition, view: view, directed: view.Directed(), lagging: blocks.None}
	partition.Observe = l.observe
	return l
}

// weight returns W(a, link.Other), given that block's link.
func (l *ledger) weight(a int32, link blocks.Link) int64 {
	if a == link.Other && !l.directed {
		return 2*link.Value - l.Loops(a)
	}
	return link.Value
}

// between returns W(a,b) and W(b,a) for two different supernodes.
func (l *ledger) between(a, b int32) (ab, ba float64) {
	ab = float64(l.Block(a, b).Value)
	if l.directed {
		return ab, float64(l.BlockInto(b, a).Value)
	}
	return ab, ab
}

// sides is how many entries of the block matrix one link stands for.
func (l *ledger) sides() float64 {
	if l.directed {
		return 1
	}
	return 2
}

func (l *ledger) observe(a int32, before, after blocks.Link) {
	l.work += updateSteps
	if a == after.Other {
		l.accounts[a].inner = float64(l.weight(a, after))
		return
	}
	rise := l.sides() * float64(after.Value-before.Value) * float64(after.Value+before.Value)
	from, to := &l.accounts[a], &l.accounts[after.Other]
	from.power += rise * to.inverse
	to.power += rise * from.inverse
}

// rebalance computes the accounts afresh, in O(blocks).
func (l *ledger) rebalance() {
	l.accounts = graph.Grown(l.accounts[:0], l.Limit())
	l.lagging = blocks.None
	for _, s := range l.Supernodes() {
		l.accounts[s].size = float64(l.Size(s))
		l.accounts[s].inner = float64(l.weight(s, l.Block(s, s)))
		l.renew(s)
	}
}

// renew brings a supernode's inverse up to date in the powers of the others.
func (l *ledger) renew(s int32) {
	own := &l.accounts[s]
	power, inverse := own.power, 1/own.size
	rise := l.sides() * (inverse - own.inverse)
	spread := func(links []blocks.Link) {
		for _, link := range links {
			l.accounts[link.Other].power += rise * float64(link.Value) * float64(link.Value)
		}
		l.work += int64(len(links))
	}
	spread(l.Out(s))
	if l.directed {
		spread(l.In(s))
	}
	own.power, own.inverse = power, inverse
}

func (l *ledger) catchUp() {
	if l.lagging != blocks.None {
		l.renew(l.lagging)
		l.lagging = blocks.None
	}
}

// resized follows a change in a supernode's size.
func (l *ledger) resized(s int32) {
	own := &l.accounts[s]
	own.size = float64(l.Size(s))
	if own.size == 0 {
		*own = (account{})
		if s == l.lagging {
			l.lagging = blocks.None
		}
		return
	}
	if l.lagging == blocks.None || own.size > l.accounts[l.lagging].size {
		l.catchUp()
		l.lagging = s
	}
	if drift := own.size * own.inverse; s != l.lagging || drift < 0.97 || drift > 1.03 {
		l.renew(s)
	}
}

// powerOf returns a supernode's power as it would be if nothing lagged.
func (l *ledger) powerOf(s int32) float64 {
	power := l.accounts[s].power
	if c := l.lagging; c != blocks.None && c != s {
		out, in := l.between(s, c)
		power += (out*out + in*in) * (1/l.accounts[c].size - l.accounts[c].inverse)
	}
	return power
}

// spare returns the id for a new supernode.
func (l *ledger) spare() int32 {
	s := l.Spare()
	l.accounts = graph.Grown(l.accounts, l.Limit())
	return s
}

func (l *ledger) move(links *blocks.Links, to int32) {
	from := l.Of(links.Node)
	l.MoveGathered(links, to)
	for _, s := range [2]int32{from, to} {
		if s != blocks.None {
			l.resized(s)
		}
	}
}

func (l *ledger) merge(into, from int32) {
	l.work += int64(l.Size(from)) * arcSteps
	l.Merge(into, from)
	l.accounts[into].inner = float64(l.weight(into, l.Block(into, into)))
	l.resized(from)
	l.resized(into)
}

// explained returns Σ W(a,b)²/(|a||b|) in O(k), when nothing lags.
func (l *ledger) explained() (sum float64) {
	for _, s := range l.Supernodes() {
		a := &l.accounts[s]
		sum += a.power*a.inverse/2 + square(a.inner*a.inverse)
	}
	return sum
}

// unexplained returns ΣA² less explained, in O(blocks). It subtracts in integers, so no digits cancel.
func (l *ledger) unexplained(squares uint128) float64 {
	fractions := 0.0
	for _, a := range l.Supernodes() {
		for _, link := range l.Out(a) {
			weight := l.weight(a, link)
			copies := uint64(1)
			if !l.directed && link.Other < a {
				continue
			} else if !l.directed && link.Other > a {
				copies = 2
			}
			magnitude := uint64(max(weight, -weight))
			pairs := uint64(l.Size(a)) * uint64(l.Size(link.Other))
			quotient, remainder := product(magnitude, copies*magnitude).dividedBy(pairs)
			squares = squares.minus(quotient)
			fractions = fractions + float64(remainder)/float64(pairs)
		}
	}
	return max(0, squares.float()-fractions)
}
