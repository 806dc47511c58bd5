// Package blocks keeps a partition of a view's nodes into supernodes, and for each block (a pair of
// supernodes, ordered if the view is directed) the count and the summed value of its edges.
//
// An edge event costs O(1), a move costs the node's degree, and a merge costs the size and the links of
// the supernode that disappears. Sums are integers, so they never drift. Every list has an order that
// follows from the calls made, and survives saving and loading.
package blocks

import (
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// None is the supernode of a node that has not been placed. Its edges are in no block.
const None int32 = -1

// Partition is a set of supernodes. Their ids are small integers; that of an emptied one is used again.
// The slices that it returns are read-only, and valid until it next changes.
type Partition struct {
	// Observe, if set, is called after each change to a block, with its Other b. It must only read.
	// When undirected, a block is reported once, with its ends in either order.
	Observe func(a int32, before, after Link)
	// OwnSuperedges says that the caller uses PublishMembers and never Publish, so changed blocks need no record.
	OwnSuperedges bool

	view     *graph.View
	directed bool

	of, position []int32 // by node: its supernode, and its place among the members
	values       []int64 // by edge; unused while valued is false
	valued       bool

	members [][]int32 // by supernode, as are the next four
	out, in []row     // in is unused when undirected
	loops   []int64
	rank    []int32 // the inverse of ids
	ids     []int32 // those with members first
	count   int     // of the ids with members

	guard, valuesGuard codec.Guard // the first of each supernode's members and links

	scratch Links
	fetched int32 // takes what is read ahead, so that the compiler keeps the loads

	changes                   changes
	published                 *intset.Marks // nodes, for TakeMoves
	memberRows, supernodeRows *table.Table[int32, int32]
}

// New returns a partition with no node placed, and adds the tables members and supernodes to the set.
func New(view *graph.View, tables *table.Set) *Partition {
	p := &Partition{view: view, directed: view.Directed()}
	p.changes.recent = make([]uint64, 1)
	p.createTables(tables)
	p.growNodes()
	return p
}

func (p *Partition) growNodes() {
	for len(p.of) < p.view.NodeLimit() {
		p.of = append(p.of, None)
	}
	p.position = graph.Grown(p.position, len(p.of))
}

func (p *Partition) growIDs(limit int) {
	for s := int32(len(p.ids)); int(s) < limit; s++ {
		p.ids, p.rank = append(p.ids, s), append(p.rank, s)
	}
	p.members = graph.Grown(p.members, limit)
	p.out = graph.Grown(p.out, limit)
	p.loops = graph.Grown(p.loops, limit)
	if p.directed {
		p.in = graph.Grown(p.in, limit)
	}
}

// Len returns the number of supernodes.
func (p *Partition) Len() int { return p.count }

// Limit is above every supernode's id, and never falls.
func (p *Partition) Limit() int { return len(p.ids) }

// Supernodes returns the ids of the supernodes.
func (p *Partition) Supernodes() []int32 { return p.ids[:p.count] }

// Spare returns an id that has no members. Moving a node there starts a supernode. It may raise Limit.
func (p *Partition) Spare() int32 {
	p.growIDs(p.count + 1)
	return p.ids[p.count]
}

// Of returns a node's supernode, or None.
func (p *Partition) Of(v int32) int32 { return p.of[v] }

// Size returns the number of members of an id under Limit.
func (p *Partition) Size(s int32) int { return len(p.members[s]) }

// Members returns a supernode's nodes.
func (p *Partition) Members(s int32) []int32 { return p.members[s] }

// Out returns the blocks (s, Other) that have edges, (s, s) included. An undirected edge inside s counts once.
func (p *Partition) Out(s int32) []Link { return p.out[s].links }

// In returns the blocks (Other, s) that have edges. When undirected it is Out.
func (p *Partition) In(s int32) []Link { return p.inRow(s).links }

func (p *Partition) inRow(s int32) *row {
	if p.directed {
		return &p.in[s]
	}
	return &p.out[s]
}

// Block returns the block (a, b) in O(1), with Other b. It reads a's links only.
func (p *Partition) Block(a, b int32) Link { return p.out[a].get(b) }

// BlockInto returns the block (a, b) in O(1), with Other a. It reads b's links only.
func (p *Partition) BlockInto(a, b int32) Link { return p.inRow(b).get(a) }

// Loops returns the part of the value of block (s, s) that comes from its members' loops.
func (p *Partition) Loops(s int32) int64 { return p.loops[s] }

// add changes the block (a, b).
func (p *Partition) add(a, b, count int32, value int64) {
	p.guard.Keep(a)
	p.guard.Keep(b)
	before := p.out[a].add(b, count, value)
	if p.directed || a != b {
		p.inRow(b).add(a, count, value)
	}
	p.noteBlock(a, b)
	if p.Observe != nil {
		p.Observe(a, before, Link{b, before.Count + count, before.Value + value})
	}
}

// enlist and delist change a supernode's members, and leave its blocks to the caller.
func (p *Partition) enlist(v, s int32) {
	p.guard.Keep(s)
	if len(p.members[s]) == 0 {
		p.setRank(s, p.count)
		p.count++
	}
	p.of[v], p.position[v] = s, int32(len(p.members[s]))
	p.members[s] = append(p.members[s], v)
	p.changes.moved.Add(v)
	p.changes.resized.Add(s)
}

func (p *Partition) delist(v int32) {
	s := p.of[v]
	p.guard.Keep(s)
	members := p.members[s]
	last := members[len(members)-1]
	members[p.position[v]] = last
	p.position[last] = p.position[v]
	p.of[v] = None
	p.members[s] = members[:len(members)-1]
	if len(members) == 1 {
		p.retire(s)
	}
	p.changes.moved.Add(v)
	p.changes.resized.Add(s)
}

// retire frees the id of a supernode that has lost its members.
func (p *Partition) retire(s int32) {
	p.members[s] = nil
	p.count--
	p.setRank(s, p.count)
}

// setRank swaps an id with the one at a place in ids.
func (p *Partition) setRank(s int32, rank int) {
	other := p.ids[rank]
	p.ids[p.rank[s]], p.ids[rank] = other, s
	p.rank[other], p.rank[s] = p.rank[s], int32(rank)
}
