package blocks

import "github.com/abridge-graph/abridge/incremental/internal/codec"

// State saves a published partition, or loads one into a new Partition. After loading, call Publish.
func (p *Partition) State(c *codec.Codec) {
	c.Bool(&p.valued)
	codec.GuardedSlice(c, &p.valuesGuard, &p.values)
	codec.Slice(c, &p.ids)
	codec.Slice(c, &p.loops)
	codec.Int(c, &p.count)
	p.growIDs(len(p.ids))
	c.Items(&p.guard, len(p.ids), p.supernodeState)
	if !c.Loading() {
		return
	}
	p.growNodes()
	p.rank = make([]int32, len(p.ids))
	p.changes.everything = true
	for rank, s := range p.ids {
		p.rank[s] = int32(rank)
		for position, v := range p.members[s] {
			p.of[v], p.position[v] = s, int32(position)
		}
	}
}

func (p *Partition) supernodeState(c *codec.Codec, s int) {
	codec.Slice(c, &p.members[s])
	p.out[s].state(c)
	if p.directed {
		p.in[s].state(c)
	}
}

func (r *row) state(c *codec.Codec) {
	codec.Each(c, &r.links, func(link *Link) {
		codec.Int(c, &link.Other)
		codec.Int(c, &link.Count)
		codec.Int(c, &link.Value)
	})
	if c.Loading() {
		r.reindex()
	}
}
