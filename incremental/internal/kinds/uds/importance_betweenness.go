package uds

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	unreached = math.MaxInt32
	// mostPaths keeps path counts finite on lattices, where they grow exponentially with the distance.
	mostPaths = 1e280
	// lanes is the number of goroutines that share a large sample. It is fixed, as it shapes the sums.
	lanes = 2
	// sharedWork is the product of sources and edges from which a sample is large.
	sharedWork = 500_000
)

// flows estimates edge betweenness, the share of all shortest paths that use an edge, by Brandes's
// accumulation in O(edges) a source.
//
// Hop i of a path of d hops counts 2(i−1)/(d−1). The same path from its other end makes up the rest of 2, so
// all sources together give the exact scores, while a sample no longer overrates the edges at its sources.
type flows struct {
	view *graph.View
	sum  []float32 // by edge

	distance []int32 // by node
	counts   []count // by node
	order    []int32 // the nodes reached, level by level
	hops     []hop   // the arcs that lead a level down, level by level
	levels   []mark  // where each level starts in those two
	waiting  []int32 // the nodes not reached yet
	fetched  int32
}

type count struct {
	paths   float64 // from the source to the node
	carried float64 // through the node to those beyond it; once that is summed, for each path
}

type hop struct{ from, to, edge int32 }

type mark struct{ node, hop int }

func (f *flows) reset() {
	for len(f.distance) < f.view.NodeLimit() {
		f.distance = append(f.distance, unreached)
	}
	f.counts = graph.Grown(f.counts, len(f.distance))
	f.order = graph.Grown(f.order, len(f.distance)+1)
	f.sum = graph.Grown(f.sum, f.view.EdgeLimit())
	f.hops = graph.Grown(f.hops, f.view.EdgeCount()+1)
	clear(f.sum)
}

// below returns 1 if a < b, else 0. The search's tests go either way at random, so they must not be branches.
func below(a, b int32) int { return int(uint32(a-b) >> 31) }

func capped(paths float64) float64 {
	if paths > mostPaths {
		return mostPaths
	}
	return paths
}

// stepDown lists the arcs from a level's nodes to the next level, from place on, and returns where they end.
func (f *flows) stepDown(level int32, nodes []int32, place int) int {
	distance, hops := f.distance, f.hops
	for some := range slices.Chunk(nodes, graph.FetchAhead) {
		f.fetched = f.view.Fetch(some)
		for _, u := range some {
			for _, arc := range f.view.Out(u) {
				hops[place] = hop{u, arc.Node, arc.Edge}
				place += below(level, distance[arc.Node])
			}
		}
	}
	return place
}

// stepUp finds the same arcs from the nodes not reached yet, which is cheaper once those have fewer
// (Beamer, Asanović and Patterson's direction-optimising search).
func (f *flows) stepUp(level int32, place int) int {
	distance, hops := f.distance, f.hops
	f.waiting = f.waiting[:0]
	for v, d := range distance {
		if d == unreached {
			f.waiting = append(f.waiting, int32(v))
		}
	}
	for some := range slices.Chunk(f.waiting, graph.FetchAhead) {
		f.fetched = f.view.Fetch(some)
		for _, v := range some {
			for _, arc := range f.view.Out(v) {
				hops[place] = hop{arc.Node, v, arc.Edge}
				place += below(distance[arc.Node], level+1)
			}
		}
	}
	return place
}

// explore counts the shortest paths from the source, and returns the number of arcs that it reached.
func (f *flows) explore(source int32) (work int) {
	distance, counts, order, hops := f.distance, f.counts, f.order, f.hops
	distance[source], counts[source].paths, order[0] = 0, 1, source
	f.levels = append(f.levels[:0], mark{})
	for level, start, nodes := int32(0), (mark{}), 1; start.node < nodes; level++ {
		end, arcs := mark{node: nodes}, 0
		for _, u := range order[start.node:nodes] {
			arcs += len(f.view.Out(u))
		}
		work += arcs
		arcsBeyond := 2*f.view.EdgeCount() - work
		if arcsBeyond+len(distance) < arcs {
			end.hop = f.stepUp(level, start.hop)
		} else {
			end.hop = f.stepDown(level, order[start.node:nodes], start.hop)
		}
		for _, h := range hops[start.hop:end.hop] {
			order[nodes] = h.to
			nodes += below(level+1, distance[h.to])
			distance[h.to] = level + 1
			counts[h.to].paths += capped(counts[h.from].paths)
		}
		f.levels = append(f.levels, end)
		start = end
	}
	return work
}

