package shape

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// Search embeds arms around a focus by backtracking. A step is a look at one arc.
type Search struct {
	view  *graph.View
	steps int     // left; negative once a search was cut short
	used  []int32 // the focus, then the nodes taken
}

// NewSearch returns a search of the view.
func NewSearch(view *graph.View) *Search { return &Search{view: view} }

// Find reports whether the arms fit around the focus, and how many steps it took to tell. If that is
// more than the limit, it could not tell.
func (s *Search) Find(arms []Arm, focus int32, limit int) (found bool, steps int) {
	s.steps = limit
	s.start(focus)
	found = s.embed(arms)
	return found, limit - s.steps
}

func (s *Search) exhausted() bool { return s.steps < 0 }

func (s *Search) start(focus int32) { s.used = append(s.used[:0], focus) }

// embed finds room for the arms beside the used nodes. On success their nodes stay used.
func (s *Search) embed(arms []Arm) bool {
	return len(arms) == 0 || s.extend(&arms[0], 0, s.used[0], arms[1:])
}

// extend goes on from a node along an arm's hops from the i-th, and then embeds the rest.
func (s *Search) extend(a *Arm, i int, at int32, rest []Arm) bool {
	if i == len(a.Hops) {
		return s.embed(rest)
	}
	h := &a.Hops[i]
	if a.closesAt(i) {
		return h.Edge(s.view, at, s.used[0]) != graph.None && s.embed(rest)
	}
	// The newest edges come last, and will outlive the others in a window, so room found on them lasts.
	arcs := h.ArcsFrom(s.view, at)
	for next := len(arcs) - 1; next >= 0; next-- {
		arc := arcs[next]
		s.steps--
		if s.exhausted() {
			return false
		}
		if !s.free(h, arc) {
			continue
		}
		s.take(arc.Node)
		if s.extend(a, i+1, arc.Node, rest) {
			return true
		}
		s.release()
	}
	return false
}

// free reports whether the hop fits the arc, and its end is not used yet.
func (s *Search) free(h *Hop, arc graph.Arc) bool {
	return h.Fits(s.view, arc) && !slices.Contains(s.used, arc.Node)
}

func (s *Search) take(v int32) { s.used = append(s.used, v) }

func (s *Search) release() { s.used = s.used[:len(s.used)-1] }
