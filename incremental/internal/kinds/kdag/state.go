package kdag

import "github.com/abridge-graph/abridge/incremental/internal/codec"

// state saves the selector, or loads it over a hierarchy with nothing picked.
func (s *selector) state(c *codec.Codec) {
	picks := s.picks
	codec.Slice(c, &picks)
	codec.Slice(c, &s.gains)
	c.Bool(&s.exact)
	codec.Int(c, &s.floor)
	for v := range s.nodes {
		codec.Int(c, &s.nodes[v].bound)
		c.Bool(&s.nodes[v].tight)
	}
	codec.Each(c, &s.noted, func(entry *noted) {
		codec.Int(c, &entry.node)
		codec.Each(c, &entry.notes, func(n *note) {
			codec.Int(c, &n.gain)
			codec.Int(c, &n.after)
			codec.Int(c, &n.idle)
		})
	})
	if !c.Loading() {
		return
	}
	for v := range s.nodes {
		s.consider(int32(v), &s.nodes[v])
	}
	for i, entry := range s.noted {
		s.nodes[entry.node].notes = int32(i + 1)
	}
	for _, v := range picks {
		s.take(v)
	}
}
