package kdag

import "slices"

// Limits on the tree programme: its tables' cells, and about its additions.
const (
	maxCells     = 64 << 20
	maxAdditions = 8 << 30
)

// programme finds the best picks in a forest. A subtree's score depends only on how many picks it may
// use and on the distance from its root to the nearest pick above, and its children share those picks
// as in a knapsack. With budgets capped by the candidates in the subtree, it takes O(nodes × k × height).
type programme struct {
	hierarchy *hierarchy
	cover     *cover
	k         int
	tables    []subtable
	cells     []int64
}

// subtable holds a row for each distance to a pick above: none, then 1 to depth. Column j is the best
// score with at most j picks.
type subtable struct{ at, depth, budget int32 }

func solveForest(forest *cover, k int) (chosen []int32, ok bool) {
	p := &programme{hierarchy: forest.hierarchy, cover: forest, k: k, tables: make([]subtable, len(forest.hierarchy.nodes))}
	var roots, topDown []int32
	for v := range p.hierarchy.nodes {
		if n := &p.hierarchy.nodes[v]; n.links[parents].size == 0 && (n.bound > 0 || n.links[children].size > 0) {
			roots = append(roots, int32(v))
		}
	}
	p.hierarchy.walk(children, func(v int32, _ *node, depth int32) bool {
		p.tables[v].depth = depth
		topDown = append(topDown, v)
		return true
	}, roots...)
	if !p.allocate(topDown) {
		return nil, false
	}
	for _, v := range slices.Backward(topDown) {
		p.fill(v)
	}
	return p.trace(roots), true
}

func (p *programme) allocate(topDown []int32) bool {
	var cells, additions int64
	for _, v := range slices.Backward(topDown) {
		t, budget := &p.tables[v], 0
		if p.hierarchy.nodes[v].bound > 0 {
			budget = 1
		}
		for _, child := range p.hierarchy.list(v, children) {
			budget += int(p.tables[child].budget)
		}
		t.at = int32(cells)
		t.budget = int32(min(budget, p.k))
		cells += int64(t.depth+1) * int64(t.budget+1)
		additions += int64(t.depth+1) * int64(min(p.k, len(topDown)))
		if cells > maxCells || additions > maxAdditions {
			return false
		}
	}
	p.cells = make([]int64, cells)
	return true
}

// row returns v's best scores when the nearest pick above it is at the distance; 0 means none.
func (p *programme) row(v, distance int32) []int64 {
	t := p.tables[v]
	return p.cells[t.at+distance*(t.budget+1):][:t.budget+1]
}

// passOver returns what v is worth if it is not picked, and the distance that its children then see.
func (p *programme) passOver(v, distance int32) (worth int64, below int32) {
	if distance == 0 {
		return 0, 0
	}
	return p.cover.worthAt(v, distance), distance + 1
}

func (p *programme) fill(v int32) {
	subtrees := p.hierarchy.list(v, children)
	underPick := p.combine(subtrees, 1)
	for distance := range p.tables[v].depth + 1 {
		worth, below := p.passOver(v, distance)
		row := p.row(v, distance)
		rest := p.combine(subtrees, below)
		for j := range row {
			row[j] = worth + atMost(rest, j)
			if j > 0 && p.hierarchy.nodes[v].bound > 0 {
				row[j] = max(row[j], p.cover.worthAt(v, 0)+atMost(underPick, j-1))
			}
		}
	}
}

func atMost(scores []int64, picks int) int64 { return scores[min(picks, len(scores)-1)] }

var noSubtrees = []int64{0}

// combine returns the best scores of several subtrees together, by the number of picks.
func (p *programme) combine(subtrees []int32, distance int32) []int64 {
	switch len(subtrees) {
	case 0:
		return noSubtrees
	case 1:
		return p.row(subtrees[0], distance)
	}
	half := len(subtrees) / 2
	left := p.combine(subtrees[:half], distance)
	right := p.combine(subtrees[half:], distance)
	scores := make([]int64, min(len(left)+len(right)-2, p.k)+1)
	for i, a := range left {
		for j, b := range right[:min(len(right), len(scores)-i)] {
			scores[i+j] = max(scores[i+j], a+b)
		}
	}
	return scores
}

// trace recovers the picks behind the best score. It halves each list of subtrees as combine does,
// and follows only the halves that get a pick.
func (p *programme) trace(roots []int32) (chosen []int32) {
	type task struct {
		subtrees []int32
		distance int32
		picks    int
	}
	for tasks := []task{{roots, 0, p.k}}; len(tasks) > 0; {
		t := tasks[len(tasks)-1]
		tasks = tasks[:len(tasks)-1]
		switch {
		case t.picks == 0 || len(t.subtrees) == 0:
		case len(t.subtrees) == 1:
			v := t.subtrees[0]
			worth, below := p.passOver(v, t.distance)
			next := task{p.hierarchy.list(v, children), below, t.picks}
			if atMost(p.row(v, t.distance), t.picks) > worth+atMost(p.combine(next.subtrees, below), t.picks) {
				chosen = append(chosen, v)
				next.distance = 1
				next.picks = t.picks - 1
			}
			tasks = append(tasks, next)
		default:
			left, right := t.subtrees[:len(t.subtrees)/2], t.subtrees[len(t.subtrees)/2:]
			share := bestShare(p.combine(left, t.distance), p.combine(right, t.distance), t.picks)
			tasks = append(tasks, task{left, t.distance, share}, task{right, t.distance, t.picks - share})
		}
	}
	return chosen
}

// bestShare returns how many of the picks the left side should get.
func bestShare(left, right []int64, picks int) (best int) {
	for share := range min(len(left)-1, picks) + 1 {
		if left[share]+atMost(right, picks-share) > left[best]+atMost(right, picks-best) {
			best = share
		}
	}
	return best
}
