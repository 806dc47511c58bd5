package uds

import (
	"encoding/binary"
	"fmt"
	"slices"

	cuckoo "github.com/seiflotfy/cuckoofilter"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// mostExhaustiveNodes bounds the algorithm exhaustive, each of whose merges may visit every pair of nodes.
const mostExhaustiveNodes = 1000

func (o *ordered) checkSize() {
	if o.exhaustive && o.core.view.NodeCount() > mostExhaustiveNodes {
		panic(kind.Refusal(fmt.Sprintf("algorithm exhaustive takes at most %d nodes, and the graph has %d; memoized makes the same merges at any size",
			mostExhaustiveNodes, o.core.view.NodeCount())))
	}
}

// penaltyFilter is the bookkeeping of section 4.1: a cuckoo filter of the pairs of nodes for which the utility has been
// penalised. Its false positives make the running utility slightly wrong, so it only proposes where to stop.
type penaltyFilter struct {
	view      *graph.View
	penalised *cuckoo.Filter
	penalty   []float64 // by edge
	spurious  float64   // the penalty for any other pair
	utility   float64
	full      bool // an insertion failed, and evicted some other pair

	sets    forest
	members [][]int32 // by root
	key     [8]byte
}

func newPenaltyFilter(c *core, capacity int64) *penaltyFilter {
	penalty, total := make([]float64, c.view.EdgeLimit()), int64(0)
	for e := range c.view.Edges() {
		total += c.scores.value(e)
	}
	for e := range c.view.Edges() {
		penalty[e.ID] = float64(c.scores.value(e)) / c.budget.whole(damage{total: total})
	}
	return &penaltyFilter{
		view:      c.view,
		penalised: cuckoo.NewFilter(uint(capacity)),
		penalty:   penalty,
		spurious:  1 / nonEdges(c.view),
		utility:   1,
	}
}

// exhaustiveRun returns how many of the merges Algorithms 2 and 3 make before their utility falls under the threshold.
func (o *ordered) exhaustiveRun(merges []blocks.Pair) int {
	// With room for eight times all pairs, false positives are rare and a failed insertion all but impossible.
	for capacity := 1024 + 8*pairsInside(int64(o.core.view.NodeCount())); ; capacity *= 2 {
		f := newPenaltyFilter(o.core, capacity)
		made := f.run(merges, o.core.settings.Threshold)
		if !f.full {
			return made
		}
	}
}

// run is Algorithm 2's loop. It returns the number of merges before the utility fell under the threshold.
func (f *penaltyFilter) run(merges []blocks.Pair, threshold float64) int {
	f.sets, f.members = newForest(f.view.NodeLimit()), make([][]int32, f.view.NodeLimit())
	for v := range f.view.Nodes() {
		f.members[v] = []int32{v}
	}
	for made, pair := range merges {
		a, b := f.sets.root(pair.A), f.sets.root(pair.B)
		f.sets.unite(a, b)
		united := min(a, b)
		f.members[united] = slices.Concat(f.members[a], f.members[b])
		for _, other := range f.neighbours(united) {
			f.connect(united, other)
		}
		if f.utility < threshold-1e-9 || f.full {
			return made
		}
	}
	return len(merges)
}

// neighbours returns the supernodes that share an edge with this one, which may be among them.
func (f *penaltyFilter) neighbours(a int32) (roots []int32) {
	for _, v := range f.members[a] {
		for _, arc := range f.view.Out(v) {
			roots = append(roots, f.sets.root(arc.Node))
		}
	}
	slices.Sort(roots)
	return slices.Compact(roots)
}

func (f *penaltyFilter) encode(pair blocks.Pair) []byte {
	binary.LittleEndian.PutUint64(f.key[:], uint64(pair.A)<<32|uint64(pair.B))
	return f.key[:]
}

// choice is what having a superedge, or not having one, would change.
type choice struct {
	cost            float64
	charge, forgive []blocks.Pair
}

// connect is Algorithm 3: it decides on one superedge, and rolls back the penalties that no longer apply.
func (f *penaltyFilter) connect(a, b int32) {
	var with, without choice
	for _, u := range f.members[a] {
		for _, v := range f.members[b] {
			if a == b && u >= v {
				continue
			}
			pair := blocks.Pair{A: min(u, v), B: max(u, v)}
			// A superedge is wrong about a pair with no edge, and right about one with an edge.
			penalty, wrong, right := f.spurious, &with, &without
			if e := f.view.FindEdge(u, 0, v); e != graph.None {
				penalty, wrong, right = f.penalty[e], &without, &with
			}
			if f.penalised.Lookup(f.encode(pair)) {
				right.cost -= penalty
				right.forgive = append(right.forgive, pair)
			} else {
				wrong.cost += penalty
				wrong.charge = append(wrong.charge, pair)
			}
		}
	}
	if with.cost < without.cost {
		f.commit(with)
	} else {
		f.commit(without)
	}
}

func (f *penaltyFilter) commit(c choice) {
	f.utility -= c.cost
	for _, pair := range c.forgive {
		f.penalised.Delete(f.encode(pair))
	}
	for _, pair := range c.charge {
		inserted := f.penalised.Insert(f.encode(pair))
		f.full = f.full || !inserted
	}
}
