package uds

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	unreached = math.MaxInt32
	// mostPaths keeps path counts finite on lattices, where they grow exponentially with the distance.
	mostPaths = 1e280
	// lanes is the number of goroutines that share a large sample. It is fixed, as it shapes the sums.
	lanes = 2
)

// flows estimates edge betweenness, the share of all shortest paths that use an edge, by Brandes's
// accumulation in O(edges) a source.
//
// Hop i of a path of d hops counts 2(i−1)/(d−1). The same path from its other end makes up the rest of 2, so
// all sources together give the exact scores, while a sample no longer overrates the edges at its sources.
type flows struct {
	view *graph.View
	sum  []float32 // by edge

	distance []int32   // by node
	paths    []float64 // by node: its path count on the way out, and what each path carries on the way back
	order    []int32
	onward   []graph.Arc // the arcs that lead a level down, grouped as order is
	ends     []int32
}

func (f *flows) reset() {
	for len(f.distance) < f.view.NodeLimit() {
		f.distance = append(f.distance, unreached)
	}
	f.paths, f.sum = graph.Grown(f.paths, len(f.distance)), graph.Grown(f.sum, f.view.EdgeLimit())
	f.onward = graph.Grown(f.onward, f.view.EdgeCount()+1)
	clear(f.sum)
}

// explore counts the shortest paths from the source, and returns the number of arcs that it read.
func (f *flows) explore(source int32) (work int) {
	distance, paths, onward := f.distance, f.paths, f.onward
	order, ends, end := append(f.order[:0], source), append(f.ends[:0], 0), 0
	distance[source], paths[source] = 0, 1
	for i := 0; i < len(order); i++ {
		u, start := order[i], end
		level, arcs := distance[u], f.view.Out(u)
		for _, arc := range arcs {
			// No branch here, as it could not be predicted.
			onward[end] = arc
			end += int(uint32(level-distance[arc.Node]) >> 31)
		}
		count := capped(paths[u])
		for _, arc := range onward[start:end] {
			if distance[arc.Node] == unreached {
				distance[arc.Node], paths[arc.Node] = level+1, 0
				order = append(order, arc.Node)
			}
			paths[arc.Node] += count
		}
		ends, work = append(ends, int32(end)), work+len(arcs)
	}
	f.order, f.ends = order, ends
	return work
}

func capped(paths float64) float64 {
	if paths > mostPaths {
		return mostPaths
	}
	return paths
}

// accumulate adds the explored paths of two hops or more to sum.
func (f *flows) accumulate() {
	paths, sum := f.paths, f.sum
	for i := len(f.order) - 1; i > 0; i-- {
		u := f.order[i]
		level, count, carried := float64(f.distance[u]), capped(paths[u]), 0.0
		for _, arc := range f.onward[f.ends[i]:f.ends[i+1]] {
			flow := count * paths[arc.Node]
			sum[arc.Edge] += float32(2 * level * flow)
			carried += flow
		}
		if level > 1 {
			paths[u] = (carried + 1/(level-1)) / paths[u]
		}
	}
	for _, v := range f.order {
		f.distance[v] = unreached
	}
}

// run adds sources until it has read the given number of arcs, and returns how many it took.
func (f *flows) run(sources []int32, work int) (used int) {
	for f.reset(); used < len(sources) && work > 0; used++ {
		work -= f.explore(sources[used])
		f.accumulate()
	}
	return used
}

// sampler draws sources for betweenness. It holds only scratch space.
type sampler struct {
	flows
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
	// Each edge is also the path between its own ends.
	own, total := float32(2*float64(used)/float64(max(1, len(s.sources)))), 0.0
	for e := range s.sum {
		if s.view.HasEdge(int32(e)) {
			s.sum[e] += own
			total += float64(s.sum[e])
		}
	}
	scale := float32(float64(s.view.EdgeCount()) / max(total, 1e-30))
	for e := range s.sum {
		s.sum[e] *= scale
	}
	return s.sum, used == len(s.sources)
}

func (s *sampler) spread(effort, work int, all bool) (used int) {
	if all {
		work = math.MaxInt
	}
	if effort < 8*lanes {
		return s.run(s.sources, work)
	}
	var group sync.WaitGroup
	workers, counts := [lanes]*flows{&s.flows}, [lanes]int{}
	for i := range workers {
		if i > 0 {
			workers[i] = &flows{view: s.view}
		}
		part := s.sources[i*len(s.sources)/lanes : (i+1)*len(s.sources)/lanes]
		group.Go(func() { counts[i] = workers[i].run(part, work/lanes) })
	}
	group.Wait()
	used = counts[0]
	for i, other := range workers[1:] {
		used += counts[i+1]
		for e, flow := range other.sum {
			s.sum[e] += flow
		}
	}
	return used
}
