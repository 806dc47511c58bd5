package patterns

import (
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// State saves the patterns, or loads those of the selection and works out their coverage again.
func (d *Describer) State(c *codec.Codec, s *selection.Selection) {
	if c.Loading() {
		d.selection = s
	}
	c.Rand(&d.source)
	codec.Slice(c, &d.intruders)
	codec.Int(c, &d.lastID)
	codec.Int(c, &d.clock)
	codec.Int(c, &d.minedAt)
	d.credit.State(c)
	codec.Each(c, &d.patterns, func(p **Pattern) { d.patternState(c, p) })
	listed := d.listed != nil
	c.Bool(&listed)
	if listed {
		d.patternState(c, &d.listed)
	}
	if c.Loading() {
		d.union.Grow()
		d.track(noBatch)
	}
}

func (d *Describer) patternState(c *codec.Codec, place **Pattern) {
	if c.Loading() {
		*place = newPattern()
	}
	p := *place
	codec.Int(c, &p.ID)
	literals.State(c, &p.Where)
	codec.Each(c, &p.Arms, func(a *shape.Arm) {
		c.Bool(&a.Closed)
		codec.Each(c, &a.Hops, func(h *shape.Hop) { d.hopState(c, h) })
	})
	codec.Int(c, &p.traitArms)
	codec.Slice(c, &p.passing)
	codec.Slice(c, &p.Members)
	codec.Int(c, &p.fittedAt)
	p.trace.State(c)
	if c.Loading() {
		d.setWhere(p, p.Where)
	}
}

func (d *Describer) hopState(c *codec.Codec, h *shape.Hop) {
	c.Bool(&h.Out)
	codec.Int(c, &h.EdgeLabel)
	codec.Int(c, &h.NodeLabel)
	literals.State(c, &h.Where)
	if c.Loading() && len(h.Where) > 0 {
		h.Test = match.Compile(d.view, h.Where)
	}
}
