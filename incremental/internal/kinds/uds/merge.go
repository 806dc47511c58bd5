package uds

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// proposal is a merge and the loss that it would add.
type proposal struct {
	blocks.Pair
	cost float64
}

func compareProposals(x, y proposal) int {
	if x.cost != y.cost {
		return cmp.Compare(x.cost, y.cost)
	}
	return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B))
}

// pairing looks for cheap merges among the supernodes of a memo or of a quotient.
type pairing struct {
	out    func(a int32) []blocks.Link
	size   sizes
	closed []bool
	rate   rate
	random *rand.Rand
	work   int // links read

	loaded int32
	sums   []pairedLink // by supernode: its block with the loaded one
	stamp  uint32
}

type pairedLink struct {
	value int64
	count int32
	stamp uint32 // of the last candidate that also has a block with this supernode
}

func (p *pairing) load(a int32) {
	p.loaded, p.sums = a, graph.Grown(p.sums, len(p.size))
	for _, link := range p.out(a) {
		p.sums[link.Other] = pairedLink{value: link.Value, count: link.Count}
	}
}

func (p *pairing) unload() {
	for _, link := range p.out(p.loaded) {
		p.sums[link.Other] = pairedLink{}
	}
}

// cost returns the loss that merging the loaded supernode with b adds, or some figure above the bound.
// No block gets cheaper by a merge, so it can stop early.
func (p *pairing) cost(b int32, bound float64) (cost float64) {
	a, r := p.loaded, p.rate
	sizeA, sizeB := int64(p.size[a]), int64(p.size[b])
	insideA, across, insideB := p.sums[a], p.sums[b], blocks.Link{}
	p.stamp = max(1, p.stamp+1)
	for i, link := range p.out(b) {
		if link.Other == b {
			insideB = link
		}
		if link.Other == a || link.Other == b {
			continue
		}
		mine, size := &p.sums[link.Other], int64(p.size[link.Other])
		cost += r.cost(link.Count+mine.count, link.Value+mine.value, (sizeA+sizeB)*size) -
			r.cost(link.Count, link.Value, sizeB*size) - r.cost(mine.count, mine.value, sizeA*size)
		if mine.stamp = p.stamp; cost > bound {
			p.work += i
			return cost
		}
	}
	p.work += len(p.out(b))
	for i, link := range p.out(a) {
		if link.Other == a || link.Other == b || p.sums[link.Other].stamp == p.stamp {
			continue
		}
		size := int64(p.size[link.Other])
		if cost += r.cost(link.Count, link.Value, (sizeA+sizeB)*size) - r.cost(link.Count, link.Value, sizeA*size); cost > bound {
			p.work += i
			return cost
		}
	}
	p.work += len(p.out(a))
	return cost + r.cost(insideA.count+insideB.Count+across.count, insideA.value+insideB.Value+across.value, pairsInside(sizeA+sizeB)) -
		r.cost(insideA.count, insideA.value, pairsInside(sizeA)) - r.cost(insideB.Count, insideB.Value, pairsInside(sizeB)) -
		r.cost(across.count, across.value, sizeA*sizeB)
}

// step returns a neighbour of a supernode, favouring dense blocks, or the supernode itself if it has none.
func (p *pairing) step(a int32) int32 {
	row := p.out(a)
	if len(row) == 0 {
		return a
	}
	x, y := row[p.random.IntN(len(row))], row[p.random.IntN(len(row))]
	if int64(x.Count)*int64(p.size[y.Other]) < int64(y.Count)*int64(p.size[x.Other]) {
		return y.Other
	}
	return x.Other
}

// candidate returns the i-th of the supernodes to try with a: all open ones if they are few, else mostly
// those that share a neighbour with it.
func (p *pairing) candidate(a int32, open []int32, i, tries int) int32 {
	switch {
	case len(open) <= tries:
		return open[i]
	case i%6 == 1:
		return p.step(a)
	case i%6 == 3:
		return open[p.random.IntN(len(open))]
	}
	return p.step(p.step(a))
}

// propose returns the cheapest merge that it finds for each of some open supernodes, cheapest first.
func (p *pairing) propose(some, open []int32, tries int) []proposal {
	proposals := make([]proposal, 0, len(some))
	for _, a := range some {
		p.load(a)
		best := proposal{blocks.Pair{A: a, B: blocks.None}, math.Inf(1)}
		for i := range min(tries, len(open)) {
			// A supernode with far more blocks is left to find this one, so that hubs are not read again and again.
			b := p.candidate(a, open, i, tries)
			if b == a || b == best.B || p.closed[b] || len(p.out(b)) > 8*len(p.out(a))+64 {
				continue
			}
			if cost := p.cost(b, best.cost); cost < best.cost {
				best.B, best.cost = b, cost
			}
		}
		if p.unload(); best.B != blocks.None {
			proposals = append(proposals, best)
		}
		p.work += len(p.out(a)) + 4*min(tries, len(open))
	}
	slices.SortFunc(proposals, compareProposals)
	return proposals
}

// shrink makes one round of cheap merges in the quotient, and reports whether another may fit.
func (p *pairing) shrink(q *quotient, tries int, fits func(*level) bool) bool {
	p.out, p.size, p.closed = q.out, q.size, q.closed
	var open []int32
	for a, size := range q.size {
		if size > 0 && !q.closed[a] {
			open = append(open, int32(a))
		}
	}
	proposals, uses := p.propose(open, open, tries), make([]uint8, len(q.size))
	var merges []blocks.Pair
	for _, best := range proposals[:(7*len(proposals)+9)/10] {
		// Each cost is for that merge alone, so a supernode takes part in few.
		if uses[best.A] == 0 && uses[best.B] < 2 {
			merges = append(merges, best.Pair)
			uses[best.A], uses[best.B] = math.MaxUint8, uses[best.B]+1
		}
	}
	return q.advance(merges, len(merges)/4, fits) == len(merges) && len(merges) > len(open)/64
}
