package communities

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// leastSlack is the share of its degree by which a node's edges change between two visits, at least.
// It bounds the steps that an event at a hub can cause.
const leastSlack = 1.0 / 32

// watchlist says which nodes may want to move.
type watchlist struct {
	// slack is, by node, how much weight may turn against its community before another could be clearly
	// better. It is negative exactly while the node is in queue.
	slack []float32
	queue []int32
}

// press notes that some weight has turned against a node's community.
func (w *watchlist) press(v int32, weight float32) {
	if w.slack[v] < 0 {
		return
	}
	w.slack[v] -= weight
	if w.slack[v] < 0 {
		w.queue = append(w.queue, v)
	}
}

// urge queues a node whatever its slack.
func (w *watchlist) urge(v int32) { w.press(v, float32(math.Inf(1))) }

func (w *watchlist) state(c *codec.Codec) {
	codec.Slice(c, &w.slack)
	codec.Slice(c, &w.queue)
}

// moveNodes visits queued nodes, and follows their moves outwards, until the steps are spent. It returns those left.
func (s *live) moveNodes(steps int) int {
	for len(s.watch.queue) > 0 && steps > 0 {
		v := s.watch.queue[0]
		s.watch.queue = s.watch.queue[1:]
		s.watch.slack[v] = 0
		if s.view.HasNode(v) {
			steps -= len(s.view.Out(v)) + vertexSteps
			s.visit(v)
		}
	}
	return steps
}

// visit moves a node to the community that suits it best, if that is clearly better than its own.
func (s *live) visit(v int32) {
	s.partition.Gather(v, &s.links)
	home, degree := s.partition.Of(v), 0.0
	for _, link := range s.links.Out.List {
		degree += float64(link.Value)
	}
	cost := s.quality.penalty() * degree
	stay := float64(s.links.Out.To(home).Value) - cost*(s.quality.volumeOf(home)-degree) + tie*degree
	stay += s.stake(v, degree)
	best, first, second := blocks.None, 0.0, 0.0 // going alone gains 0
	for _, link := range s.links.Out.List {
		gain := float64(link.Value) - cost*s.quality.volumeOf(link.Other)
		switch {
		case link.Other == home:
		case gain > first:
			best, first, second = link.Other, gain, first
		case gain > second:
			second = gain
		}
	}
	if stay >= first {
		s.watch.slack[v] = float32(max(stay-first, leastSlack*degree))
		return
	}
	if best == blocks.None {
		best = s.partition.Spare()
	}
	s.partition.MoveGathered(&s.links, best)
	s.watch.slack[v] = float32(max(first-max(stay, second), leastSlack*degree))
	s.moved(v, home)
}

// moveAll moves nodes of one community to another together.
func (s *live) moveAll(nodes []int32, to int32) {
	from := s.partition.Of(nodes[0])
	for _, v := range nodes {
		s.partition.Move(v, to)
	}
	for _, v := range nodes {
		s.watch.slack[v] = min(0, s.watch.slack[v])
		s.moved(v, from)
	}
}

// moved tells the forest, the node's neighbours and the agenda about a move.
func (s *live) moved(v, from int32) {
	s.forest.moved(v)
	s.movers.add(v, from)
	to, degree := s.partition.Of(v), int64(0)
	for _, arc := range s.view.Out(v) {
		value := s.partition.Value(arc.Edge)
		degree += value
		if s.partition.Of(arc.Node) != to {
			// The neighbour's own community may have lost what another has won.
			s.watch.press(arc.Node, 2*float32(value))
		}
	}
	s.agenda.note(from, float64(degree))
	s.agenda.note(to, float64(degree))
}

// edgeChanged notes that an edge's value rose or fell.
func (s *live) edgeChanged(e graph.Edge, rise float64) {
	a, b := s.partition.Of(e.Src), s.partition.Of(e.Dst)
	if within := a == b; within == (rise < 0) {
		s.watch.press(e.Src, float32(math.Abs(rise)))
		s.watch.press(e.Dst, float32(math.Abs(rise)))
	}
	s.agenda.note(a, math.Abs(rise))
	s.agenda.note(b, math.Abs(rise))
}

// stake is what a node must gain by a move, in the units of an edge's value.
func (s *live) stake(v int32, degree float64) float64 {
	if s.movers.nodes.Has(v) {
		return 0
	}
	mean := 2 * float64(s.quality.total) / float64(s.view.NodeCount())
	return min(s.meanStake*mean, mostStake*degree)
}
