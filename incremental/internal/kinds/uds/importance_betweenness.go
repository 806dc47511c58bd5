package uds

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	unreached = math.MaxInt32
	// mostPaths keeps path counts finite on lattices, where they grow exponentially with the distance.
	mostPaths = 1e280
)

// sample estimates edge betweenness, the share of all shortest paths that use an edge, from some sources.
type sample struct {
	flow    []float32 // by edge: the paths of two hops or more that use it
	total   float64   // the sum of flow
	own     float64   // what each edge gets as the path between its own ends
	sources float64   // counted by the share of the edges that each reached
}

func (s *sample) score(edge int32) float32 { return s.flow[edge] + float32(s.own) }

func (s *sample) add(other *sample) {
	s.flow = graph.Grown(s.flow, len(other.flow))
	for e, flow := range other.flow {
		s.flow[e] += flow
	}
	s.total += other.total
	s.own += other.own
	s.sources += other.sources
}

// forget empties a sample whose flows have been set to 0.
func (s *sample) forget() { *s = sample{flow: s.flow} }

func (s *sample) state(c *codec.Codec) {
	codec.Slice(c, &s.flow)
	c.Float(&s.total)
	c.Float(&s.own)
	c.Float(&s.sources)
}

// sourceWork returns the arcs of the graph. A traversal of them all takes about as many steps.
func sourceWork(view *graph.View) float64 { return 2 * float64(max(1, view.EdgeCount())) }

// stage is what a traversal does next.
type stage int

const (
	idle         stage = iota
	steppingDown       // finds the next level from the nodes of this one
	steppingUp         // finds it from the nodes not reached yet
	accumulating       // hands the paths back, level by level
	cleaning           // forgets the nodes reached
)

// traversal adds one source's shortest paths to a sample, by Brandes's accumulation in O(edges).
//
// Hop i of a path of d hops counts 2(i−1)/(d−1). The same path from its other end makes up the rest of 2, so
// all sources together give the exact scores, while a sample no longer overrates the edges at its sources.
//
// It can stop after any few nodes, and go on in a later batch. It then sees each node's edges as they were when
// it came by. Under a hundredth of a large graph changes meanwhile.
type traversal struct {
	view      *graph.View
	landmarks *landmarks // takes the distances, unless it is nil

	stage stage
	level int32 // the one that it is at
	next  int   // the stage's place: in order, among all nodes, or in hops
	arcs  int   // of the nodes in the levels so far

	distance []int32 // by node
	counts   []count // by node
	order    []int32 // the nodes reached, level by level
	hops     []hop   // the arcs that lead a level down, level by level
	levels   []mark  // where each level starts in those two
	sorter   idSorter
	fetched  int32
}

type count struct {
	paths   float64 // from the source to the node
	carried float64 // through the node to those beyond it
}

type hop struct{ from, to, edge int32 }

type mark struct{ node, hop int }

// start begins with a source drawn from so many. One without edges leaves it idle.
func (t *traversal) start(source int32, among int, into *sample) {
	into.own += 2 / float64(among)
	if !t.view.HasNode(source) || len(t.view.Out(source)) == 0 {
		return
	}
	t.grow()
	t.distance[source] = 0
	t.counts[source].paths = 1
	t.order = append(t.order[:0], source)
	t.hops = t.hops[:0]
	t.levels = append(t.levels[:0], mark{})
	t.level, t.arcs = -1, 0
	t.beginLevel(into)
}

func (t *traversal) grow() {
	for len(t.distance) < t.view.NodeLimit() {
		t.distance = append(t.distance, unreached)
	}
	t.counts = graph.Grown(t.counts, len(t.distance))
}

// advance goes on for about so many steps, or until it is idle, and returns the steps taken.
func (t *traversal) advance(steps int, into *sample) (taken int) {
	if t.stage != idle {
		t.grow()
	}
	for taken < steps && t.stage != idle {
		switch t.stage {
		case steppingDown:
			taken += t.stepDown(into)
		case steppingUp:
			taken += t.stepUp(into)
		case accumulating:
			taken += t.accumulate(steps-taken, into)
		default:
			taken += t.clean(steps - taken)
		}
	}
	return taken
}

// beginLevel turns to the nodes that the last level found, or back if there are none.
// levels[i] holds the start of level i in order, and in hops the start of the hops that lead into it.
func (t *traversal) beginLevel(into *sample) {
	t.level++
	nodes := t.order[t.levels[t.level].node:]
	t.levels = append(t.levels, mark{len(t.order), len(t.hops)})
	if len(nodes) == 0 {
		into.sources += float64(t.arcs) / sourceWork(t.view)
		t.stage, t.next = accumulating, len(t.hops)
		return
	}
	t.sorter.sort(nodes, len(t.distance)) // so that what is kept by node is read in sequence
	arcs := 0
	for _, u := range nodes {
		arcs += len(t.view.Out(u))
	}
	t.arcs += arcs
	// Searching from the other side is cheaper once that has fewer arcs (Beamer, Asanović and Patterson).
	if arcsBeyond := 2*t.view.EdgeCount() - t.arcs; arcsBeyond+len(t.distance) < arcs {
		t.stage, t.next = steppingUp, 0
	} else {
		t.stage, t.next = steppingDown, t.levels[t.level].node
	}
}

