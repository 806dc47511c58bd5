package frontier

import (
	"iter"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// roster lists the nodes that have each set of matches, so that finding an instance's matches does not read
// every node. Its lists are doubly linked, and hold node numbers plus one. The empty set has none.
type roster struct {
	first []int32    // by set
	links [][2]int32 // by node: the previous and the next
}

func (r *roster) add(v int32, set Set) {
	if set == Empty {
		return
	}
	r.first = graph.Grown(r.first, int(set)+1)
	next := r.first[set]
	r.links[v] = [2]int32{0, next}
	r.first[set] = v + 1
	if next != 0 {
		r.links[next-1][0] = v + 1
	}
}

func (r *roster) remove(v int32, set Set) {
	if set == Empty {
		return
	}
	previous, next := r.links[v][0], r.links[v][1]
	if previous == 0 {
		r.first[set] = next
	} else {
		r.links[previous-1][1] = next
	}
	if next != 0 {
		r.links[next-1][0] = previous
	}
}

// rename follows Sets.keepOnly.
func (r *roster) rename(renamed []Set) {
	old := r.first
	r.first = nil
	for set, first := range old {
		if first != 0 {
			r.first = graph.Grown(r.first, int(renamed[set])+1)
			r.first[renamed[set]] = first
		}
	}
}

// setMatches changes the instances that match at a node.
func (x *Index) setMatches(v int32, set Set) {
	x.roster.remove(v, x.matches[v])
	x.roster.add(v, set)
	x.matches[v] = set
}

// Matching yields the nodes at which any of the wanted instances match, each with those instances, in an order
// that depends on history. It costs one step for each set and for each node that it yields.
func (x *Index) Matching(wanted Set) iter.Seq2[int32, Set] {
	return func(yield func(int32, Set) bool) {
		for set, at := range x.roster.first {
			if at == 0 {
				continue
			}
			common := x.Sets.And(Set(set), wanted)
			for ; common != Empty && at != 0; at = x.roster.links[at-1][1] {
				if !yield(at-1, common) {
					return
				}
			}
		}
	}
}
