package blocks

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// Links is one node's edges, gathered by the supernode at their other end. The zero Links is ready to use.
type Links struct {
	Node    int32
	Out, In Tally // In is empty when undirected; neither holds loops, or edges to unplaced nodes
	Loop    Link

	fetched int32
}

// Tally is a list of links with distinct supernodes.
type Tally struct {
	List []Link
	at   []int32 // by supernode: its position plus one
}

// To returns the link to a supernode, which has a zero count if there is none.
func (t *Tally) To(s int32) Link {
	if int(s) < len(t.at) && t.at[s] != 0 {
		return t.List[t.at[s]-1]
	}
	return Link{Other: s}
}

// Gather fills links for a node in O(degree). Goroutines may gather at once, each into its own Links.
func (p *Partition) Gather(v int32, links *Links) {
	links.Node, links.Loop = v, Link{}
	p.sumArcs(&links.Out, links, p.view.Out(v))
	if p.directed {
		p.sumArcs(&links.In, links, p.view.In(v))
	}
}

// sumArcs replaces t with the sums of a node's arcs.
func (p *Partition) sumArcs(t *Tally, links *Links, arcs []graph.Arc) {
	for _, link := range t.List {
		t.at[link.Other] = 0
	}
	t.at = graph.Grown(t.at, len(p.ids))
	list, at := t.List[:0], t.at
	links.fetched += p.fetchArcs(arcs)
	for _, arc := range arcs {
		s, value := p.of[arc.Node], p.Value(arc.Edge)
		switch {
		case arc.Node == links.Node:
			links.Loop = Link{Count: 1, Value: value}
		case s == None:
		case at[s] == 0:
			list = append(list, Link{s, 1, value})
			at[s] = int32(len(list))
		default:
			link := &list[at[s]-1]
			link.Count++
			link.Value += value
		}
	}
	t.List = list
}

// Move puts a node, placed or not, in a supernode: any id under Limit, or None.
func (p *Partition) Move(v, to int32) {
	if p.of[v] != to {
		p.Gather(v, &p.scratch)
		p.MoveGathered(&p.scratch, to)
	}
}

// MoveGathered is Move for a node none of whose neighbours has moved since it was gathered.
func (p *Partition) MoveGathered(links *Links, to int32) {
	from := p.of[links.Node]
	if from == to {
		return
	}
	if from != None {
		p.addLinks(links, from, -1)
		p.delist(links.Node)
	}
	if to != None {
		p.enlist(links.Node, to)
		p.addLinks(links, to, 1)
	}
}

func (p *Partition) addLinks(links *Links, s, sign int32) {
	for some := range slices.Chunk(links.Out.List, graph.FetchAhead) {
		p.fetchBlocks(s, some)
		for _, link := range some {
			p.add(s, link.Other, sign*link.Count, int64(sign)*link.Value)
		}
	}
	for _, link := range links.In.List {
		p.add(link.Other, s, sign*link.Count, int64(sign)*link.Value)
	}
	if links.Loop.Count > 0 {
		p.loops[s] += int64(sign) * links.Loop.Value
		p.add(s, s, sign, int64(sign)*links.Loop.Value)
	}
}

// Merge moves all members of the supernode from into another one. Keeping the larger of the two is
// cheaper, and changes fewer rows.
func (p *Partition) Merge(into, from int32) {
	p.guard.Keep(from)
	renamed := func(s int32) int32 {
		if s == from {
			return into
		}
		return s
	}
	for out := &p.out[from]; len(out.links) > 0; {
		link := out.links[len(out.links)-1]
		p.add(from, link.Other, -link.Count, -link.Value)
		p.add(into, renamed(link.Other), link.Count, link.Value)
	}
	for in := p.inRow(from); len(in.links) > 0; {
		link := in.links[len(in.links)-1]
		p.add(link.Other, from, -link.Count, -link.Value)
		p.add(link.Other, into, link.Count, link.Value)
	}
	p.loops[into] += p.loops[from]
	p.loops[from] = 0
	p.out[from] = row{}
	*p.inRow(from) = row{}
	for _, v := range p.members[from] {
		p.enlist(v, into)
	}
	p.retire(from)
	p.changes.resized.Add(from)
}
