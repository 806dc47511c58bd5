package kdag

import "github.com/abridge-graph/abridge/incremental/internal/codec"

// state saves the selector, or loads it over a hierarchy with nothing picked.
func (s *selector) state(c *codec.Codec) {
	picks := s.cover.picks
	codec.Slice(c, &picks)
	codec.Slice(c, &s.gains)
	c.Bool(&s.exact)
	codec.Int(c, &s.floors.all)
	codec.Int(c, &s.floors.afterRoots)
	codec.Int(c, &s.floors.roots)
	c.Float(&s.floors.nodes)
	for v := range s.hierarchy.nodes {
		codec.Int(c, &s.hierarchy.nodes[v].bound)
		c.Bool(&s.hierarchy.nodes[v].tight)
	}
	codec.Each(c, &s.cache, func(entry *knownGains) {
		codec.Int(c, &entry.node)
		codec.Each(c, &entry.gains, func(n *knownGain) {
			codec.Int(c, &n.gain.units)
			n.gain.steps.State(c)
			codec.Int(c, &n.after)
			codec.Int(c, &n.idle)
		})
	})
	if !c.Loading() {
		return
	}
	for _, v := range picks {
		s.cover.take(v)
	}
	for v := range s.hierarchy.nodes {
		s.listIfContender(int32(v), &s.hierarchy.nodes[v])
	}
	for i, entry := range s.cache {
		s.hierarchy.nodes[entry.node].cached = int32(i + 1)
	}

}
