package kdag

import (
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/greedy"
)

// selector runs Greedy+ (Algorithm 1) and remembers why each node lost, so that after a small change
// a second run is mostly a replay. It picks only nodes that gain something.
type selector struct {
	hierarchy *hierarchy
	measure   *measure
	cover     *cover

	k     int
	order func(a, b int32) int // by id
	gains []int64              // of the picks
	exact bool                 // the limit on work cut no search for a pick short

	floors     floors
	contenders []int32
	cache      []knownGains
	unchanged  []bool // by length: whether that prefix of the picks is the same set as in the last run
	queue      *greedy.Queue[int32]

	twin *hierarchy // during a fresh selection, for evaluating two gains at once
}

func newSelector(c *cover, k int, order func(a, b int32) int) *selector {
	return &selector{
		hierarchy: c.hierarchy, measure: c.measure, cover: c, k: k, order: order, floors: floors{all: noFloor, afterRoots: noFloor, nodes: 1},
		queue: greedy.New(func(a, b int32) bool { return order(a, b) < 0 }),
	}
}

// workLimit caps a run. Hierarchies stay far under it; without it a graph in which most nodes
// reach most others would cost nodes × links.
func (s *selector) workLimit() int64 { return 400_000_000 + 64*s.hierarchy.size() }

// run chooses all picks after the first so many, within the given work.
func (s *selector) run(fixed int, work int64) {
	s.gains = s.gains[:fixed]
	s.exact = true
	s.unchanged = make([]bool, fixed+1)
	s.unchanged[0] = true
	s.queue.Reset()
	s.enter(s.contenders)
	previous := newPrefixes(s.cover.picks)
	limit := s.hierarchy.work + work
	for after := fixed; after < s.k; after++ {
		// Each pick may take an eighth of the work that is left, so none goes without.
		share := (limit - s.hierarchy.work) / 8
		if after == 0 {
			share *= 4 // with nothing picked, no walk stops early
		}
		v, gain := s.next(int32(after), share)
		if v == graph.None {
			break
		}
		if after == len(s.cover.picks) {
			s.cover.take(v)
		} else if s.cover.picks[after] != v || !s.unchanged[after] {
			s.cover.place(v, int32(after+1))
		}
		s.gains = append(s.gains, gain)
		s.unchanged = append(s.unchanged, previous.follow(v))
	}
	s.cover.rewind(len(s.gains))
	s.raiseFloors()
	s.ageCache()
}

// next returns the node that gains most after so many picks, or None if none gains.
func (s *selector) next(after int32, work int64) (best int32, bestGain int64) {
	best, limit := graph.None, s.hierarchy.work+work
	for {
		s.admitEnough(after)
		if s.queue.Len() == 0 {
			return graph.None, 0
		}
		v, claimed := s.queue.Leader()
		bound, exact := s.bestBound(v, after)
		if exact && bound > bestGain {
			best, bestGain = v, bound
		}
		switch {
		case bound <= 0:
			s.queue.Drop()
		case priority(bound) < claimed:
			s.queue.Revise(priority(bound))
		case exact:
			s.queue.Drop()
			return v, bound
		case s.hierarchy.work > limit && best != graph.None:
			s.exact = false
			return s.sample(after, work/2, best, bestGain)
		case s.twin != nil:
			s.evaluateTwo(after)
		default:
			s.remember(v, after, s.cover.gainTerms(v, after))
		}
	}
}

// evaluateTwo evaluates the queue's leader and, beside it, the next node that needs it. That one is nearly always
// wanted next. The work is the same on any number of cores.
func (s *selector) evaluateTwo(after int32) {
	first, firstClaim := s.queue.Leader()
	s.queue.Drop()
	second := s.nextToEvaluate(after)
	s.queue.Push(first, firstClaim)
	if second == graph.None {
		s.remember(first, after, s.cover.gainTerms(first, after))
		return
	}
	other := *s.cover
	other.hierarchy = s.twin
	var secondGain terms
	wait := beside.Go(func() { secondGain = other.gainTerms(second, after) })
	firstGain := s.cover.gainTerms(first, after)
	wait()
	s.hierarchy.work += s.twin.work
	s.twin.work = 0
	s.remember(first, after, firstGain)
	s.remember(second, after, secondGain)
}

// nextToEvaluate revises the queue until its leader's claim is its best bound. It returns that node, or None if
// its gain is known.
func (s *selector) nextToEvaluate(after int32) int32 {
	for s.queue.Len() > 0 {
		v, claimed := s.queue.Leader()
		bound, exact := s.bestBound(v, after)
		switch {
		case priority(bound) < claimed:
			s.queue.Revise(priority(bound))
		case exact || bound <= 0:
			return graph.None
		default:
			return v
		}
	}
	return graph.None
}

// mostSamples ends the sampling where gains are cheap, and more samples would add little.
const mostSamples = 1024

// sample tries to beat the best so far with nodes from all over the graph. When the work runs out
// the bounds are poor, and their leaders tend to lie close together.
func (s *selector) sample(after int32, work int64, best int32, bestGain int64) (int32, int64) {
	random := rand.New(rand.NewPCG(uint64(after), 0))
	for tries, limit := 0, s.hierarchy.work+work; tries < mostSamples && s.hierarchy.work < limit; tries++ {
		if v := random.Int32N(int32(len(s.hierarchy.nodes))); s.hierarchy.nodes[v].bound > bestGain {
			if gain := s.cover.gain(v, after); gain > bestGain {
				best, bestGain = v, gain
			}
		}
	}
	return best, bestGain
}

// prefixes compares a growing list with an earlier one, as sets.
type prefixes struct {
	earlier []int32
	length  int
	odd     map[int32]bool // in one prefix and not in the other
}

func newPrefixes(earlier []int32) *prefixes {
	return &prefixes{earlier: slices.Clone(earlier), odd: map[int32]bool{}}
}

// follow appends v, and reports whether the earlier list's prefix of the same length is the same set.
func (p *prefixes) follow(v int32) bool {
	p.length++
	if p.length > len(p.earlier) {
		return false
	}
	for _, u := range [...]int32{v, p.earlier[p.length-1]} {
		p.odd[u] = !p.odd[u]
		if !p.odd[u] {
			delete(p.odd, u)
		}
	}
	return len(p.odd) == 0
}
