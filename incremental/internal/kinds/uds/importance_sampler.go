package uds

import (
	"math"
	"math/rand/v2"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// lanes is the number of goroutines that share a large sample. It is fixed, as it shapes the sums.
	lanes = 2
	// sharedWork is the product of sources and edges from which a sample is large enough to repay a goroutine.
	sharedWork = 500_000
)

// sampler draws sources for betweenness at once. It holds only scratch space.
type sampler struct {
	view      *graph.View
	landmarks *landmarks
	lanes     [lanes]lane
	sources   []int32
}

type lane struct {
	traversal traversal
	sample    sample
	used      int // sources
}

// draw returns a sample, valid until the next call. It spends the time of the given number of sources that reach
// every edge, so a graph in many pieces gets more. If that covers all sources, the sample is exact.
func (s *sampler) draw(effort int, random *rand.Rand) (drawn *sample, exact bool) {
	s.sources = s.sources[:0]
	for v := range s.view.Nodes() {
		if len(s.view.Out(v)) > 0 {
			s.sources = append(s.sources, v)
		}
	}
	random.Shuffle(len(s.sources), func(i, j int) { s.sources[i], s.sources[j] = s.sources[j], s.sources[i] })
	// A source in the main component reaches nearly all edges, and must count as one.
	weight := float64(effort) * 15 / 16
	if effort >= len(s.sources) {
		weight = math.Inf(1)
	}
	working := s.lanes[:]
	if effort*s.view.EdgeCount() < sharedWork {
		working = working[:1]
	}
	s.lanes[0].traversal.landmarks = s.landmarks
	beside.Each(len(working), func(i int) {
		part := s.sources[i*len(s.sources)/len(working) : (i+1)*len(s.sources)/len(working)]
		s.run(&working[i], part, weight/float64(len(working)))
	})
	drawn, used := &working[0].sample, working[0].used
	for i := 1; i < len(working); i++ {
		drawn.add(&working[i].sample)
		used += working[i].used
	}
	return drawn, used == len(s.sources)
}

// run fills a lane's sample from the first few sources, until they have the given weight.
func (s *sampler) run(l *lane, sources []int32, weight float64) {
	l.traversal.view = s.view
	l.sample = sample{flow: graph.Grown(l.sample.flow, s.view.EdgeLimit())}
	clear(l.sample.flow)
	for l.used = 0; l.used < len(sources) && l.sample.sources < weight; l.used++ {
		l.traversal.start(sources[l.used], len(s.sources), &l.sample)
		l.traversal.advance(math.MaxInt, &l.sample)
	}
}

// release gives the scratch space back in a large graph, where sources are seldom drawn at once.
func (s *sampler) release() {
	if s.view.EdgeCount() > smallGraph {
		s.lanes = [lanes]lane{}
		s.sources = nil
	}
}
