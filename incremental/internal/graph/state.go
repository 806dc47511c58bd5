package graph

import (
	"sync"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// State saves a settled graph, or loads one into a new Graph. What it writes is part of the store's format.
func (g *Graph) State(c *codec.Codec) {
	g.PlainState(c)
	g.parallels.state(c)
}

// PlainState is the part of State without parallel edges, which is all that store format 1 has.
func (g *Graph) PlainState(c *codec.Codec) {
	c.Bool(&g.rules.Directed)
	c.Bool(&g.rules.SumWeights)
	codec.Int(c, &g.rules.TTL)
	codec.Int(c, &g.clock)
	g.nodeLabels.state(c)
	g.edgeLabels.state(c)
	g.attrNames.state(c)
	g.nodes.saveOrLoad(c)
	codec.Each(c, &g.columns, func(col *column) { col.state(c) })
	if c.Loading() {
		g.edges = newEdgeSet(g.rules.Directed)
		g.parallels.edges = g.edges
	}
	g.edges.saveOrLoad(c, len(g.nodes.names))
	g.expiry.state(c)
}

func (x *expiry) state(c *codec.Codec) {
	codec.GuardedSlice(c, &x.guards.seen, &x.seen)
	codec.GuardedSlice(c, &x.guards.place, &x.place)
	codec.GuardedSlice(c, &x.guards.queue, &x.queue)
}

// state keeps the records' numbers and the order of the free ones, since ties in expiry go by number.
func (s *parallelSet) state(c *codec.Codec) {
	c.Bool(&s.reweighAll)
	s.attrNames.state(c)
	codec.Each(c, &s.columns, func(col *column) { col.state(c) })
	s.expiry.state(c)
	codec.Int(c, &s.nextFree)
	highest := int32(c.Len(int(s.highest)))
	c.Items(&s.guard, int(highest), func(c *codec.Codec, i int) { s.recordState(c, int32(i+1)) })
	if c.Loading() && highest > 0 {
		s.highest = highest
		s.reindex()
	}
}

func (s *parallelSet) recordState(c *codec.Codec, p int32) {
	record := s.records.at(p)
	codec.Int(c, &record.state)
	codec.Int(c, &record.older)
	if record.state&alive == 0 {
		return
	}
	codec.Int(c, &record.newer)
	codec.Int(c, &record.bundle)
	id, weight, isLatest := s.id(p), s.weight(p), s.latest.get(record.bundle) == p
	c.String(&id)
	c.Float(&weight)
	c.Bool(&isLatest)
	if !c.Loading() {
		return
	}
	s.setID(p, id)
	s.setWeight(p, weight)
	if isLatest {
		*s.latest.at(record.bundle) = p
	}
}

// State saves or loads the edges that the view keeps for itself, whose numbers and order depend on its history.
func (w *View) State(c *codec.Codec) {
	if w.derived() {
		w.edges.saveOrLoad(c, len(w.member))
	}
}

// LoadView returns the view whose State was saved beside the graph's.
func (g *Graph) LoadView(spec Spec, saved []byte) (*View, error) {
	w := g.emptyView(spec)
	return w, codec.Load(saved, w.State)
}

func (d *dictionary) state(c *codec.Codec) {
	if codec.Each(c, &d.names, c.String); c.Loading() {
		d.ids = make(map[string]int32, len(d.names))
		for id, name := range d.names {
			d.ids[name] = int32(id)
		}
	}
}

func (s *nodeSet) saveOrLoad(c *codec.Codec) {
	limit := c.Len(len(s.names))
	s.names = Grown(s.names, limit)
	c.Items(&s.namesGuard, limit, func(c *codec.Codec, v int) { c.String(&s.names[v]) })
	codec.Slice(c, &s.labels)
	codec.Slice(c, &s.state)
	codec.Slice(c, &s.free)
	if c.Loading() {
		s.count = len(s.names) - len(s.free)
		for v, state := range s.state {
			if state != 0 {
				s.index.add(nameKey(s.names[v]), int32(v))
			}
		}
	}
}

func (col *column) state(c *codec.Codec) {
	pages := c.Len(len(col.pages))
	// The list of columns may move while a draft is open, so that reads a copy, which shares the pages.
	held := col
	if !c.Loading() {
		held = new(*col)
	}
	c.Items(&col.guard, pages, held.pageState)
}

func (col *column) pageState(c *codec.Codec, at int) {
	present := !c.Loading() && col.pages[at] != nil
	c.Bool(&present)
	for i := 0; present && i < pageSize; i++ {
		v := int32(at*pageSize + i)
		value := col.get(v)
		switch codec.Int(c, &value.Type); value.Type {
		case event.TypeMissing:
		case event.TypeText:
			c.String(&value.Text)
		default:
			c.Float(&value.Number)
		}
		if c.Loading() {
			col.set(v, value)
		}
	}
}

func (s *edgeSet) saveOrLoad(c *codec.Codec, nodeLimit int) {
	codec.GuardedSlice(c, &s.guards.ends, &s.ends)
	codec.Slice(c, &s.state)
	codec.Slice(c, &s.free)
	codec.Int(c, &s.usualLabel)
	codec.GuardedSlice(c, &s.guards.labels, &s.labels)
	codec.GuardedSlice(c, &s.guards.weights, &s.weights)
	s.growNodes(nodeLimit)
	if c.Loading() {
		if s.count = len(s.state) - len(s.free); len(s.ends) != 2*len(s.state) {
			panic("the edges and their ends differ in number")
		}
		var indexing sync.WaitGroup
		indexing.Go(s.reindex)
		defer indexing.Wait()
	}
	if s.out.saveOrLoad(c, s.ends); s.directed {
		s.in.saveOrLoad(c, s.ends)
	}
}

// saveOrLoad keeps each list's order, as edge numbers alone.
func (a *adjacency) saveOrLoad(c *codec.Codec, ends []int32) {
	var edges []int32
	c.Items(&a.guard, len(a.lists), func(c *codec.Codec, v int) {
		list := a.lists[v]
		edges = edges[:0]
		for _, arc := range list {
			edges = append(edges, arc.Edge)
		}
		if codec.Slice(c, &edges); c.Loading() && len(edges) > 0 {
			list = make([]Arc, len(edges))
			for i, e := range edges {
				list[i] = Arc{ends[2*e] ^ ends[2*e+1] ^ int32(v), e}
			}
			a.lists[v] = list
		}
	})
}
