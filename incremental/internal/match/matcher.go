package match

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// anyLabel stands for the empty label of a wild pattern.
const anyLabel int32 = -2

// Matcher finds a pattern's matches by backtracking along its edges. Nodes cut off from the focus are
// ignored. The worst case is exponential in the pattern's size.
type Matcher struct {
	view       *graph.View
	pattern    *Pattern
	where      []Where
	nodeLabels []int32
	edgeLabels []int32
	unresolved bool // a label is one that no event has used yet
	depths     []int
	image      []int32 // by pattern node: where it lies, or None

	foci      []int32  // set by Pin
	reachable [][]bool // set by Pin: by pattern node, where it can lie
}

// NewMatcher binds a pattern, which must not change afterwards, to a view.
func NewMatcher(view *graph.View, p *Pattern) *Matcher {
	m := &Matcher{
		view: view, pattern: p, unresolved: true, depths: p.Depths(),
		nodeLabels: make([]int32, len(p.Nodes)),
		edgeLabels: make([]int32, len(p.Edges)),
		image:      slices.Repeat([]int32{graph.None}, len(p.Nodes)),
	}
	for _, n := range p.Nodes {
		m.where = append(m.where, Compile(view, n.Where))
	}
	return m
}

// Matches reports whether some match has its focus at v.
func (m *Matcher) Matches(v int32) bool {
	m.resolve()
	return m.try(0, v)
}

// Uses reports whether some match maps one of the pattern's edges to the view's edge.
func (m *Matcher) Uses(e graph.Edge) bool {
	m.resolve()
	for i, own := range m.pattern.Edges {
		if labelFits(m.edgeLabels[i], e.Label) &&
			(m.through(own, e.Src, e.Dst) || !m.view.Directed() && m.through(own, e.Dst, e.Src)) {
			return true
		}
	}
	return false
}

// Pin allows the focus only at the given nodes, and narrows the others to what those can reach, which
// makes Uses fast. It holds until the view changes.
func (m *Matcher) Pin(foci []int32) {
	m.resolve()
	m.foci = foci
	m.reachable = make([][]bool, len(m.image))
	places := make([][]int32, len(m.image))
	admit := func(u int, v int32) {
		if !m.reachable[u][v] {
			m.reachable[u][v] = true
			places[u] = append(places[u], v)
		}
	}
	m.reachable[0] = make([]bool, m.view.NodeLimit())
	for _, v := range foci {
		admit(0, v)
	}
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for _, e := range m.pattern.Edges {
			u, touches := e.other(queue[0])
			if !touches || m.reachable[u] != nil {
				continue
			}
			m.reachable[u] = make([]bool, m.view.NodeLimit())
			queue = append(queue, u)
			for _, v := range places[queue[0]] {
				for _, arc := range m.arcs(e, queue[0], v) {
					admit(u, arc.Node)
				}
			}
		}
	}
}

// Fits reports whether v has the label and the literals of pattern node u.
func (m *Matcher) Fits(u int, v int32) bool {
	m.resolve()
	return m.fits(u, v)
}

// through reports whether some match puts the pattern edge's ends at src and dst.
func (m *Matcher) through(own Edge, src, dst int32) bool {
	if (own.Src == own.Dst) != (src == dst) {
		return false
	}
	if src == dst {
		return m.try(own.Src, src)
	}
	placed := m.place(own.Src, src)
	if !placed {
		return false
	}
	defer m.lift(own.Src)
	return m.try(own.Dst, dst)
}

// resolve looks up the pattern's labels, unless all are known already.
func (m *Matcher) resolve() {
	if !m.unresolved {
		return
	}
	find := func(lookup func(string) int32, label string) int32 {
		if label == "" && m.pattern.Wild {
			return anyLabel
		}
		return lookup(label)
	}
	for i, n := range m.pattern.Nodes {
		m.nodeLabels[i] = find(m.view.FindNodeLabel, n.Label)
	}
	for i, e := range m.pattern.Edges {
		m.edgeLabels[i] = find(m.view.FindEdgeLabel, e.Label)
	}
	m.unresolved = slices.Contains(m.nodeLabels, graph.None) || slices.Contains(m.edgeLabels, graph.None)
}

