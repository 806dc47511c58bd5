package blocks

import "github.com/abridge-graph/abridge/incremental/internal/graph"

// In a large partition, reaching a block takes two cache misses, one after the other. The functions here only
// read what the work after them will need. Their loads wait for no branch, so the processor overlaps them.
// They return or add up what they read, or the compiler would drop the loads.

// cachedEdges is the size of a graph whose blocks stay in the cache anyway.
const cachedEdges = 100_000

func (p *Partition) large() bool { return p.view.EdgeCount() > cachedEdges }

func (p *Partition) fetchArcs(arcs []graph.Arc) (sum int32) {
	if p.valued && p.large() {
		for _, arc := range arcs {
			sum += p.of[arc.Node] + int32(p.values[arc.Edge])
		}
	}
	return sum
}

// place is a link that is about to be looked up.
type place struct {
	row   *row
	other int32
}

func fetchLinks(places []place) (sum int32) {
	var at [2 * graph.FetchAhead]int32
	for i, place := range places {
		if r := place.row; r.index != nil {
			at[i] = r.index[r.home(place.other)]
		}
	}
	for i, place := range places {
		if links := place.row.links; len(links) > 0 {
			// An empty slot means a new link, which goes after the last.
			sum += links[min(uint(at[i]-1), uint(len(links)-1))].Count
		}
	}
	return sum
}

// FetchEdges speeds up the changes that follow to the blocks of at most graph.FetchAhead edges.
func (p *Partition) FetchEdges(edges []graph.Edge) {
	if !p.large() {
		return
	}
	places := make([]place, 0, 2*graph.FetchAhead)
	for _, e := range edges {
		if a, b := p.of[e.Src], p.of[e.Dst]; a != None && b != None {
			places = append(places, place{&p.out[a], b}, place{p.inRow(b), a})
		}
	}
	p.fetched += fetchLinks(places)
}

// fetchBlocks reads, at both ends, the blocks from s to the supernodes of at most graph.FetchAhead links.
func (p *Partition) fetchBlocks(s int32, links []Link) {
	if !p.large() {
		return
	}
	places := make([]place, 0, 2*graph.FetchAhead)
	for _, link := range links {
		places = append(places, place{&p.out[s], link.Other}, place{p.inRow(link.Other), s})
	}
	p.fetched += fetchLinks(places)
}

// FetchRow speeds up the calls of Block that follow, from s to the supernodes of the first few links.
func (p *Partition) FetchRow(s int32, links []Link) {
	if !p.large() {
		return
	}
	places := make([]place, 0, graph.FetchAhead)
	for _, link := range links[:min(len(links), graph.FetchAhead)] {
		places = append(places, place{&p.out[s], link.Other})
	}
	p.fetched += fetchLinks(places)
}