// accumulate adds the explored paths of two hops or more to sum.
func (f *flows) accumulate() {
	counts, sum, last := f.counts, f.sum, len(f.levels)-1
	for level := last - 2; level > 0; level-- {
		start, end := f.levels[level], f.levels[level+1]
		own, weight := 1/float64(level), float64(2*level)
		for _, v := range f.order[end.node:f.levels[level+2].node] {
			counts[v].carried = (counts[v].carried + own) / counts[v].paths
		}
		for _, h := range f.hops[start.hop:end.hop] {
			flow := capped(counts[h.from].paths) * counts[h.to].carried
			sum[h.edge] += float32(weight * flow)
			counts[h.from].carried += flow
		}
	}
	for _, v := range f.order[:f.levels[last].node] {
		f.distance[v], counts[v] = unreached, count{}
	}
}

// run adds sources until it has read the given number of arcs, and returns how many it took.
func (f *flows) run(sources []int32, work int) (used int) {
	f.reset()
	for ; used < len(sources) && work > 0; used++ {
		work -= f.explore(sources[used])
		f.accumulate()
	}
	return used
}

// sampler draws sources for betweenness. It holds only scratch space.
type sampler struct {
	view    *graph.View
	lanes   [lanes]flows
	sources []int32
}

// sample returns scores by edge with a mean of 1, valid until the next call. It spends the time of the given
// number of sources that reach every edge, so a graph in many pieces gets more. If that covers all sources,
// the scores are exact.
func (s *sampler) sample(effort int, random *rand.Rand) (scores []float32, exact bool) {
	s.sources = s.sources[:0]
	for v := range s.view.Nodes() {
		if len(s.view.Out(v)) > 0 {
			s.sources = append(s.sources, v)
		}
	}
	random.Shuffle(len(s.sources), func(i, j int) { s.sources[i], s.sources[j] = s.sources[j], s.sources[i] })
	// A source in the main component reads nearly all arcs, and must count as one.
	used := s.spread(effort, effort*s.view.EdgeCount()*15/8, effort >= len(s.sources))
	sum := s.lanes[0].sum
	// Each edge is also the path between its own ends.
	own, total := float32(2*float64(used)/float64(max(1, len(s.sources)))), 0.0
	for e := range sum {
		if s.view.HasEdge(int32(e)) {
			sum[e] += own
			total += float64(sum[e])
		}
	}
	scale := float32(float64(s.view.EdgeCount()) / max(total, 1e-30))
	for e := range sum {
		sum[e] *= scale
	}
	return sum, used == len(s.sources)
}

// spread runs sources for the given work, or all of them, and leaves their sum in the first lane.
func (s *sampler) spread(effort, work int, all bool) (used int) {
	if all {
		work = math.MaxInt
	}
	for i := range s.lanes {
		s.lanes[i].view = s.view
	}
	if effort*s.view.EdgeCount() < sharedWork {
		return s.lanes[0].run(s.sources, work)
	}
	var group sync.WaitGroup
	var counts [lanes]int
	for i := range s.lanes {
		part := s.sources[i*len(s.sources)/lanes : (i+1)*len(s.sources)/lanes]
		group.Go(func() { counts[i] = s.lanes[i].run(part, work/lanes) })
	}
	group.Wait()
	used = counts[0]
	for i := 1; i < lanes; i++ {
		used += counts[i]
		for e, flow := range s.lanes[i].sum {
			s.lanes[0].sum[e] += flow
		}
	}
	return used
}
