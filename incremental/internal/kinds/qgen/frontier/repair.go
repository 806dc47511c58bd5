package frontier

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// Move says that a node began to match some instances and ceased to match others.
type Move struct {
	Node         int32
	Gained, Lost Set
}

// doubt says that a change may matter at a node, in some instances.
type doubt struct {
	node int32
	set  Set
}

// refit is a change in the instances in which a node can be a template node.
type refit struct {
	node          int32
	before, after Set
}

// repairer is the state of one repair.
type repairer struct {
	refits   [][]refit // by template node
	refitted []bool    // by node
	added    []bool    // by edge
	merged   []Set     // by node; Empty between uses
	gaining  bool      // doubts are about matches that may have begun, not ended
	reached  []int32   // the nodes whose reach changed
	moves    []Move
}

// Repair follows a batch. The moves are valid until the next call.
//
// A match that began or ended has a changed edge or node in it, and from the one nearest the output an
// unchanged path of the tree leads there. So doubts start at the changes and climb the tree; where
// they reach the output, a search settles them.
func (x *Index) Repair(change *graph.Change, touched *Touched) []Move {
	x.catchUp()
	x.repairer.merged = graph.Grown(x.repairer.merged, len(x.matches))
	x.repairer.moves = x.repairer.moves[:0]
	x.repairer.reached = append(x.repairer.reached[:0], touched.Nodes(x.byDegree[0])...)
	x.findRefits(touched)
	x.mark(change, true)

	x.repairer.gaining = false
	for _, s := range x.shapes {
		x.raiseDoubts(s, change.Removed) // by the fits from before the batch
	}
	for u, refits := range x.repairer.refits {
		for _, r := range refits {
			x.fits[u][r.node] = r.after
		}
	}
	for _, b := range x.branches {
		x.raiseBound(b, change.Added)
	}
	for _, s := range x.shapes {
		x.repairer.gaining = false
		x.climb(s)
		x.repairer.gaining = true
		x.raiseDoubts(s, change.Added)
		x.climb(s)
		x.resolve(s)
	}

	for _, v := range x.repairer.reached {
		if before, after := x.matches[v], x.inRange(0, v, x.reach[v]); before != after {
			x.setMatches(v, after)
			x.repairer.moves = append(x.repairer.moves, Move{v, x.Sets.Minus(after, before), x.Sets.Minus(before, after)})
		}
	}
	x.mark(change, false)
	// Hints for hubs that are gone would pile up.
	if len(x.searcher.hints) > 1024+len(x.matches)/4 {
		clear(x.searcher.hints)
	}
	return x.repairer.moves
}

// findRefits lists the nodes that now fit a template node in other instances than before.
func (x *Index) findRefits(touched *Touched) {
	x.repairer.refits = graph.Grown(x.repairer.refits, len(x.fits))
	for u, fits := range x.fits {
		x.repairer.refits[u] = x.repairer.refits[u][:0]
		for _, v := range touched.Nodes(x.byDegree[u]) {
			if after := x.fit(u, v); after != fits[v] {
				x.repairer.refits[u] = append(x.repairer.refits[u], refit{v, fits[v], after})
			}
		}
	}
}

// mark sets or clears the flags on the batch's refitted nodes and added edges.
func (x *Index) mark(change *graph.Change, changed bool) {
	x.repairer.refitted = graph.Grown(x.repairer.refitted, len(x.matches))
	x.repairer.added = graph.Grown(x.repairer.added, x.view.EdgeLimit())
	for _, refits := range x.repairer.refits {
		for _, r := range refits {
			x.repairer.refitted[r.node] = changed
		}
	}
	for _, e := range change.Added {
		x.repairer.added[e.ID] = changed
	}
}

