package kdag

import (
	"iter"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// source reads a view as a weighted hierarchy.
type source struct {
	settings *config.KDAG
	view     *graph.View
	column   int32   // of the weight
	counted  int32   // the label of WeightEdges
	counts   []int32 // by node, with WeightEdges
}

func newSource(env kind.Env) *source {
	s := &source{settings: env.Summary.Settings.(*config.KDAG), view: env.View}
	s.resolve()
	if s.counted != graph.None {
		for e := range s.view.Edges() {
			s.count(e, 1, nil)
		}
	}
	return s
}

// resolve looks the names up again, since a batch may be the first to use them.
func (s *source) resolve() {
	s.column, s.counted = graph.None, graph.None
	if s.settings.Weight != "" {
		s.column = s.view.FindColumn(s.settings.Weight)
	}
	if s.settings.WeightEdges != "" {
		s.counted = s.view.FindEdgeLabel(s.settings.WeightEdges)
		s.counts = graph.Grown(s.counts, s.view.NodeLimit())
	}
}

func (s *source) byID(a, b int32) int { return strings.Compare(s.view.Name(a), s.view.Name(b)) }

func (s *source) weight(v int32) float64 {
	switch {
	case !s.view.HasNode(v):
		return 0
	case s.settings.WeightEdges != "":
		return float64(s.counts[v])
	case s.settings.Weight == "":
		return 1
	}
	if value := s.view.Attr(v, s.column); value.Type == event.TypeNumber && value.Number >= lightest {
		return min(value.Number, heaviest)
	}
	return 0
}

// count follows an edge that came or went, and appends the nodes whose weight that may change.
func (s *source) count(e graph.Edge, by int32, touched []int32) []int32 {
	switch {
	case s.column == graph.ColumnIn || s.column == graph.ColumnOut:
		return append(touched, e.Src, e.Dst)
	case e.Label != s.counted:
		return touched
	case !s.view.Directed() && e.Src != e.Dst:
		s.counts[e.Src] += by
		touched = append(touched, e.Src)
	}
	s.counts[e.Dst] += by
	return append(touched, e.Dst)
}

// follow takes in a batch, and returns the nodes whose weight may have changed, in rising order.
func (s *source) follow(change *graph.Change) []int32 {
	s.resolve()
	touched := slices.Concat(change.AddedNodes, change.RemovedNodes, change.EditedNodes)
	for _, e := range change.Added {
		touched = s.count(e, 1, touched)
	}
	for _, e := range change.Removed {
		touched = s.count(e, -1, touched)
	}
	slices.Sort(touched)
	return slices.Compact(touched)
}

// appendLinks appends the edges that form the hierarchy. An undirected edge leads both ways.
func (s *source) appendLinks(links []link, edges iter.Seq[graph.Edge]) []link {
	down := !s.settings.Reverse || !s.view.Directed()
	up := s.settings.Reverse || !s.view.Directed()
	for e := range edges {
		if e.Src == e.Dst || e.Label == s.counted {
			continue
		}
		if down {
			links = append(links, link{parents: e.Src, children: e.Dst})
		}
		if up {
			links = append(links, link{parents: e.Dst, children: e.Src})
		}
	}
	return links
}

func (s *source) hierarchy() *hierarchy {
	h := newHierarchy(s.view.NodeLimit(), s.appendLinks(make([]link, 0, s.view.EdgeCount()), s.view.Edges()))
	for v := range s.view.Nodes() {
		h.nodes[v].weight = s.weight(v)
	}
	return h
}
