package kdag

import "slices"

// shortlist keeps the first few of the nodes offered to it, at about one comparison for each.
type shortlist struct {
	size  int
	order func(a, b int32) int
	nodes []int32
	full  bool // nodes[size-1] is one that a newcomer must come before
}

func (l *shortlist) offer(v int32) {
	if l.full && l.order(v, l.nodes[l.size-1]) > 0 {
		return
	}
	l.nodes = append(l.nodes, v)
	if len(l.nodes)/2 >= l.size {
		l.sorted()
	}
}

func (l *shortlist) sorted() []int32 {
	slices.SortFunc(l.nodes, l.order)
	l.full = len(l.nodes) >= l.size
	if l.full {
		l.nodes = l.nodes[:l.size]
	}
	return l.nodes
}
