package frontier

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// link is a template edge, seen from one of its ends.
type link struct {
	edge    int  // its index in the template
	outward bool // that end is its source
}

func (l link) reversed() link { return link{l.edge, !l.outward} }

// branch is a subtree of a shape's spanning tree. Shapes share equal branches.
type branch struct {
	node  int  // the template node at its top
	via   link // from the parent; unused for a whole tree
	below []*branch
	// bound holds, for each node that the parent may take, the instances in which the branch can hang
	// from it, if cycles are ignored and nodes may repeat. It can be too large, since deletions leave it
	// as it is until a search fails, but never too small.
	bound []Set
	risen []int32 // the nodes whose bound rose in this batch
}

// shape is the template with one choice of its optional edges, as a spanning tree in preorder.
type shape struct {
	steps     []*step
	instances int // the index of its instances among the constants
}

// step is a template node's place in a shape.
type step struct {
	branch     *branch
	index, end int // the step and those under it are steps[index:end]
	depth      int
	parent     *step
	ties       []tie  // to earlier steps, the parent first
	loops      []link // to itself
	// spares is how many disjoint copies of the branch ensure that one is free, whichever nodes the rest
	// of a match takes. It is 0 if a cycle joins the branch to the rest.
	spares int

	// Doubts say in which instances a change may matter: at a node that this step may take, and at a
	// node that the parent may take, because of this branch.
	atNode, atParent []doubt
}

// tie is an edge from an earlier step.
type tie struct {
	from *step
	link link
	apex *apex // nil unless the edge is a side of a triangle
}

// apex is the third corner of a triangle, with the links to it from a tie's earlier and later ends.
type apex struct {
	step                   *step
	fromEarlier, fromLater link
}

// planner turns one choice of the edges into a shape.
type planner struct {
	index  *Index
	edges  map[int]match.Edge // those of the shape
	shape  *shape
	placed []*step // by template node
}

func (x *Index) addShapes() {
	var seen []uint32
	for _, q := range x.instances {
		if edges := x.lattice.EdgesOf(q); !slices.Contains(seen, edges) {
			seen = append(seen, edges)
			x.shapes = append(x.shapes, x.plan(edges))
			x.constants = append(x.constants, x.where(func(q lattice.Instance) bool { return x.lattice.EdgesOf(q) == edges }))
		}
	}
}

func (x *Index) plan(edges uint32) *shape {
	p := planner{index: x, edges: map[int]match.Edge{}, shape: &shape{instances: len(x.constants)}, placed: make([]*step, len(x.fits))}
	for i, e := range x.lattice.Fixed.Edges {
		if edges>>i&1 != 0 {
			p.edges[i] = e
		}
	}
	p.place(p.spanningTree(), nil)
	for _, s := range p.shape.steps {
		p.tie(s)
	}
	for _, s := range p.shape.steps[1:] {
		s.spares = p.spares(s)
	}
	return p.shape
}

// links returns the shape's edges between two template nodes, seen from the first.
func (p *planner) links(from, to int) (links []link) {
	for i := range p.index.lattice.Fixed.Edges {
		if e, ok := p.edges[i]; ok && (e.Src == from && e.Dst == to || e.Src == to && e.Dst == from) {
			links = append(links, link{i, e.Src == from})
		}
	}
	return links
}

// spanningTree is breadth-first, so that every node is as near the output as it can be.
func (p *planner) spanningTree() *branch {
	tree := []*branch{{}}
	reached := map[int]bool{0: true}
	for i := 0; i < len(tree); i++ {
		for u := range p.placed {
			if links := p.links(tree[i].node, u); !reached[u] && links != nil {
				child := &branch{node: u, via: links[0]}
				reached[u] = true
				tree[i].below = append(tree[i].below, child)
				tree = append(tree, child)
			}
		}
	}
	return tree[0]
}

// cycles counts the edges that touch the branch's nodes and are not in the tree.
func (p *planner) cycles(b *branch) int {
	count := -1 - len(b.below)
	for u := range p.placed {
		count += len(p.links(b.node, u))
	}
	for _, child := range b.below {
		count += p.cycles(child)
	}
	return count
}

// place adds the steps of a subtree, and returns its shared branch. Cycles go first: bounds cannot
// foresee their failures, and a failure is cheapest when found early.
func (p *planner) place(b *branch, parent *step) *branch {
	s := &step{index: len(p.shape.steps), parent: parent}
	if parent != nil {
		s.depth = parent.depth + 1
	}
	p.shape.steps = append(p.shape.steps, s)
	p.placed[b.node] = s
	slices.SortStableFunc(b.below, func(a, b *branch) int { return cmp.Compare(p.cycles(b), p.cycles(a)) })
	for i, child := range b.below {
		b.below[i] = p.place(child, s)
	}
	s.end, s.branch = len(p.shape.steps), b
	if parent != nil {
		s.branch = p.index.share(b)
	}
	return s.branch
}

// share returns the known branch that equals b, or else adds b.
func (x *Index) share(b *branch) *branch {
	for _, known := range x.branches {
		if known.node == b.node && known.via == b.via && slices.Equal(known.below, b.below) {
			return known
		}
	}
	x.branches = append(x.branches, b)
	return b
}

// tie lists the edges from earlier steps to a step, and its loops.
func (p *planner) tie(s *step) {
	s.loops = p.links(s.branch.node, s.branch.node)
	for _, from := range p.shape.steps[:s.index] {
		for _, l := range p.links(from.branch.node, s.branch.node) {
			t := tie{from, l, p.apex(from, s)}
			if from == s.parent && l == s.branch.via {
				s.ties = slices.Insert(s.ties, 0, t)
			} else {
				s.ties = append(s.ties, t)
			}
		}
	}
}

// apex prefers the two steps' common parent, whose links are then those of the tree.
func (p *planner) apex(earlier, later *step) *apex {
	if earlier.parent == later.parent {
		return &apex{later.parent, earlier.branch.via.reversed(), later.branch.via.reversed()}
	}
	for _, s := range p.shape.steps {
		a := p.links(earlier.branch.node, s.branch.node)
		b := p.links(later.branch.node, s.branch.node)
		if s != earlier && s != later && a != nil && b != nil {
			return &apex{s, a[0], b[0]}
		}
	}
	return nil
}

// spares returns step.spares: one copy, and one more for each other step that could take a node of the branch.
func (p *planner) spares(top *step) int {
	inside := func(s *step) bool { return top.index <= s.index && s.index < top.end }
	label := func(s *step) string { return p.index.lattice.Fixed.Nodes[s.branch.node].Label }
	spares := 1
	for _, s := range p.shape.steps {
		for _, t := range s.ties {
			if inside(s) != inside(t.from) && t.from != top.parent {
				return 0
			}
		}
		if !inside(s) && s != top.parent && slices.ContainsFunc(p.shape.steps[top.index:top.end], func(own *step) bool {
			return label(own) == label(s) || label(own) == "" || label(s) == ""
		}) {
			spares++
		}
	}
	return spares
}
