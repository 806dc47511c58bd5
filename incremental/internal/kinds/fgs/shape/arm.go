// Package shape holds the part of a pattern that lies beyond its focus: the arms. It embeds them in
// the view, finds the edges that they cover, and mines new ones (the paper's SumGen, section IV-A).
//
// Subgraph isomorphism is NP-complete (Lemma 1), so every search here has a budget of counted steps.
package shape

import (
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// Hop is a pattern edge and the node that it leads to.
type Hop struct {
	Out       bool // along the edge's direction; always so when undirected
	EdgeLabel int32
	NodeLabel int32
	Where     []config.Literal
	Test      match.Where // Where, compiled; nil if there is none
}

// Arm is a path from the focus. If it is closed, its last hop leads back to the focus. A pattern is a
// focus with arms that share no other node, which spans paths, stars, cycles and their unions.
type Arm struct {
	Hops   []Hop
	Closed bool
}

// Sides returns the arcs that leave v and those that reach it. An undirected view has only the first.
func Sides(view *graph.View, v int32) [2][]graph.Arc {
	if view.Directed() {
		return [2][]graph.Arc{view.Out(v), view.In(v)}
	}
	return [2][]graph.Arc{view.Out(v)}
}

// ArcsFrom returns the arcs along which the hop could leave a node, whatever their labels.
func (h *Hop) ArcsFrom(view *graph.View, from int32) []graph.Arc {
	if h.Out {
		return view.Out(from)
	}
	return view.In(from)
}

// ArcsInto returns the arcs along which the hop could reach a node, whatever their labels.
func (h *Hop) ArcsInto(view *graph.View, to int32) []graph.Arc {
	if h.Out {
		return view.In(to)
	}
	return view.Out(to)
}

// Edge returns the edge by which the hop leads from one node to the other, or None.
func (h *Hop) Edge(view *graph.View, from, to int32) int32 {
	if h.Out {
		return view.FindEdge(from, h.EdgeLabel, to)
	}
	return view.FindEdge(to, h.EdgeLabel, from)
}

// Admits reports whether the hop may end at the node.
func (h *Hop) Admits(view *graph.View, v int32) bool {
	return view.NodeLabel(v) == h.NodeLabel && (len(h.Test) == 0 || h.Test.Holds(v))
}

// Fits reports whether the hop may follow one of its ArcsFrom.
func (h *Hop) Fits(view *graph.View, arc graph.Arc) bool {
	return view.EdgeLabel(arc.Edge) == h.EdgeLabel && h.Admits(view, arc.Node)
}

// Short reports whether the arm is a path of one or two edges, whose coverage needs no search.
func (a Arm) Short() bool { return !a.Closed && len(a.Hops) <= 2 }

// closesAt reports whether the i-th hop leads back to the focus.
func (a *Arm) closesAt(i int) bool { return a.Closed && i == len(a.Hops)-1 }

// key is the arm's canonical form: of a cycle's two readings, the lesser.
func (a Arm) key(directed bool) string {
	if !a.Closed {
		return hopsKey(a.Hops)
	}
	count := len(a.Hops)
	back := make([]Hop, count)
	for i, h := range a.Hops {
		to := a.Hops[(i+count-1)%count]
		back[count-1-i] = Hop{Out: !h.Out || !directed, EdgeLabel: h.EdgeLabel, NodeLabel: to.NodeLabel, Where: to.Where}
	}
	return min(hopsKey(a.Hops), hopsKey(back)) + "."
}

func hopsKey(hops []Hop) string {
	var key []byte
	for _, h := range hops {
		arrow := byte('<')
		if h.Out {
			arrow = '>'
		}
		key = strconv.AppendInt(key, int64(h.EdgeLabel), 10)
		key = append(key, arrow)
		key = strconv.AppendInt(key, int64(h.NodeLabel), 10)
		for _, l := range h.Where {
			key = strconv.AppendQuote(key, l.String())
		}
		key = append(key, ' ')
	}
	return string(key)
}

// Key is the canonical form of a focus with these arms.
func Key(arms []Arm, directed bool) string {
	keys := make([]string, len(arms))
	for i, a := range arms {
		keys[i] = a.key(directed)
	}
	slices.Sort(keys)
	return strings.Join(keys, "|")
}

// EdgeCount returns the number of pattern edges in the arms.
func EdgeCount(arms []Arm) int {
	count := 0
	for _, a := range arms {
		count += len(a.Hops)
	}
	return count
}

// Spell writes out a focus and its arms as nodes and edges. The nodes come arm by arm. The edges
// farthest from the focus come first, so a matcher that takes them in order finishes one arm before it
// starts another.
func Spell(view *graph.View, focus match.Node, arms []Arm) *match.Pattern {
	p := &match.Pattern{Nodes: []match.Node{focus}}
	for _, a := range arms {
		from := 0
		for i, h := range a.Hops {
			to := 0
			if !a.closesAt(i) {
				to = len(p.Nodes)
				p.Nodes = append(p.Nodes, match.Node{Label: view.NodeLabelNames()[h.NodeLabel], Where: h.Where})
			}
			e := match.Edge{Src: from, Dst: to, Label: view.EdgeLabelNames()[h.EdgeLabel]}
			if !h.Out {
				e.Src, e.Dst = to, from
			}
			p.Edges = append(p.Edges, e)
			from = to
		}
	}
	depths := p.Depths()
	depth := func(e match.Edge) int { return depths[e.Src] + depths[e.Dst] }
	slices.SortStableFunc(p.Edges, func(a, b match.Edge) int { return depth(b) - depth(a) })
	return p
}