func labelFits(want, have int32) bool { return want == have || want == anyLabel }

func (m *Matcher) fits(u int, v int32) bool {
	if m.reachable != nil && (m.reachable[u] == nil || !m.reachable[u][v]) {
		return false
	}
	return labelFits(m.nodeLabels[u], m.view.NodeLabel(v)) && m.where[u].Holds(v)
}

// place puts u at v if v is free, fits, and has u's edges to the nodes placed so far.
func (m *Matcher) place(u int, v int32) bool {
	if !m.fits(u, v) || slices.Contains(m.image, v) {
		return false
	}
	m.image[u] = v
	for i, e := range m.pattern.Edges {
		src, dst := m.image[e.Src], m.image[e.Dst]
		if (e.Src == u || e.Dst == u) && src != graph.None && dst != graph.None && !m.joined(src, m.edgeLabels[i], dst) {
			m.lift(u)
			return false
		}
	}
	return true
}

func (m *Matcher) lift(u int) { m.image[u] = graph.None }

func (m *Matcher) joined(src, label, dst int32) bool {
	if label != anyLabel {
		return label != graph.None && m.view.FindEdge(src, label, dst) != graph.None
	}
	labels := len(m.view.EdgeLabelNames())
	if arcs := m.view.Out(src); len(arcs) <= labels {
		return slices.ContainsFunc(arcs, func(a graph.Arc) bool { return a.Node == dst })
	}
	for label := range int32(labels) {
		if m.view.FindEdge(src, label, dst) != graph.None {
			return true
		}
	}
	return false
}

// try reports whether the nodes placed so far, with u at v, extend to a match.
func (m *Matcher) try(u int, v int32) bool {
	placed := m.place(u, v)
	if !placed {
		return false
	}
	defer m.lift(u)
	return m.extend()
}

// extend places the remaining nodes.
func (m *Matcher) extend() bool {
	u, label, arcs := m.next()
	if u < 0 {
		return true
	}
	// Finding an edge by its ends costs as much as a look at several arcs.
	const lookupCost = 8
	if u == 0 && m.reachable != nil && lookupCost*len(m.foci) < len(arcs) {
		return slices.ContainsFunc(m.foci, func(v int32) bool { return m.try(0, v) })
	}
	return slices.ContainsFunc(arcs, func(arc graph.Arc) bool { return labelFits(label, m.view.EdgeLabel(arc.Edge)) && m.try(u, arc.Node) })
}

// next picks the node to place, and the arcs that lead to it. It heads for the focus first, and then
// finishes the deepest branch, so that a dead end shows before other branches have been multiplied out.
func (m *Matcher) next() (u int, label int32, arcs []graph.Arc) {
	u, urgency := -1, 0
	for i, e := range m.pattern.Edges {
		from, to := e.Src, e.Dst
		if m.image[from] == graph.None {
			from, to = to, from
		}
		if m.image[from] == graph.None || m.image[to] != graph.None {
			continue
		}
		list, own := m.arcs(e, from, m.image[from]), m.depths[from]
		if m.depths[to] < m.depths[from] {
			own += len(m.image)
		}
		if u < 0 || own > urgency || own == urgency && len(list) < len(arcs) {
			u, label, arcs, urgency = to, m.edgeLabels[i], list, own
		}
	}
	return u, label, arcs
}

// arcs returns the arcs along which the edge can leave v, where pattern node u lies.
func (m *Matcher) arcs(e Edge, u int, v int32) []graph.Arc {
	if e.Src == u {
		return m.view.Out(v)
	}
	return m.view.In(v)
}
