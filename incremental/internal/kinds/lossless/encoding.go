package lossless

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// pair is two nodes. When undirected, src is the one whose id sorts first.
type pair struct{ src, dst int32 }

// encoding keeps the tables superedges and corrections, which follow from the partition and the view.
type encoding struct {
	view        *graph.View
	partition   *blocks.Partition
	pricer      *pricer
	order       *nameOrder
	superedges  *table.Table[blocks.Pair, struct{}]
	corrections *table.Table[pair, bool] // true: the pair is added
	removals    int

	// Around a move: the superedges of its two supernodes, and by side the supernodes that covered the node.
	before   []blocks.Pair
	covering [2]intset.Marks
}

func newEncoding(p *pricer, tables *table.Set) encoding {
	view := p.view
	order := &nameOrder{view: view}
	corrections := table.Schema[pair, bool]{
		Name: "corrections", Key: []string{"src", "dst"},
		Compare: func(x, y pair) int {
			if x.src != y.src {
				return order.compare(x.src, y.src)
			}
			return order.compare(x.dst, y.dst)
		},
		WriteKey: func(row *table.Row, key pair) {
			row.String("src", view.Name(key.src))
			row.String("dst", view.Name(key.dst))
		},
		WriteValue: func(row *table.Row, added bool) {
			if added {
				row.String("op", "add")
			} else {
				row.String("op", "remove")
			}
		},
	}
	return encoding{
		view: view, partition: p.partition, pricer: p, order: order,
		superedges:  table.New(tables, blocks.Superedges[struct{}](nil)),
		corrections: table.New(tables, corrections),
	}
}

// dense reports whether a block saves rows by a superedge.
func (e *encoding) dense(a, b int32) bool {
	if a == b {
		return saving(e.pricer.edgesWithin(a), e.pricer.pairsWithin(int64(e.partition.Size(a)))) > 0
	}
	pairs := int64(e.partition.Size(a)) * int64(e.partition.Size(b))
	return pairs > 1 && saving(int64(e.partition.Block(a, b).Count), pairs) > 0
}

func (e *encoding) key(a, b int32) blocks.Pair {
	if !e.view.Directed() && a > b {
		return blocks.Pair{A: b, B: a}
	}
	return blocks.Pair{A: a, B: b}
}

// correct writes the correction that a pair needs, or deletes one that it does not.
func (e *encoding) correct(src, dst int32, covered bool) {
	key := pair{src, dst}
	if !e.view.Directed() && e.order.compare(dst, src) < 0 {
		key = pair{dst, src}
	}
	if added, listed := e.corrections.Get(key); listed && !added {
		e.removals--
	}
	present := e.view.FindEdge(src, 0, dst) != graph.None
	if present == covered {
		e.corrections.Delete(key)
		return
	}
	e.corrections.Put(key, present)
	if !present {
		e.removals++
	}
}

// correctAll corrects the pairs of a node with the other members of a supernode, on one side.
func (e *encoding) correctAll(v, s int32, side int, covered bool) {
	for _, u := range e.partition.Members(s) {
		if u != v {
			src, dst := oriented(v, u, side)
			e.correct(src, dst, covered)
		}
	}
}

// settle gives a block a superedge or takes it away, if that is due, and reports whether it has one. A block
// near that point has half its pairs as edges, so correcting them all costs about as much as its edges.
func (e *encoding) settle(a, b int32) bool {
	_, joined := e.superedges.Get(e.key(a, b))
	dense := e.dense(a, b)
	if dense != joined {
		e.flip(a, b, dense)
	}
	return dense
}

func (e *encoding) flip(a, b int32, joined bool) {
	if joined {
		e.superedges.Put(e.key(a, b), struct{}{})
	} else {
		e.superedges.Delete(e.key(a, b))
	}
	for _, v := range e.partition.Members(a) {
		e.correctAll(v, b, outward, joined)
	}
}

// writeAll fills empty tables.
func (e *encoding) writeAll() {
	for v := range e.view.Nodes() {
		e.order.learn(v)
	}
	for _, a := range e.partition.Supernodes() {
		for _, link := range e.partition.Out(a) {
			if (e.view.Directed() || a <= link.Other) && e.dense(a, link.Other) {
				e.flip(a, link.Other, true)
			}
		}
	}
	for edge := range e.view.Edges() {
		if edge.Src == edge.Dst || !e.dense(e.partition.Of(edge.Src), e.partition.Of(edge.Dst)) {
			e.correct(edge.Src, edge.Dst, false)
		}
	}
}

// edgeChanged follows an edge that came or went. The blocks must be up to the batch.
func (e *encoding) edgeChanged(edge graph.Edge, came bool) {
	a, b := e.partition.Of(edge.Src), e.partition.Of(edge.Dst)
	// Only an edge that went can cost a block its superedge, so most that come need no look at that table.
	covered := edge.Src != edge.Dst && (!came || e.dense(a, b)) && e.settle(a, b)
	e.correct(edge.Src, edge.Dst, covered)
}

// move puts a node in another supernode, or in None, and rewrites the rows that this changes.
func (e *encoding) move(v, to int32) {
	from := e.partition.Of(v)
	e.before = e.before[:0]
	for _, s := range [2]int32{from, to} {
		e.eachDense(s, func(other int32, side int) {
			a, b := oriented(s, other, side)
			e.before = append(e.before, blocks.Pair{A: a, B: b})
			if s == from {
				e.covering[side].Add(other)
			}
		})
	}
	e.pricer.move(v, to)

	// The two supernodes have changed in size, so any of their blocks may lose or gain its superedge.
	for _, block := range e.before {
		if !e.dense(block.A, block.B) {
			e.settle(block.A, block.B)
		}
	}
	e.eachDense(from, func(other int32, side int) { e.settle(oriented(from, other, side)) })
	e.eachDense(to, func(other int32, side int) {
		e.settle(oriented(to, other, side))
		if !e.covering[side].Has(other) {
			e.correctAll(v, other, side, true)
		}
	})
	for side := range e.covering {
		for _, other := range e.covering[side].List() {
			if to == blocks.None || !e.dense(oriented(to, other, side)) {
				e.correctAll(v, other, side, false)
			}
		}
		e.covering[side].Reset()
	}
}

// eachDense visits the blocks of a supernode that save rows by a superedge.
func (e *encoding) eachDense(s int32, visit func(other int32, side int)) {
	if s == blocks.None {
		return
	}
	size := int64(e.partition.Size(s))
	for side := range e.pricer.sides {
		for _, link := range e.pricer.row(s, side) {
			dense := saving(int64(link.Count), size*int64(e.partition.Size(link.Other))) > 0
			if link.Other == s {
				dense = e.dense(s, s)
			}
			if dense {
				visit(link.Other, side)
			}
		}
	}
}
