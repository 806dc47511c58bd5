package uds

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/profile"
)

// ordered merges in the paper's order (Algorithm 2), and stops before the merge that would break the threshold.
// On a stream it does so again whenever the scores are taken. In between, new nodes stay alone, and the
// latest merges are undone when the utility falls.
type ordered struct {
	core       *core
	exhaustive bool
	merged     []int32 // the nodes in the order in which they were first merged
}

// mergeOrder returns the merges of Algorithm 2: the pairs within two hops by their summed squared importance,
// less those already in one supernode. That is Kruskal's algorithm, and its tree needs only the pairs of each
// node with the least important node of each closed neighbourhood that holds it. It costs O(edges log edges).
func mergeOrder(view *graph.View, importance func(v int32) float64) []blocks.Pair {
	key, least := make([]float64, view.NodeLimit()), make([]int32, view.NodeLimit())
	for v := range view.Nodes() {
		x := importance(v)
		key[v] = x * x
	}
	for v := range view.Nodes() {
		least[v] = v
		for _, arc := range view.Out(v) {
			if cmp.Or(cmp.Compare(key[arc.Node], key[least[v]]), cmp.Compare(arc.Node, least[v])) < 0 {
				least[v] = arc.Node
			}
		}
	}
	var pairs []proposal
	paired := slices.Repeat([]int32{graph.None}, view.NodeLimit())
	pair := func(v, with int32) {
		if with != v && paired[with] != v {
			paired[with] = v
			pairs = append(pairs, proposal{blocks.Pair{A: min(v, with), B: max(v, with)}, key[v] + key[with]})
		}
	}
	for v := range view.Nodes() {
		pair(v, least[v])
		for _, arc := range view.Out(v) {
			pair(v, least[arc.Node])
		}
	}
	slices.SortFunc(pairs, compareProposals)
	var merges []blocks.Pair
	sets := newForest(view.NodeLimit())
	for _, p := range pairs {
		apart := sets.unite(p.A, p.B)
		if apart {
			merges = append(merges, p.Pair)
		}
	}
	return merges
}

// Build computes the summary from single nodes.
func (o *ordered) Build() {
	o.checkSize()
	o.core.scores.takeFirst(exactWork)
	o.compute()
	o.core.finish()
}

func (o *ordered) compute() {
	o.checkSize()
	o.solve(nil)
}

func (o *ordered) solve(earlier []int32) {
	merges := mergeOrder(o.core.view, o.core.scores.ofNode)
	if o.exhaustive {
		merges = merges[:o.exhaustiveRun(merges)]
	}
	o.mergeUpTo(merges, earlier)
	if o.core.uncertain() {
		before := o.core.scores.sampled.caution
		o.core.certify()
		if o.core.scores.sampled.caution != before {
			o.mergeUpTo(merges, earlier)
			o.core.certify()
		}
	}
	o.recover()
}

// mergeUpTo makes as many of the merges as fit, from single nodes. Supernodes inherit ids from earlier, unless that is nil.
func (o *ordered) mergeUpTo(merges []blocks.Pair, earlier []int32) {
	q, none := o.core.singleNodes(nil)
	p := o.core.budget.prices(none)
	made := q.advance(slices.Clone(merges), 0, func(l *level) bool { return o.core.budget.allows(l.damage(p)) })
	if earlier != nil {
		blocks.InheritIDs(q.of, earlier)
	}
	o.core.adopt(q.of, nil, p)
	o.merged = o.merged[:0]
	seen := make([]bool, o.core.view.NodeLimit())
	for _, pair := range merges[:made] {
		for _, v := range [2]int32{pair.A, pair.B} {
			if !seen[v] {
				seen[v] = true
				o.merged = append(o.merged, v)
			}
		}
	}
}

// Repair follows a batch.
func (o *ordered) Repair(change *graph.Change) {
	o.checkSize()
	o.core.apply(change)
	if o.core.scores.due() {
		o.core.scores.takeAgain()
		o.solve(o.core.assignment())
	}
	for _, v := range change.AddedNodes {
		if o.core.memo.partition.Of(v) == blocks.None {
			o.core.mover.isolate(v)
		}
	}
	o.core.followPrices(priceTolerance, math.MaxInt)
	surprised := o.core.auditDue()
	if surprised {
		o.core.certify()
	}
	o.recover()
	o.core.finish()
}

// recover takes the nodes merged last out of their supernodes, in growing steps, until the threshold is met.
func (o *ordered) recover() {
	for undone := 0; !o.core.valid(); {
		from := max(0, len(o.merged)-1-undone/8)
		for _, v := range o.merged[from:] {
			undone++
			if o.core.view.HasNode(v) {
				o.core.mover.isolate(v)
			}
		}
		o.merged = o.merged[:from]
	}
}

// Stats returns the figures.
func (o *ordered) Stats() map[string]any { return o.core.stats() }

// Profiled has the engine keep the table profiles.
func (o *ordered) Profiled() (partition profile.Partition, anonymous bool) {
	return o.core.memo.partition, false
}

// State saves or loads the summary.
func (o *ordered) State(c *codec.Codec) {
	o.core.state(c)
	codec.Slice(c, &o.merged)
}
