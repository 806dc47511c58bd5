package fgs

import (
	"math"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// State holds the choices made: the selected nodes and the patterns. Groups, utility and coverage
// follow from those and the view, and are worked out again on loading.
func (s *fairSummary) State(c *codec.Codec) {
	var selected []int32
	if !c.Loading() {
		selected = s.nodes
	}
	if codec.Slice(c, &selected); c.Loading() {
		s.start(selected)
	}
	c.Rand(&s.source)
	codec.Slice(c, &s.intruders)
	codec.Int(c, &s.lastID)
	codec.Int(c, &s.clock)
	codec.Int(c, &s.minedAt)
	codec.Int(c, &s.credit)
	codec.Each(c, &s.patterns, func(p **pattern) { s.patternState(c, p) })
	listed := s.listed != nil
	if c.Bool(&listed); listed {
		s.patternState(c, &s.listed)
	}
	if c.Loading() {
		s.publish(noChange, nil, false)
	}
}

func (s *fairSummary) patternState(c *codec.Codec, place **pattern) {
	if c.Loading() {
		*place = &pattern{}
	}
	p := *place
	codec.Int(c, &p.id)
	literalsState(c, &p.where)
	codec.Each(c, &p.arms, func(a *arm) {
		c.Bool(&a.closed)
		codec.Each(c, &a.hops, func(h *hop) {
			c.Bool(&h.out)
			codec.Int(c, &h.edge)
			codec.Int(c, &h.label)
			if literalsState(c, &h.where); c.Loading() && len(h.where) > 0 {
				h.test = match.Compile(s.view, h.where)
			}
		})
	})
	codec.Int(c, &p.traits)
	codec.Slice(c, &p.passing)
	codec.Slice(c, &p.members)
	codec.Int(c, &p.fittedAt)
	if c.Loading() {
		p.setWhere(s.selection, p.where)
		var fits bool
		if p.survey, fits = s.gen.survey(p.arms, p.members, math.MaxInt32/2); !fits {
			panic("a pattern does not match its nodes")
		}
	}
}

func literalsState(c *codec.Codec, literals *[]config.Literal) {
	codec.Each(c, literals, func(l *config.Literal) {
		value := event.ValueOf(l.Value)
		c.String(&l.Attr)
		c.String(&l.Op)
		codec.Int(c, &value.Type)
		c.Float(&value.Number)
		if c.String(&value.Text); c.Loading() {
			l.Value = value.Any()
		}
	})
}