// along calls visit with the ends of each edge that the link can stand for, its own end first.
func (x *Index) along(l link, edges []graph.Edge, visit func(from, to int32)) {
	undirected := !x.view.Directed()
	for i := range edges {
		if e := &edges[i]; x.admits(l, e.Label) {
			if l.outward || undirected {
				visit(e.Src, e.Dst)
			}
			if !l.outward || undirected {
				visit(e.Dst, e.Src)
			}
		}
	}
}

// raiseBound keeps a branch's bound large enough, after those of the branches below it.
func (x *Index) raiseBound(b *branch, added []graph.Edge) {
	b.risen = b.risen[:0]
	raise := func(v int32, set Set) {
		if raised := x.Sets.Or(b.bound[v], set); raised != b.bound[v] {
			b.bound[v] = raised
			b.risen = append(b.risen, v)
		}
	}
	x.along(b.via, added, func(from, to int32) { raise(from, x.candidate(b, to)) })
	var grown []int32
	for _, r := range x.repairer.refits[b.node] {
		if x.Sets.Minus(r.after, r.before) != Empty {
			grown = append(grown, r.node)
		}
	}
	for _, child := range b.below {
		grown = append(grown, child.risen...)
	}
	slices.Sort(grown)
	for _, v := range slices.Compact(grown) {
		if set := x.candidate(b, v); set != Empty {
			x.parents(b, v, func(parent int32) { raise(parent, set) })
		}
	}
}

// parents calls visit with each node from which the branch's link leads to v.
func (x *Index) parents(b *branch, v int32, visit func(int32)) {
	arcs := x.arcs(b.via.reversed(), v)
	x.Steps += len(arcs)
	for _, arc := range arcs {
		if x.carries(b.via, arc.Edge) {
			visit(arc.Node)
		}
	}
}

// narrow returns the doubted instances that are still in doubt with the step at v.
func (x *Index) narrow(s *step, v int32, set Set) Set {
	switch {
	case s.parent == nil && !x.repairer.gaining:
		return x.Sets.And(set, x.reach[v])
	case s.parent == nil:
		set = x.Sets.Minus(set, x.reach[v])
	}
	if set == Empty {
		return Empty
	}
	return x.Sets.And(set, x.candidate(s.branch, v))
}

func addDoubt(doubts *[]doubt, v int32, set Set) {
	if set != Empty {
		*doubts = append(*doubts, doubt{v, set})
	}
}

// raiseDoubts raises a doubt wherever one of the edges, or a refitted node, can be part of a match of the shape.
func (x *Index) raiseDoubts(shape *shape, edges []graph.Edge) {
	all := x.constants[shape.instances]
	for _, s := range shape.steps {
		for _, r := range x.repairer.refits[s.branch.node] {
			changed := x.Sets.Minus(r.before, r.after)
			if x.repairer.gaining {
				changed = x.Sets.Minus(r.after, r.before)
			}
			addDoubt(&s.atNode, r.node, x.narrow(s, r.node, x.Sets.And(all, changed)))
		}
		for _, l := range s.loops {
			x.along(l, edges, func(from, to int32) {
				if from == to {
					addDoubt(&s.atNode, to, x.narrow(s, to, all))
				}
			})
		}
		for i := range s.ties {
			t := &s.ties[i]
			x.along(t.link, edges, func(from, to int32) {
				if set := x.narrow(s, to, x.narrow(t.from, from, all)); set != Empty && from != to {
					x.raiseDoubtsAtEdge(shape, s, t, from, to, set)
				}
			})
		}
	}
}

// raiseDoubtsAtEdge puts the doubt about one edge at the end from which it has the least way to climb.
func (x *Index) raiseDoubtsAtEdge(shape *shape, s *step, t *tie, from, to int32, set Set) {
	if t.from.parent == s.parent {
		// Had an edge to the common parent gone too, it would raise its own doubt.
		x.corners(t.apex, from, to, set, func(v int32, set Set) { addDoubt(&s.parent.atNode, v, set) })
		return
	}
	set = x.attainable(shape, s, t, from, to, set)
	switch {
	case t.from == s.parent:
		addDoubt(&s.atParent, from, set)
	case x.fanIn(t.from, from) < x.fanIn(s, to):
		addDoubt(&t.from.atNode, from, set)
	default:
		addDoubt(&s.atNode, to, set)
	}
}

