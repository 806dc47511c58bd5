package fgs

import (
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// hop is a pattern edge and the node that it leads to.
type hop struct {
	out         bool // along the edge's direction; always so when undirected
	edge, label int32
	where       []config.Literal
	test        match.Where
}

// arm is a path from the focus. If it is closed, its last hop leads back to the focus. A pattern is a
// focus with arms that share no other node, which spans paths, stars, cycles and their unions.
type arm struct {
	hops   []hop
	closed bool
}

func (h *hop) arcs(view *graph.View, from int32) []graph.Arc {
	if h.out {
		return view.Out(from)
	}
	return view.In(from)
}

func (h *hop) arcsInto(view *graph.View, to int32) []graph.Arc {
	if h.out {
		return view.In(to)
	}
	return view.Out(to)
}

func (h *hop) link(view *graph.View, from, to int32) int32 {
	if h.out {
		return view.FindEdge(from, h.edge, to)
	}
	return view.FindEdge(to, h.edge, from)
}

func (h *hop) admits(view *graph.View, v int32) bool {
	return view.NodeLabel(v) == h.label && (len(h.test) == 0 || h.test.Holds(v))
}

func (h *hop) fits(view *graph.View, arc graph.Arc) bool {
	return view.EdgeLabel(arc.Edge) == h.edge && h.admits(view, arc.Node)
}

// short reports whether a tracker can follow the arm's coverage change by change.
func (a arm) short() bool { return !a.closed && len(a.hops) <= 2 }

// key is the arm's canonical form: of a cycle's two readings, the lesser.
func (a arm) key(directed bool) string {
	if !a.closed {
		return hopsKey(a.hops)
	}
	back := make([]hop, len(a.hops))
	for i, h := range a.hops {
		to := a.hops[(i+len(a.hops)-1)%len(a.hops)]
		back[len(back)-1-i] = hop{out: !h.out || !directed, edge: h.edge, label: to.label, where: to.where}
	}
	return min(hopsKey(a.hops), hopsKey(back)) + "."
}

func hopsKey(hops []hop) string {
	var key []byte
	for _, h := range hops {
		arrow := byte('<')
		if h.out {
			arrow = '>'
		}
		key = strconv.AppendInt(append(strconv.AppendInt(key, int64(h.edge), 10), arrow), int64(h.label), 10)
		for _, l := range h.where {
			key = strconv.AppendQuote(key, l.String())
		}
		key = append(key, ' ')
	}
	return string(key)
}

// shapeKey is the canonical form of a focus with these arms.
func shapeKey(arms []arm, directed bool) string {
	keys := make([]string, len(arms))
	for i, a := range arms {
		keys[i] = a.key(directed)
	}
	slices.Sort(keys)
	return strings.Join(keys, "|")
}

// search embeds arms around a focus by backtracking, within a number of steps.
type search struct {
	view  *graph.View
	steps int     // left; negative once a search was cut short
	used  []int32 // the focus, then the nodes taken
}

func (s *search) exhausted() bool { return s.steps < 0 }

func (s *search) start(focus int32) { s.used = append(s.used[:0], focus) }

// embed finds room for the arms beside the used nodes. On success their nodes stay used.
func (s *search) embed(arms []arm) bool {
	return len(arms) == 0 || s.extend(&arms[0], 0, s.used[0], arms[1:])
}

// extend goes on from a node along an arm's hops from the i-th, and then embeds the rest.
func (s *search) extend(a *arm, i int, at int32, rest []arm) bool {
	if i == len(a.hops) {
		return s.embed(rest)
	}
	h := &a.hops[i]
	if a.closed && i == len(a.hops)-1 {
		return h.link(s.view, at, s.used[0]) != graph.None && s.embed(rest)
	}
	for _, arc := range h.arcs(s.view, at) {
		if s.steps--; s.exhausted() {
			return false
		}
		if s.take(h, arc) {
			if s.extend(a, i+1, arc.Node, rest) {
				return true
			}
			s.release()
		}
	}
	return false
}

func (s *search) take(h *hop, arc graph.Arc) bool {
	if !h.fits(s.view, arc) || slices.Contains(s.used, arc.Node) {
		return false
	}
	s.used = append(s.used, arc.Node)
	return true
}

func (s *search) release() { s.used = s.used[:len(s.used)-1] }
