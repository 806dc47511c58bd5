package uds

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

// quotient is a memo that can only merge, but does many merges in one pass over flat memory (equations 9 to 14).
// It takes a graph most of the way down from single nodes.
type quotient struct {
	of    []int32 // by node: its group
	level level
	trial level   // what some merges would make of it
	at    []int32 // by group of the trial: its place in the row being summed, plus one
}

// level is the groups and the blocks between them.
type level struct {
	links  []blocks.Link
	starts []int // by group: where its links begin
	size   sizes
	closed []bool
}

func (l *level) out(a int32) []blocks.Link { return l.links[l.starts[a]:l.starts[a+1]] }

func (l *level) damage(p prices) (d damage) {
	for a := range int32(len(l.size)) {
		for _, link := range l.out(a) {
			if a <= link.Other {
				d.add(p, link, l.size.pairs(a, link.Other), 1)
			}
		}
	}
	return d
}

// newQuotient puts each node in a group of its own, under the node's number.
func newQuotient(view *graph.View, values []int64, kept []int32) *quotient {
	limit := view.NodeLimit()
	q := &quotient{of: make([]int32, limit), level: level{
		links:  make([]blocks.Link, 0, 2*view.EdgeCount()),
		starts: make([]int, limit+1),
		size:   make(sizes, limit),
		closed: make([]bool, limit),
	}}
	for v := range int32(limit) {
		q.of[v] = blocks.None
		if view.HasNode(v) {
			q.of[v], q.level.size[v] = v, 1
			for _, arc := range view.Out(v) {
				q.level.links = append(q.level.links, blocks.Link{Other: arc.Node, Count: 1, Value: values[arc.Edge]})
			}
		}
		q.level.starts[v+1] = len(q.level.links)
	}
	for _, v := range kept {
		q.level.closed[v] = true
	}
	return q
}

// try makes the trial level by the merges, in O(blocks), and returns where each group went.
func (q *quotient) try(merges []blocks.Pair) (into []int32) {
	sets, t := newForest(len(q.level.size)), &q.trial
	for _, pair := range merges {
		sets.unite(pair.A, pair.B)
	}
	t.size, t.closed = t.size[:0], t.closed[:0]
	into = make([]int32, len(sets))
	// The groups that make up a new one form a linked list, from heads through next.
	var heads []int32
	next := make([]int32, len(sets))
	for a := range int32(len(sets)) {
		if q.level.size[a] == 0 {
			continue
		}
		if root := sets.root(a); root == a {
			into[a] = int32(len(heads))
			t.size = append(t.size, 0)
			t.closed = append(t.closed, q.level.closed[a])
			heads = append(heads, blocks.None)
		} else {
			into[a] = into[root]
		}
		t.size[into[a]] += q.level.size[a]
		next[a] = heads[into[a]]
		heads[into[a]] = a
	}
	t.links = slices.Grow(t.links[:0], len(q.level.links))
	t.starts = append(t.starts[:0], 0)
	q.at = graph.Grown(q.at, len(heads))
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

// sumRow adds a group's links to the trial's last row, which begins at start.
func (q *quotient) sumRow(a int32, into []int32, start int) {
	links, at, group := q.trial.links, q.at, into[a]
	for _, link := range q.level.out(a) {
		other := into[link.Other]
		switch {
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
		step = (bound - made + 1) / 2
		if bound-made <= slop {
			break
		}
	}
	return made
}

// accept makes the trial the level, and renumbers the merges that are pending.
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
	first := make(map[uint64]int32, 2*len(q.level.size))
	for v := range int32(len(q.level.size)) {
		if q.level.size[v] == 0 || q.level.closed[v] {
			continue
		}
		var sum uint64
		for _, link := range q.level.out(v) {
			sum += splitmix.At(uint64(link.Other))
		}
		for _, key := range [2]uint64{sum, sum + splitmix.At(uint64(v))} {
			if twin, found := first[key]; found {
				merges = append(merges, blocks.Pair{A: twin, B: v})
				break
			}
			first[key] = v
		}
	}
	return merges
}