// attainable drops doubts about a gain through an edge that a look around it can refute, since bounds
// foresee neither cycles nor repeated nodes, and a search that fails reads whole lists.
func (x *Index) attainable(shape *shape, s *step, t *tie, from, to int32, set Set) (left Set) {
	switch {
	case !x.repairer.gaining || set == Empty:
		return set
	case t.apex != nil:
		x.corners(t.apex, from, to, set, func(_ int32, set Set) { left = x.Sets.Or(left, set) })
		return left
	case t == &s.ties[0] && s.spares > 0 && len(x.arcs(s.branch.via, from)) >= max(hubDegree, 4*len(x.view.Out(to))+4*len(x.view.In(to))):
		return x.canHang(shape, s, from, to, set)
	default:
		return set
	}
}

// corners calls visit with each node that closes a triangle over two others, and the instances in doubt there.
func (x *Index) corners(a *apex, earlier, later int32, set Set, visit func(int32, Set)) {
	near := a.fromEarlier
	far := a.fromLater
	other := later
	arcs, longer := x.arcs(near, earlier), x.arcs(far, later)
	if len(longer) < len(arcs) {
		arcs, longer = longer, arcs
		near, far = far, near
		other = earlier
	}
	x.Steps += len(arcs)
	for _, arc := range x.sift(arcs, longer, &x.searcher.sifted[0]) {
		if left := x.narrow(a.step, arc.Node, set); left != Empty && x.carries(near, arc.Edge) && x.linked(far, other, arc.Node) {
			visit(arc.Node, left)
		}
	}
}

// fanIn returns how many arcs a doubt at v would climb next.
func (x *Index) fanIn(s *step, v int32) int {
	if s.parent == nil {
		return 0
	}
	return len(x.arcs(s.branch.via.reversed(), v))
}

// climb carries the shape's doubts up to the output.
func (x *Index) climb(shape *shape) {
	for _, s := range slices.Backward(shape.steps[1:]) {
		x.drain(&s.atNode, func(v int32, set Set) {
			x.parents(s.branch, v, func(parent int32) {
				addDoubt(&s.atParent, parent, x.attainable(shape, s, &s.ties[0], parent, v, x.narrow(s.parent, parent, set)))
			})
		})
		x.drain(&s.atParent, func(v int32, set Set) {
			if s.spares > 0 && x.fanIn(s.parent, v) > 2*s.spares {
				set = x.Sets.Minus(set, x.spare(shape, s, v, set))
			}
			addDoubt(&s.parent.atNode, v, set)
		})
	}
}

// drain empties a list of doubts, and calls visit once for each node in it.
func (x *Index) drain(doubts *[]doubt, visit func(int32, Set)) {
	for _, d := range *doubts {
		x.repairer.merged[d.node] = x.Sets.Or(x.repairer.merged[d.node], d.set)
	}
	for _, d := range *doubts {
		if set := x.repairer.merged[d.node]; set != Empty {
			x.repairer.merged[d.node] = Empty
			visit(d.node, set)
		}
	}
	*doubts = (*doubts)[:0]
	if cap(*doubts) > 1<<18 { // keep no megabytes from one large batch
		*doubts = nil
	}
}

// resolve searches again at each node where a doubt has reached the output.
func (x *Index) resolve(s *shape) {
	x.drain(&s.steps[0].atNode, func(v int32, doubted Set) {
		if found := x.search(s, v, doubted); found != x.Sets.And(x.reach[v], doubted) {
			x.reach[v] = x.Sets.Or(x.Sets.Minus(x.reach[v], doubted), found)
			x.repairer.reached = append(x.repairer.reached, v)
		}
	})
}
