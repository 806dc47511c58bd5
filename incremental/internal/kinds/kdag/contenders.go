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
// 1/n of its bound, and so does the leader; but a node that they do not reach still gains all of it.
type floors struct {
	all int64 // every node whose bound reaches it is a contender

	unreached int64 // so is every node whose bound reaches this, unless it is under one of the first roots picks
	roots     int32
	checked   bool // in this selection, those picks are known to be the same set as when the nodes were listed
}

const noFloor = math.MaxInt64

// rootShare is the part of the total weight, inverted, that a pick must gain to count among floors.roots. About so
// many nodes on each level of the hierarchy are contenders, and smaller trees are contenders whole.
const rootShare = 128

func (s *selector) isContender(n *node) bool {
	return n.bound >= s.floors.all || n.bound >= s.floors.unreached && s.cover.stacks.distanceAfter(n, s.floors.roots) == far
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
	for f.all > 1 && !s.leaderBeats(f.all) {
		if !s.measure.linear || f.all > s.cover.total()/rootShare || !s.leaderBeats(s.measure.mostUnderPick(f.all, s.cover.stacks.deepest)) {
			f.all = s.nextFloor(0)
			s.admit()
			continue
		}
		if !f.checked && (f.unreached == noFloor || f.roots > after || !s.unchanged[f.roots]) {
			f.roots, f.unreached = after, noFloor
		}
		f.checked = true
		if f.unreached == 1 || s.leaderBeats(f.unreached) {
			return
		}
		f.unreached = min(f.unreached, s.nextFloor(f.roots))
		s.admit()
	}
}

func (s *selector) leaderBeats(bound int64) bool {
	if s.queue.Len() == 0 {
		return false
	}
	_, claimed := s.queue.Leader()
	return claimed > priority(bound)
}

// nextFloor returns an eighth of the highest bound that is neither listed nor under the first so many picks.
// It reads every node, which is why it goes so far at once.
func (s *selector) nextFloor(picks int32) int64 {
	var highest int64
	for v := range s.hierarchy.nodes {
		if n := &s.hierarchy.nodes[v]; !n.listed && n.bound > highest && s.cover.stacks.distanceAfter(n, picks) == far {
			highest = n.bound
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

// raiseFloors ends a selection. It raises the floors as far as leaves the last pick room to lose half of its gain.
func (s *selector) raiseFloors() {
	f := &s.floors
	if !f.checked {
		f.unreached = noFloor
	}
	f.checked = false
	if len(s.gains) == s.k {
		room := s.gains[s.k-1] / 2
		f.all = max(f.all, room)
		if s.measure.linear {
			s.raiseLinearFloors(room)
		}
	}
	s.contenders = slices.DeleteFunc(s.contenders, func(v int32) bool {
		n := &s.hierarchy.nodes[v]
		n.listed = s.isContender(n)
		return !n.listed
	})
}

func (s *selector) raiseLinearFloors(room int64) {
	f := &s.floors
	// Half of the share, so that a small fall in the total does not lower it again.
	share := s.cover.total() / (2 * rootShare)
	raised := int64(min(float64(share), float64(room)*s.measure.nodes/float64(max(1, s.cover.stacks.deepest))))
	if f.unreached == noFloor {
		if raised <= f.all {
			return
		}
		f.roots, f.unreached = 0, f.all // which lists the same nodes
	}
	f.all = max(f.all, raised)
	f.unreached = max(f.unreached, room)
	// A pick counts as a root only well above the floor, so that one that hovers there does not come and go.
	for int(f.roots) < s.k && s.gains[f.roots]/4 > f.all {
		f.roots++
	}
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