// below returns 1 if a < b, else 0. The search's tests go either way at random, so they must not be branches.
func below(a, b int32) int { return int(uint32(a-b) >> 31) }

func capped(paths float64) float64 {
	if paths > mostPaths {
		return mostPaths
	}
	return paths
}

// roomFor returns hops with room for the arcs of some nodes, and their number.
func (t *traversal) roomFor(nodes []int32) (hops []hop, arcs int) {
	t.fetched = t.view.Fetch(nodes)
	for _, v := range nodes {
		arcs += len(t.view.Out(v))
	}
	hops = slices.Grow(t.hops, arcs+1)
	return hops[:cap(hops)], arcs
}

// stepDown follows the arcs from a few of the level's nodes.
func (t *traversal) stepDown(into *sample) (steps int) {
	end := t.levels[t.level+1].node
	some := t.order[t.next:min(t.next+graph.FetchAhead, end)]
	hops, arcs := t.roomFor(some)
	distance, level, place := t.distance, t.level, len(t.hops)
	for _, u := range some {
		for _, arc := range t.view.Out(u) {
			hops[place] = hop{u, arc.Node, arc.Edge}
			place += below(level, distance[arc.Node])
		}
	}
	t.countPaths(hops[:place])
	t.next += len(some)
	if t.next == end {
		t.beginLevel(into)
	}
	return arcs + len(some)
}

// stepUp follows the arcs to the level from a few of the nodes not reached yet.
func (t *traversal) stepUp(into *sample) (steps int) {
	var window [graph.FetchAhead]int32
	distance, level, first, found := t.distance, t.level, t.next, 0
	// A run of reached nodes is bounded too, or one step could read them all.
	for end := min(len(distance), first+64*len(window)); t.next < end && found < len(window); t.next++ {
		window[found] = int32(t.next)
		found += below(level+1, distance[t.next])
	}
	hops, arcs := t.roomFor(window[:found])
	place := len(t.hops)
	for _, v := range window[:found] {
		for _, arc := range t.view.Out(v) {
			hops[place] = hop{arc.Node, v, arc.Edge}
			place += below(distance[arc.Node], level+1)
		}
	}
	t.countPaths(hops[:place])
	steps = arcs + (t.next-first)/4 + 1
	if t.next == len(distance) {
		t.beginLevel(into)
	}
	return steps
}

// countPaths takes a longer list of hops, and reaches the nodes at the ends of the new ones.
func (t *traversal) countPaths(hops []hop) {
	added := hops[len(t.hops):]
	nodes := len(t.order)
	order := slices.Grow(t.order, len(added)+1)[:nodes+len(added)+1]
	distance, counts, level := t.distance, t.counts, t.level+1
	for _, h := range added {
		order[nodes] = h.to
		nodes += below(level, distance[h.to])
		distance[h.to] = level
		counts[h.to].paths += capped(counts[h.from].paths)
	}
	t.order = order[:nodes]
	t.hops = hops
}

// accumulate adds the flow through some of the hops into a level, from the deepest up. The hops into level 1
// count for nothing.
func (t *traversal) accumulate(most int, into *sample) (steps int) {
	if t.level < 2 {
		t.stage, t.next = cleaning, 0
		return 1
	}
	first := t.levels[t.level].hop
	start := max(first, t.next-min(most, t.next))
	counts, sums, total := t.counts, into.flow, 0.0
	own, weight := 1/float64(t.level-1), float64(2*(t.level-1))
	for _, h := range t.hops[start:t.next] {
		to := counts[h.to]
		flow := capped(counts[h.from].paths) / to.paths * (to.carried + own)
		counts[h.from].carried += flow
		sums[h.edge] += float32(weight * flow)
		total += flow
	}
	into.total += weight * total
	steps = 1 + t.next - start
	t.next = start
	if start == first {
		t.level--
	}
	return steps
}

// clean hands some of the distances to the landmarks, and forgets them.
func (t *traversal) clean(most int) (steps int) {
	some := t.order[t.next:]
	some = some[:min(most, len(some))]
	if t.landmarks != nil {
		t.landmarks.record(some, t.distance)
	}
	for _, v := range some {
		t.distance[v] = unreached
		t.counts[v] = count{}
	}
	t.next += len(some)
	if t.next == len(t.order) {
		t.stage = idle
		if t.landmarks != nil {
			t.landmarks.turn()
		}
	}
	return len(some)
}

func (t *traversal) state(c *codec.Codec) {
	codec.Int(c, &t.stage)
	if t.stage == idle {
		return
	}
	codec.Int(c, &t.level)
	codec.Int(c, &t.next)
	codec.Int(c, &t.arcs)
	codec.Slice(c, &t.distance)
	codec.Slice(c, &t.order)
	codec.Records[float64](c, &t.counts)
	codec.Records[int32](c, &t.hops)
	codec.Each(c, &t.levels, func(m *mark) {
		codec.Int(c, &m.node)
		codec.Int(c, &m.hop)
	})
}
