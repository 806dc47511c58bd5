package profile

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/topk"
)

const (
	namedMembers = 3
	// smallDegree keeps the second and third leaders from changing with every edge where degrees are low.
	smallDegree = 8
)

// leaders are a supernode's members of high degree. Invariant, unless stale: the first has at least three
// quarters of the highest degree among all members.
type leaders struct {
	top   []int32
	rival int  // no member outside top has a higher degree
	stale bool // one of top has left, or there is room for a newcomer
}

// see notes a member's present degree.
func (l *leaders) see(v int32, degree int) {
	if !slices.Contains(l.top, v) {
		l.rival = max(l.rival, degree)
		l.stale = l.stale || len(l.top) < namedMembers
	}
}

// lose notes that a node is no longer a member.
func (l *leaders) lose(v int32) { l.stale = l.stale || slices.Contains(l.top, v) }

// repair restores the invariant, and reports whether top changed. It leaves near ties as they are.
func (l *leaders) repair(members []int32, degree func(int32) int) bool {
	if !l.stale && l.suffice(degree) {
		return false
	}
	first := topk.New(namedMembers+1, func(u, v int32) int { return cmp.Or(degree(v)-degree(u), cmp.Compare(u, v)) })
	for _, v := range members {
		first.Offer(v)
	}
	found := first.Sorted()
	top := found[:min(len(found), namedMembers)]
	l.rival = 0
	for _, v := range found {
		if !slices.Contains(l.top, v) {
			l.rival = max(l.rival, degree(v))
		}
	}
	if !l.stale && l.suffice(degree) {
		return false // the bound was merely out of date
	}
	changed := !slices.Equal(l.top, top)
	*l = leaders{top: slices.Clone(top)}
	if len(found) > namedMembers {
		l.rival = degree(found[namedMembers])
	}
	return changed
}

// suffice reports whether the first leader is near the highest degree, and no other is far behind a rival.
func (l *leaders) suffice(degree func(int32) int) bool {
	highest := l.rival
	for _, v := range l.top {
		highest = max(highest, degree(v))
		if 2*degree(v)+smallDegree < l.rival {
			return false
		}
	}
	return 4*degree(l.top[0]) >= 3*highest
}
