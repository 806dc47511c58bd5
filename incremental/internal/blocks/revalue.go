package blocks

// Revalue has fill give every edge of an undirected view a new value, by its number, and sums the blocks again
// in O(edges). It moves no node and no link, so it is several times faster than Reset. It needs OwnSuperedges.
// Observe is not called.
func (p *Partition) Revalue(fill func(values []int64)) {
	fill(p.values)
	clear(p.loops)
	// Dealing the edges out to their supernodes reads memory in order, as looking up each one's block would not.
	next, all := make([]int, len(p.ids)), 0
	for s := range next {
		next[s] = all
		for _, link := range p.out[s].links {
			all += int(link.Count)
		}
	}
	others, values := make([]int32, all), make([]int64, all)
	deal := func(s, other int32, value int64) {
		others[next[s]], values[next[s]] = other, value
		next[s]++
	}
	for edge := range int32(p.view.EdgeLimit()) {
		src, dst := p.view.Ends(edge)
		if a, b := p.of[src], p.of[dst]; p.view.HasEdge(edge) && a != None && b != None {
			deal(a, b, p.values[edge])
			if a != b {
				deal(b, a, p.values[edge])
			} else if src == dst {
				p.loops[a] += p.values[edge]
			}
		}
	}
	sums, at := make([]int64, len(p.ids)), 0
	for s, end := range next {
		for ; at < end; at++ {
			sums[others[at]] += values[at]
		}
		for i, link := range p.out[s].links {
			p.out[s].links[i].Value = sums[link.Other]
			sums[link.Other] = 0
		}
	}
}
