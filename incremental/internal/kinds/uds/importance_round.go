package uds

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// drawingShare is the part of a round in which betweenness draws sources. The pass takes the rest, and the
	// two then cost about the same for each change.
	drawingShare = 0.5
	// valueTolerance is the part by which a degree or a rank must be off before the pass changes an edge's value.
	// The utility is a ratio of sums, which errors of this size in single edges hardly move.
	valueTolerance = 0.25
)

// pass is the walk over all edges with which a stepwise round ends. It gives each edge its new score and value.
// With betweenness it first audits the edge, by the sources that the round has drawn.
type pass struct {
	active  bool
	next    int32 // edge
	changed int   // edges, since it began

	blend          blend
	scores         float64 // the sum of the new ones
	edges          int
	found, claimed share // of the importance that is lost, by the new sources and by the old values
}

type share struct{ part, whole float64 }

func (s *share) add(x float64, inPart bool) {
	s.whole += x
	if inPart {
		s.part += x
	}
}

func (s *share) ratio() float64 { return s.part / max(s.whole, 1e-200) }

// step does the part of a round that this batch has earned, on a memo with every node placed and sizes synced.
// It reports whether an audit found the scores far off.
func (s *importance) step(m *memo) (surprised bool) {
	if s.measure == byUniform { // its scores never age
		return false
	}
	passShare := 1.0
	if s.measure == byBetweenness {
		passShare -= drawingShare
		s.sampled.owed = 0 // the round spends at the same rate
	}
	if !s.pass.active {
		if s.measure == byBetweenness && !s.drawn() {
			return false
		}
		s.beginPass()
	}
	left := s.view.EdgeLimit() - int(s.pass.next)
	edges := min(left, int(math.Ceil(s.pace/passShare*float64(s.view.EdgeLimit()))))
	s.passOver(m, s.pass.next+int32(edges))
	if edges < left {
		return false
	}
	return s.endPass()
}

func (s *importance) beginPass() {
	sinceLast := s.pass.changed
	s.pass = pass{active: true}
	if s.measure == byBetweenness {
		s.pass.blend = s.startBlend(sinceLast)
		s.watch.beginRecount()
	}
}

// passOver takes the pass up to an edge's number.
func (s *importance) passOver(m *memo, end int32) {
	var window [graph.FetchAhead]graph.Edge
	for s.pass.next < end {
		some := window[:0]
		for ; s.pass.next < end && len(some) < len(window); s.pass.next++ {
			if id := s.pass.next; s.view.HasEdge(id) && s.needsPass(m.partition, id) {
				src, dst := s.view.Ends(id)
				some = append(some, graph.Edge{ID: id, Src: src, Dst: dst})
			}
		}
		m.partition.FetchEdges(some)
		for _, e := range some {
			if s.measure == byBetweenness {
				s.auditAndBlend(m, e)
			}
			m.partition.SetValue(e, s.value(e))
		}
	}
}

func (s *importance) needsPass(p *blocks.Partition, edge int32) bool {
	if s.measure == byBetweenness {
		return true
	}
	held := float64(p.Value(edge))
	return math.Abs(float64(s.valueOf(edge))-held) > valueTolerance*held
}

func (s *importance) auditAndBlend(m *memo, e graph.Edge) {
	lost := !m.joined(m.partition.Of(e.Src), m.partition.Of(e.Dst))
	s.pass.found.add(float64(s.sampled.fresh.score(e.ID))*s.weight(e.ID), lost)
	s.pass.claimed.add(float64(m.partition.Value(e.ID)), lost)
	s.blendEdge(e.ID, s.pass.blend)
	s.pass.scores += float64(s.edge[e.ID])
	s.pass.edges++
	s.watch.recount(e)
}

func (s *importance) endPass() (surprised bool) {
	p := &s.pass
	p.active = false
	s.changed = p.changed
	s.progress = 0
	if s.measure != byBetweenness {
		return false
	}
	s.sampled.fresh.forget()
	s.mean = p.scores / float64(max(1, p.edges))
	s.watch.endRecount()
	found := []audit{{p.found.ratio(), p.claimed.ratio()}}
	if s.hurried() {
		s.sampled.hurriedRounds--
		s.addAudits(found, hurriedWindow)
		return false // the alarm has been raised already
	}
	return s.addAudits(found, roundWindow)
}

func (p *pass) state(c *codec.Codec) {
	c.Bool(&p.active)
	codec.Int(c, &p.next)
	codec.Int(c, &p.changed)
	codec.Int(c, &p.edges)
	for _, x := range []*float64{&p.blend.scale, &p.blend.weight, &p.scores, &p.found.part, &p.found.whole, &p.claimed.part, &p.claimed.whole} {
		c.Float(x)
	}
}
