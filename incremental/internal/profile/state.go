package profile

import "github.com/abridge-graph/abridge/incremental/internal/codec"

// State saves the keeper, or loads it after its partition. Counts and the baseline are made again from the view.
func (k *Keeper) State(c *codec.Codec) {
	codec.Int(c, &k.baseline.level)
	codec.Int(c, &k.nodeChanges)
	codec.Int(c, &k.edgeChanges)
	for _, r := range []*ranking{&k.largest, &k.hubs} {
		codec.Slice(c, &r.chosen)
		codec.Int(c, &r.outside)
	}
	var profiles []profile
	for _, p := range k.slots {
		if p != nil {
			profiles = append(profiles, *p)
		}
	}
	codec.Each(c, &profiles, func(p *profile) { p.state(c) })
	if !c.Loading() {
		return
	}
	k.forgetMoves()
	k.grow()
	k.baseline.build()
	for i := range profiles {
		k.place(&profiles[i])
		k.write(&profiles[i])
	}
}

func (p *profile) state(c *codec.Codec) {
	codec.Int(c, &p.supernode)
	codec.Slice(c, &p.leaders.top)
	codec.Int(c, &p.leaders.rival)
	codec.Int(c, &p.churn)
	codec.Int(c, &p.nodeChanges)
	codec.Int(c, &p.edgeChanges)
	codec.Each(c, &p.traits, func(t *trait) {
		codec.Int(c, &t.literal.feature)
		codec.Int(c, &t.literal.op)
		for i := range t.literal.values {
			value := &t.literal.values[i]
			codec.Int(c, &value.Type)
			c.Float(&value.Number)
			c.String(&value.Text)
		}
		c.Float(&t.share)
		c.Float(&t.overall)
	})
}
