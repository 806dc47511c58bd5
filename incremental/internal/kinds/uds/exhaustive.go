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
	if o.exhaustive && o.view.NodeCount() > mostExhaustiveNodes {
		panic(kind.Refusal(fmt.Sprintf("algorithm exhaustive takes at most %d nodes, and the graph has %d; memoized makes the same merges at any size",
			mostExhaustiveNodes, o.view.NodeCount())))
	}
}

// ledger is the bookkeeping of section 4.1: a cuckoo filter of the pairs of nodes for which the utility has been
// penalised. Its false positives make the running utility slightly wrong, so it only proposes where to stop.
type ledger struct {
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

func newLedger(c *core, capacity int64) *ledger {
	penalty, total := make([]float64, c.view.EdgeLimit()), int64(0)
	for e := range c.view.Edges() {
		total += c.scores.value(e)
	}
	for e := range c.view.Edges() {
		penalty[e.ID] = float64(c.scores.value(e)) / c.whole(total)
	}
	return &ledger{view: c.view, penalised: cuckoo.NewFilter(uint(capacity)), penalty: penalty, spurious: 1 / nonEdges(c.view), utility: 1}
}

// exhaustiveRun returns how many of the merges Algorithms 2 and 3 make before their utility falls under the threshold.
func (o *ordered) exhaustiveRun(merges []blocks.Pair) int {
	// With room for eight times all pairs, false positives are rare and a failed insertion all but impossible.
	for capacity := 1024 + 8*pairsInside(int64(o.view.NodeCount())); ; capacity *= 2 {
		l := newLedger(o.core, capacity)
		if made := l.run(merges, o.settings.Threshold); !l.full {
			return made
		}
	}
}

func (l *ledger) run(merges []blocks.Pair, threshold float64) int {
	l.sets, l.members = newForest(l.view.NodeLimit()), make([][]int32, l.view.NodeLimit())
	for v := range l.view.Nodes() {
		l.members[v] = []int32{v}
	}
	for made, pair := range merges {
		a, b := l.sets.root(pair.A), l.sets.root(pair.B)
		l.sets.unite(a, b)
		united := min(a, b)
		l.members[united] = slices.Concat(l.members[a], l.members[b])
		for _, other := range l.neighbours(united) {
			l.connect(united, other)
		}
		if l.utility < threshold-1e-9 || l.full {
			return made
		}
	}
	return len(merges)
}

// neighbours returns the supernodes that share an edge with this one, which may be among them.
func (l *ledger) neighbours(a int32) (roots []int32) {
	for _, v := range l.members[a] {
		for _, arc := range l.view.Out(v) {
			roots = append(roots, l.sets.root(arc.Node))
		}
	}
	slices.Sort(roots)
	return slices.Compact(roots)
}

func (l *ledger) encode(pair blocks.Pair) []byte {
	binary.LittleEndian.PutUint64(l.key[:], uint64(pair.A)<<32|uint64(pair.B))
	return l.key[:]
}

// choice is what having a superedge, or not having one, would change.
type choice struct {
	cost            float64
	charge, forgive []blocks.Pair
}

// connect is Algorithm 3: it decides on one superedge, and rolls back the penalties that no longer apply.
func (l *ledger) connect(a, b int32) {
	var with, without choice
	for _, u := range l.members[a] {
		for _, v := range l.members[b] {
			if a == b && u >= v {
				continue
			}
			pair, penalty, wrong, right := blocks.Pair{A: min(u, v), B: max(u, v)}, l.spurious, &with, &without
			if e := l.view.FindEdge(u, 0, v); e != graph.None {
				penalty, wrong, right = l.penalty[e], &without, &with
			}
			if l.penalised.Lookup(l.encode(pair)) {
				right.cost, right.forgive = right.cost-penalty, append(right.forgive, pair)
			} else {
				wrong.cost, wrong.charge = wrong.cost+penalty, append(wrong.charge, pair)
			}
		}
	}
	if with.cost < without.cost {
		l.commit(with)
	} else {
		l.commit(without)
	}
}

func (l *ledger) commit(c choice) {
	l.utility -= c.cost
	for _, pair := range c.forgive {
		l.penalised.Delete(l.encode(pair))
	}
	for _, pair := range c.charge {
		l.full = !l.penalised.Insert(l.encode(pair)) || l.full
	}
}
