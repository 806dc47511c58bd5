package graph

import "github.com/abridge-graph/abridge/incremental/event"

// Changing an edge takes a chain of about eight cache misses. A window of edges therefore goes through
// passes that only read what the change will need: their loads do not depend on each other, so the
// processor overlaps them, and the changes that follow find everything in its cache.
const windowSize = 64

// edgeEvent is an edge event with its ends looked up. A node keeps its number throughout a batch, so
// only an end that is None, and that an earlier event may have created, needs a second look.
type edgeEvent struct {
	srcName, dstName, label     string
	weight                      float64 // 1 unless hasWeight
	time                        int64
	srcKey, dstKey              uint64
	src, dst                    int32
	deletes, hasWeight, hasTime bool
}

func edgeEventOf(e *event.Event) edgeEvent {
	weight := 1.0
	if e.HasWeight {
		weight = e.Weight
	}
	return edgeEvent{
		srcName: e.Src, dstName: e.Dst, label: e.Label, weight: weight, time: e.Time, src: None, dst: None,
		deletes: e.Op == event.DeleteEdge, hasWeight: e.HasWeight, hasTime: e.HasTime,
	}
}

// edgeKey is an edge that is about to be looked up or changed. An end may be None.
type edgeKey struct{ src, label, dst int32 }

func (g *Graph) applyWindow(window []edgeEvent) {
	index, touched := &g.nodes.index, uint32(0)
	for i := range window {
		e := &window[i]
		e.srcKey, e.dstKey = nameKey(e.srcName), nameKey(e.dstName)
	}
	for i := range window {
		touched += index.slots[index.home(window[i].srcKey)].low + index.slots[index.home(window[i].dstKey)].low
	}
	var keys [windowSize]edgeKey
	for i := range window {
		e := &window[i]
		e.src, e.dst = index.find(e.srcKey, e.srcName, g.nodes.names), index.find(e.dstKey, e.dstName, g.nodes.names)
		keys[i] = edgeKey{e.src, g.edgeLabels.recent(e.label), e.dst}
	}
	g.edges.warmed += touched
	g.edges.warm(keys[:len(window)])
	for i := range window {
		e := &window[i]
		g.tick(e.hasTime, e.time)
		if e.deletes {
			g.deleteEdge(e)
		} else {
			g.insertEdge(e)
		}
	}
}

// Fetch reads a few cache lines of each node's Out, so that the misses overlap. Give it about FetchAhead nodes
// just before reading their arcs, and store the result, or the compiler drops the loads.
func (w *View) Fetch(nodes []int32) (sum int32) {
	for _, v := range nodes {
		if arcs := w.Out(v); len(arcs) > 0 {
			sum += arcs[0].Node + arcs[len(arcs)/2].Node + arcs[len(arcs)-1].Node
		}
	}
	return sum
}

// FetchAhead is the number of reads that are worth overlapping.
const FetchAhead = 32

// warm reads the edges' places in the index and in their ends' lists. It reorders the keys.
func (s *edgeSet) warm(keys []edgeKey) {
	known, touched := keys[:0], uint32(0)
	for _, key := range keys {
		if key.src != None && key.dst != None {
			key.src, key.dst = s.ordered(key.src, key.dst)
			known = append(known, key)
		}
	}
	for _, key := range known {
		slot, _ := s.index.home(hashEdge(key.src, key.label, key.dst))
		touched += s.index[slot] + uint32(len(s.out.lists[key.src])+len(s.in.lists[key.dst]))
	}
	for _, key := range known {
		if out, in := s.out.lists[key.src], s.in.lists[key.dst]; len(out) > 0 && len(in) > 0 {
			touched += uint32(out[len(out)-1].Edge + in[len(in)-1].Edge)
		}
	}
	s.warmed += touched
}
