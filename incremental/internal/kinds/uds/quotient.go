package uds

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// quotient is a memo that can only merge, but does many merges in one pass over flat memory (equations 9 to 14).
// It takes a graph most of the way down from single nodes.
type quotient struct {
	of []int32 // by node: its group
	level
	trial level
	at    []int32 // by group of the trial: its place in the row being summed, plus one
}

// level is the groups and the blocks between them.
type level struct {
	links  []blocks.Link
	starts []int
	size   sizes
	closed []bool
}

func (l *level) out(a int32) []blocks.Link { return l.links[l.starts[a]:l.starts[a+1]] }

func (l *level) damage(r rate) (d damage) {
	for a := range int32(len(l.size)) {
		for _, link := range l.out(a) {
			if a <= link.Other {
				d.tally(r, link, l.size.pairs(a, link.Other), 1)
			}
		}
	}
	return d
}

// newQuotient puts each node in a group of its own, under the node's number.
func newQuotient(view *graph.View, value func(edge int32) int64, kept []int32) *quotient {
	limit := view.NodeLimit()
	q := &quotient{of: make([]int32, limit), level: level{
		links: make([]blocks.Link, 0, 2*view.EdgeCount()), starts: make([]int, limit+1), size: make(sizes, limit), closed: make([]bool, limit),
	}}
	for v := range int32(limit) {
		if q.of[v] = blocks.None; view.HasNode(v) {
			q.of[v], q.size[v] = v, 1
			for _, arc := range view.Out(v) {
				q.links = append(q.links, blocks.Link{Other: arc.Node, Count: 1, Value: value(arc.Edge)})
			}
		}
		q.starts[v+1] = len(q.links)
	}
	for _, v := range kept {
		q.closed[v] = true
	}
	return q
}

// forest is a union-find whose roots are the lowest numbers of their sets.
type forest []int32

func newForest(n int) forest {
	f := make(forest, n)
	for i := range f {
		f[i] = int32(i)
	}
	return f
}

func (f forest) root(a int32) int32 {
	for f[a] != a {
		f[a] = f[f[a]]
		a = f[a]
	}
	return a
}

// unite reports whether the two were apart.
func (f forest) unite(a, b int32) bool {
	a, b = f.root(a), f.root(b)
	f[max(a, b)] = min(a, b)
	return a != b
}

// try makes the trial level by the merges, in O(blocks), and returns where each group went.
func (q *quotient) try(merges []blocks.Pair) (into []int32) {
	sets, t := newForest(len(q.size)), &q.trial
	for _, pair := range merges {
		sets.unite(pair.A, pair.B)
	}
	t.size, t.closed = t.size[:0], t.closed[:0]
	into, next, heads := make([]int32, len(sets)), make([]int32, len(sets)), []int32(nil)
	for a := range int32(len(sets)) {
		if q.size[a] == 0 {
			continue
		}
		if root := sets.root(a); root == a {
			into[a] = int32(len(heads))
			t.size, t.closed, heads = append(t.size, 0), append(t.closed, q.closed[a]), append(heads, blocks.None)
		} else {
			into[a] = into[root]
		}
		t.size[into[a]] += q.size[a]
		next[a], heads[into[a]] = heads[into[a]], a
	}
	t.links, t.starts, q.at = slices.Grow(t.links[:0], len(q.links)), append(t.starts[:0], 0), graph.Grown(q.at, len(heads))
	for group, a := range heads {
		start := t.starts[group]
		for ; a != blocks.None; a = next[a] {
			q.sumRow(a, into, start)
		}
		for _, link := range t.links[start:] {
			q.at[link.Other] = 0
		}
		t.starts = append(t.starts, len(t.links))
	}
	return into
}

func (q *quotient) sumRow(a int32, into []int32, start int) {
	links, at, group := q.trial.links, q.at, into[a]
	for _, link := range q.out(a) {
		switch other := into[link.Other]; {
		case other == group && link.Other < a: // counted from its other end
		case at[other] == 0:
			links = append(links, blocks.Link{Other: other, Count: link.Count, Value: link.Value})
			at[other] = int32(len(links) - start)
		default:
			sum := &links[start+int(at[other])-1]
			sum.Count += link.Count
			sum.Value += link.Value
		}
	}
	q.trial.links = links
}

// advance makes the longest run of the merges after which the level fits, to within slop merges, and returns
// its length. A merge never lowers the loss, so bisection finds it. It renumbers the merges that are left.
func (q *quotient) advance(merges []blocks.Pair, slop int, fits func(*level) bool) (made int) {
	for step, bound := len(merges), len(merges); step > 0; {
		into := q.try(merges[made : made+step])
		if fits(&q.trial) {
			made += step
			q.accept(into, merges[made:])
		} else {
			bound = made + step - 1
		}
		if step = (bound - made + 1) / 2; bound-made <= slop {
			break
		}
	}
	return made
}

func (q *quotient) accept(into []int32, pending []blocks.Pair) {
	q.level, q.trial = q.trial, q.level
	for v, group := range q.of {
		if group != blocks.None {
			q.of[v] = into[group]
		}
	}
	for i, pair := range pending {
		pending[i] = blocks.Pair{A: into[pair.A], B: into[pair.B]}
	}
}

// twins returns merges of open single nodes whose neighbourhoods hash alike, with or without themselves.
// Barring a collision they lose nothing, and no lossless summary is smaller.
func (q *quotient) twins() (merges []blocks.Pair) {
	first := make(map[uint64]int32, 2*len(q.size))
	for v := range int32(len(q.size)) {
		if q.size[v] == 0 || q.closed[v] {
			continue
		}
		var sum uint64
		for _, link := range q.out(v) {
			sum += scramble(link.Other)
		}
		for _, key := range [2]uint64{sum, sum + scramble(v)} {
			if twin, found := first[key]; found {
				merges = append(merges, blocks.Pair{A: twin, B: v})
				break
			}
			first[key] = v
		}
	}
	return merges
}

// scramble is the finaliser of SplitMix64.
func scramble(v int32) uint64 {
	x := uint64(v+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
