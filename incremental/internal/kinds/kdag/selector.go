package kdag

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/greedy"
)

// selector runs Greedy+ (Algorithm 1) and remembers why each node lost, so that after a small change
// a second run is mostly a replay. It picks only nodes that gain something.
type selector struct {
	*cover
	k     int
	order func(a, b int32) int // by id
	gains []int64              // of the picks
	exact bool                 // no pick was settled for by the limit on work

	floor      int64   // every node whose bound reaches it is a contender
	contenders []int32 // only they are looked at, unless the gains sink under the floor
	noted      []noted
	unchanged  []bool // by length: whether that prefix of the picks is the same set as in the last run
	queue      *greedy.Queue[int32]
}

func newSelector(c *cover, k int, order func(a, b int32) int) *selector {
	return &selector{cover: c, k: k, order: order, floor: math.MaxInt64,
		queue: greedy.New(func(a, b int32) bool { return order(a, b) < 0 })}
}

// workLimit caps a run. Hierarchies stay far under it; without it a graph in which most nodes
// reach most others would cost nodes × links.
func (s *selector) workLimit() int64 { return 400_000_000 + 64*s.size() }

// run chooses all picks after the first so many, within the given work.
func (s *selector) run(fixed int, work int64) {
	s.gains = s.gains[:fixed]
	s.exact = true
	s.unchanged = make([]bool, fixed+1)
	s.queue.Reset()
	s.enter(s.contenders)
	previous := newPrefixes(s.picks)
	limit := s.work + work
	for after := fixed; after < s.k; after++ {
		share := (limit - s.work) / 8
		if after == 0 {
			share *= 4 // with nothing picked, no walk stops early
		}
		v, gain := s.next(int32(after), share)
		if v == graph.None {
			break
		}
		if after == len(s.picks) {
			s.take(v)
		} else if s.picks[after] != v || after > 0 && !s.unchanged[after] {
			s.place(v, int32(after+1))
		}
		s.gains = append(s.gains, gain)
		s.unchanged = append(s.unchanged, previous.follow(v))
	}
	s.rewind(len(s.gains))
	s.narrow()
	s.ageNotes()
}

// next returns the node that gains most after so many picks, or None if none gains.
func (s *selector) next(after int32, work int64) (best int32, bestGain int64) {
	best, limit := graph.None, s.work+work
	for s.hasLeader() {
		v, claimed := s.queue.Leader()
		bound, exact := s.known(v, after)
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
		case s.work > limit && best != graph.None:
			s.exact = false
			return s.sample(after, work/2, best, bestGain)
		default:
			s.evaluate(v, after)
		}
	}
	return graph.None, 0
}

const mostSamples = 1024

// sample tries to beat the best so far with nodes from all over the graph. When the work runs out
// the bounds are poor, and their leaders tend to lie close together.
func (s *selector) sample(after int32, work int64, best int32, bestGain int64) (int32, int64) {
	random := rand.New(rand.NewPCG(uint64(after), 0))
	for tries, limit := 0, s.work+work; tries < mostSamples && s.work < limit; tries++ {
		if v := random.Int32N(int32(len(s.nodes))); s.nodes[v].bound > bestGain {
			if gain := s.gain(v, after); gain > bestGain {
				best, bestGain = v, gain
			}
		}
	}
	return best, bestGain
}

// hasLeader lowers the floor until the queue's leader beats every node outside it, or none is left.
func (s *selector) hasLeader() bool {
	for s.floor > 1 {
		if s.queue.Len() > 0 {
			if _, claimed := s.queue.Leader(); claimed > priority(s.floor) {
				break
			}
		}
		s.widen()
	}
	return s.queue.Len() > 0
}

func (s *selector) widen() {
	var highest int64
	for v := range s.nodes {
		if n := &s.nodes[v]; !n.listed {
			highest = max(highest, n.bound)
		}
	}
	s.floor = max(1, highest/8)
	known := len(s.contenders)
	for v := range s.nodes {
		s.consider(int32(v), &s.nodes[v])
	}
	s.enter(s.contenders[known:])
}

func (s *selector) consider(v int32, n *node) {
	if !n.listed && n.bound >= s.floor {
		n.listed = true
		s.contenders = append(s.contenders, v)
	}
}

// narrow raises the floor as far as leaves the last pick room to lose weight.
func (s *selector) narrow() {
	if len(s.gains) == s.k {
		s.floor = max(s.floor, s.gains[s.k-1]/2)
	}
	s.contenders = slices.DeleteFunc(s.contenders, func(v int32) bool {
		n := &s.nodes[v]
		n.listed = n.bound >= s.floor
		return !n.listed
	})
}

// enter queues contenders. Leaves of one weight under one parent always tie, so of each such
// family only the first k by id can be picked; that keeps a hub's leaves out of the queue.
func (s *selector) enter(contenders []int32) {
	type family struct {
		parent int32
		weight float64
	}
	families := map[family]*shortlist{}
	var last family
	var members *shortlist
	for _, v := range contenders {
		n := &s.nodes[v]
		if n.links[children].size > 0 || n.links[parents].size > 1 || n.folds {
			s.queue.Push(v, priority(n.bound))
			continue
		}
		key := family{graph.None, n.weight}
		if n.links[parents].size == 1 {
			key.parent = s.list(v, parents)[0]
		}
		if members == nil || key != last {
			members, last = families[key], key
			if members == nil {
				members = &shortlist{size: s.k, order: s.order}
				families[key] = members
			}
		}
		members.offer(v)
	}
	for _, members := range families { // the queue does not depend on the order of pushes
		for _, v := range members.sorted() {
			s.queue.Push(v, priority(s.nodes[v].bound))
		}
	}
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
