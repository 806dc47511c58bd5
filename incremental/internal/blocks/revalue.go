package blocks

// Revalue gives every edge of an undirected view a new value and sums the blocks again, in O(edges).
// It moves nothing, so it is several times faster than Reset. It needs OwnSuperedges. Observe is not called.
func (p *Partition) Revalue(value Valuer) {
	p.catchUp(value)
	clear(p.loops)
	for _, s := range p.Supernodes() {
		for i := range p.out[s].links {
			p.out[s].links[i].Value = 0
		}
	}
	// Each block is summed in the row of its larger supernode, since those few rows stay in the cache.
	leads := func(a, b int32) bool {
		return len(p.members[a]) > len(p.members[b]) || len(p.members[a]) == len(p.members[b]) && a <= b
	}
	for e := range p.view.Edges() {
		x := value(e)
		p.values[e.ID] = x
		a, b := p.of[e.Src], p.of[e.Dst]
		if a == None || b == None {
			continue
		}
		if !leads(a, b) {
			a, b = b, a
		}
		r := &p.out[a]
		if r.links[r.find(b)].Value += x; e.Src == e.Dst {
			p.loops[a] += x
		}
	}
	for _, s := range p.Supernodes() {
		for i, link := range p.out[s].links {
			if !leads(s, link.Other) {
				p.out[s].links[i].Value = p.Block(link.Other, s).Value
			}
		}
	}
}

// PublishMembers writes the tables members and supernodes, for a caller that writes the superedges itself.
func (p *Partition) PublishMembers() {
	if p.everything {
		p.markAll()
	}
	p.forgetChanges()
	p.publishMembers()
}
