package lossless

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// saving is how many rows a block saves by a superedge and a removal for each missing pair, against an addition
// for each edge. A block has a superedge exactly when it saves some.
func saving(edges, pairs int64) int64 { return max(0, 2*edges-pairs-1) }

// What other work costs beside reading a link: reaching a row, and moving one edge to another block.
const rowSteps, moveSteps = 16, 24

// The sides of a supernode's blocks. An undirected view has only the first.
const outward, inward = 0, 1

// neighbour is what pricing reads about a supernode, kept together so that it takes one cache miss.
type neighbour struct {
	size  int32    // its members, those of the mover aside
	edges [2]int32 // by side: the mover's edges to it, or from it
}

// pricer says what a mover, which is a node or a few, would save in any supernode. It works as if the mover had left the
// partition, and changes nothing there.
type pricer struct {
	view      *graph.View
	partition *blocks.Partition
	sides     int
	near      []neighbour // by supernode
	steps     int         // left in the budget; one is about a link read

	linked []int32 // the supernodes that have edges with the mover
	home   int32   // the mover's supernode
	size   int64
	inner  int64 // edges between two of the mover's nodes
}

func (p *pricer) row(s int32, side int) []blocks.Link {
	if side == outward {
		return p.partition.Out(s)
	}
	return p.partition.In(s)
}

func (p *pricer) arcs(v int32, side int) []graph.Arc {
	if side == outward {
		return p.view.Out(v)
	}
	return p.view.In(v)
}

func (p *pricer) degree(v int32) int {
	if p.sides == 1 {
		return len(p.view.Out(v))
	}
	return len(p.view.Out(v)) + len(p.view.In(v))
}

// pairsWithin returns the pairs of different nodes in a set.
func (p *pricer) pairsWithin(size int64) int64 { return size * (size - 1) * int64(p.sides) / 2 }

func (p *pricer) edgesWithin(s int32) int64 {
	return int64(p.partition.Block(s, s).Count) - p.partition.Loops(s)
}

func (p *pricer) link(s int32, side int, edges int32) {
	near := &p.near[s]
	if near.edges == [2]int32{} {
		p.linked = append(p.linked, s)
	}
	near.edges[side] += edges
}

// lift makes a node the mover.
func (p *pricer) lift(v int32) {
	p.home, p.size, p.inner = p.partition.Of(v), 1, 0
	p.near[p.home].size--
	p.linkArcs(v, v)
}

// linkArcs adds a node's edges to the mover's, but for loops and those with the partner.
func (p *pricer) linkArcs(v, partner int32) {
	for side := range p.sides {
		arcs := p.arcs(v, side)
		p.steps -= 2*len(arcs) + rowSteps
		for _, arc := range arcs {
			switch arc.Node {
			case v:
			case partner:
				p.inner++
			default:
				p.link(p.partition.Of(arc.Node), side, 1)
			}
		}
	}
}

// liftAll makes a whole supernode the mover.
func (p *pricer) liftAll(s int32) {
	p.home, p.size, p.inner = s, int64(p.near[s].size), p.edgesWithin(s)
	p.near[s].size = 0
	for side := range p.sides {
		row := p.row(s, side)
		p.steps -= len(row) + rowSteps
		for _, link := range row {
			if link.Other != s {
				p.link(link.Other, side, link.Count)
			}
		}
	}
}

// drop ends the pricing of a mover.
func (p *pricer) drop() {
	for _, s := range p.linked {
		p.near[s].edges = [2]int32{}
	}
	p.linked = p.linked[:0]
	p.near[p.home].size += int32(p.size)
}

// alone returns what the mover saves as a supernode of its own.
func (p *pricer) alone() int64 {
	sum := saving(p.inner, p.pairsWithin(p.size))
	p.steps -= len(p.linked)
	for _, s := range p.linked {
		near := &p.near[s]
		pairs := p.size * int64(near.size)
		sum += saving(int64(near.edges[outward]), pairs) + saving(int64(near.edges[inward]), pairs)
	}
	return sum
}

// within returns how much more is saved with the mover in a supernode than with it nowhere. The supernode must be at
// least as large as the mover: then a block that it has no edge in cannot get a superedge, and its rows show all that counts.
func (p *pricer) within(s int32) int64 {
	size := int64(p.near[s].size)
	// The blocks of the mover's home still hold the mover's edges.
	var lifted int64
	if s == p.home {
		lifted = 1
	}
	var sum, inner int64
	for side := range p.sides {
		row := p.row(s, side)
		p.steps -= len(row) + rowSteps
		for _, link := range row {
			near := &p.near[link.Other]
			theirs, mine := int64(near.size), int64(near.edges[side])
			edges := int64(link.Count) - lifted*mine
			if link.Other == s {
				inner = int64(link.Count) - p.partition.Loops(s)
				continue
			}
			if link.Other == p.home {
				edges -= int64(p.near[s].edges[p.sides-1-side])
			}
			sum += saving(edges+mine, (size+p.size)*theirs) - saving(edges, size*theirs)
		}
	}
	between := int64(p.near[s].edges[outward] + p.near[s].edges[inward])
	inner -= lifted * between
	return sum + saving(inner+between+p.inner, p.pairsWithin(size+p.size)) - saving(inner, p.pairsWithin(size))
}

// worth is within for a supernode that has other members than the mover, and alone for one that has none.
func (p *pricer) worth(s int32) int64 {
	if p.near[s].size == 0 {
		return p.alone()
	}
	return p.within(s)
}

// together estimates what a mover of one node and another node would save as a supernode of two. It ends the
// pricing of the mover.
func (p *pricer) together(v, u int32) int64 {
	other := p.partition.Of(u)
	p.near[other].size--
	p.linkArcs(u, v)
	// The edges between the two were linked as v's, and are now inner ones.
	if p.inner > 0 {
		for side := range p.sides {
			src, dst := oriented(v, u, side)
			if p.view.FindEdge(src, 0, dst) != graph.None {
				p.near[other].edges[side]--
			}
		}
	}
	p.size = 2
	sum := p.alone()
	p.size = 1
	p.near[other].size++
	p.drop()
	return sum
}

// oriented returns the ends of an edge that lies on a side of own.
func oriented(own, other int32, side int) (src, dst int32) {
	if side == outward {
		return own, other
	}
	return other, own
}

// move puts a node in a supernode, or in None.
func (p *pricer) move(v, to int32) {
	p.near = graph.Grown(p.near, p.partition.Limit())
	if from := p.partition.Of(v); from != blocks.None {
		p.near[from].size--
	}
	if to != blocks.None {
		p.near[to].size++
	}
	p.partition.Move(v, to)
	p.steps -= moveSteps * (p.degree(v) + 1)
}

// recount takes the sizes from the partition.
func (p *pricer) recount() {
	p.near = make([]neighbour, p.partition.Limit())
	for _, s := range p.partition.Supernodes() {
		p.near[s].size = int32(p.partition.Size(s))
	}
}
