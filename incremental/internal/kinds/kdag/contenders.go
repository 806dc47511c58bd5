package kdag

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/topk"
)

// floors say which nodes are contenders. A selection looks at no others, and lowers a floor if one of them might win.
//
// With a linear measure one floor is not enough. Once the large roots are picked, a node under them gains about
// 1/n of its bound, and so does the leader. So from there on a node is judged by its bound given those picks.
type floors struct {
	all int64 // every node whose bound reaches it is a contender

	afterRoots int64   // so is every node whose boundAfterRoots reaches this
	roots      int32   // how many of the first picks are large roots
	nodes      float64 // the n in boundAfterRoots
	renewed    bool    // roots was set in this selection, so its picks need not be those of the last
}

const noFloor = math.MaxInt64

// rootShare is the part of the total weight, inverted, that a large root gains. The nodes of a smaller tree
// are judged by their whole bounds, and so many of them are contenders.
const rootShare = 256

func (s *selector) boundAfterRoots(n *node) int64 {
	distance := s.cover.stacks.distanceAfter(n, s.floors.roots)
	if distance == far {
		return n.bound
	}
	return linearBound(n.bound, distance, s.floors.nodes)
}

func (s *selector) isContender(n *node) bool {
	return n.bound >= s.floors.all || n.bound >= s.floors.afterRoots && s.boundAfterRoots(n) >= s.floors.afterRoots
}

func (s *selector) listIfContender(v int32, n *node) {
	if !n.listed && s.isContender(n) {
		n.listed = true
		s.contenders = append(s.contenders, v)
	}
}

// admitEnough lowers the floors until the queue's leader beats every node outside it, or none is left.
func (s *selector) admitEnough(after int32) {
	f := &s.floors
	if s.measure.linear {
		s.admitEnoughLinear(after)
		return
	}
	for f.all > 1 && !s.leaderBeats(f.all) {
		f.all = s.nextFloor(func(n *node) int64 { return n.bound })
		s.admit()
	}
}

func (s *selector) admitEnoughLinear(after int32) {
	f := &s.floors
	if after < f.roots && s.leaderBeats(f.all) {
		return
	}
	if after < f.roots || after == f.roots && !f.renewed && !s.unchanged[after] {
		f.afterRoots = noFloor // the roots are others now, so it promises nothing
		s.setRoots(s.largeRoots())
	}
	// With fewer nodes than the floor was set for, the same bounds stand for larger gains.
	for f.afterRoots > 1 && !s.leaderBeats(int64(min(0x1p62, float64(f.afterRoots)*max(1, f.nodes/s.measure.nodes)))) {
		s.setRoots(max(f.roots, s.largeRoots()))
		f.nodes = s.measure.nodes
		f.afterRoots = s.nextFloor(s.boundAfterRoots)
		s.admit()
	}
}

// largeRoots counts them among the picks so far.
func (s *selector) largeRoots() (count int32) {
	least := s.cover.total() / rootShare
	for int(count) < len(s.gains) && s.gains[count] > least {
		count++
	}
	return count
}

// setRoots may lower floors.all, so admit must follow it.
func (s *selector) setRoots(count int32) {
	s.floors.roots, s.floors.renewed = count, true
	if count > 0 {
		s.floors.all = min(s.floors.all, max(1, s.gains[count-1]/2))
	}
}

func (s *selector) leaderBeats(bound int64) bool {
	if s.queue.Len() == 0 {
		return false
	}
	_, claimed := s.queue.Leader()
	return claimed > priority(bound)
}

// nextFloor returns an eighth of the highest bound that is not listed. It reads every node, which is why it goes
// so far at once.
func (s *selector) nextFloor(boundOf func(*node) int64) int64 {
	var highest int64
	for v := range s.hierarchy.nodes {
		if n := &s.hierarchy.nodes[v]; !n.listed && n.bound > highest {
			highest = max(highest, boundOf(n))
		}
	}
	return max(1, highest/8)
}

// admit queues the nodes that a lower floor lets in.
func (s *selector) admit() {
	known := len(s.contenders)
	for v := range s.hierarchy.nodes {
		s.listIfContender(int32(v), &s.hierarchy.nodes[v])
	}
	s.enter(s.contenders[known:])
}

// raiseFloors ends a selection. It raises each floor as far as leaves its last pick room to lose half of its gain.
func (s *selector) raiseFloors() {
	f := &s.floors
	last := &f.all
	if s.measure.linear {
		last = &f.afterRoots
		s.followRoots()
	}
	if len(s.gains) == s.k {
		*last = max(*last, s.gains[s.k-1]/2)
	}
	s.dropOutsiders()
}

// dropOutsiders unlists the nodes that are under their floor.
func (s *selector) dropOutsiders() {
	s.contenders = slices.DeleteFunc(s.contenders, func(v int32) bool {
		n := &s.hierarchy.nodes[v]
		n.listed = s.isContender(n)
		return !n.listed
	})
}

// followRoots ends a linear selection. More roots and more nodes only lower boundAfterRoots, so its floor still holds.
func (s *selector) followRoots() {
	f := &s.floors
	if int(f.roots) == s.k && !f.renewed && !s.unchanged[s.k] {
		f.afterRoots = noFloor // the selection ended before it came to check this
	}
	if count := s.largeRoots(); count > f.roots {
		s.setRoots(count)
		s.admit()
	}
	if f.roots > 0 {
		f.all = max(f.all, s.gains[f.roots-1]/2)
	}
	f.nodes = max(f.nodes, s.measure.nodes)
	f.renewed = false
}

// enter queues contenders. Leaves of one weight under one parent always tie, so of each such
// family only the first k by id can be picked; that keeps a hub's leaves out of the queue.
func (s *selector) enter(contenders []int32) {
	type family struct {
		parent int32
		weight float64
	}
	families := map[family]*topk.List[int32]{}
	var last family
	var members *topk.List[int32]
	for _, v := range contenders {
		n := &s.hierarchy.nodes[v]
		if n.links[children].size > 0 || n.links[parents].size > 1 || n.folds {
			s.queue.Push(v, priority(n.bound))
			continue
		}
		key := family{graph.None, n.weight}
		if n.links[parents].size == 1 {
			key.parent = s.hierarchy.list(v, parents)[0]
		}
		if members == nil || key != last {
			members, last = families[key], key
			if members == nil {
				members = topk.New(s.k, s.order)
				families[key] = members
			}
		}
		members.Offer(v)
	}
	for _, members := range families { // the queue does not depend on the order of pushes
		for _, v := range members.Sorted() {
			s.queue.Push(v, priority(s.hierarchy.nodes[v].bound))
		}
	}
}
