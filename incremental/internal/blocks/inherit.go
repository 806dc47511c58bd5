package blocks

import (
	"cmp"
	"slices"
)

// InheritIDs renames the groups of a new assignment in place, so that few rows change when a partition is
// computed anew. Both slices give each node's group, or None, and earlier may be the shorter.
//
// A group takes the id of the earlier supernode with which it shares most nodes, unless a larger overlap has
// taken that id. The other groups get the lowest free ids. Ties go by the order of the nodes.
func InheritIDs(of, earlier []int32) {
	groups := int32(0)
	for _, group := range of {
		groups = max(groups, group+1)
	}
	ids := slices.Repeat([]int32{None}, int(groups))
	taken := map[int32]bool{}
	for _, overlap := range overlaps(of, earlier) {
		if ids[overlap.A] == None && !taken[overlap.B] {
			ids[overlap.A] = overlap.B
			taken[overlap.B] = true
		}
	}
	next := int32(0)
	for v, group := range of {
		if group == None {
			continue
		}
		for ; ids[group] == None; next++ {
			if !taken[next] {
				ids[group] = next
			}
		}
		of[v] = ids[group]
	}
}

// overlaps returns the pairs of a new group and an earlier one that share nodes, those that share most first.
func overlaps(of, earlier []int32) (pairs []Pair) {
	shared := map[Pair]int{}
	for v := range min(len(of), len(earlier)) {
		if of[v] == None || earlier[v] == None {
			continue
		}
		pair := Pair{of[v], earlier[v]}
		if shared[pair] == 0 {
			pairs = append(pairs, pair)
		}
		shared[pair]++
	}
	slices.SortStableFunc(pairs, func(x, y Pair) int { return cmp.Compare(shared[y], shared[x]) })
	return pairs
}
