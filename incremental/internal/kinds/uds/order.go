package uds

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// ordered merges in the paper's order (Algorithm 2), and stops before the merge that would break the threshold.
// On a stream it does so again whenever the scores are taken. In between, new nodes stay alone, and the
// latest merges are undone when the utility falls.
type ordered struct {
	*core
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
		if sets.unite(p.A, p.B) {
			merges = append(merges, p.Pair)
		}
	}
	return merges
}

// Build computes the summary from single nodes.
func (o *ordered) Build() {
	o.checkSize()
	o.scores.takeFirst(exactWork)
	o.compute()
	o.finish()
}

func (o *ordered) compute() {
	o.checkSize()
	o.solve(nil)
}

func (o *ordered) solve(earlier []int32) {
	merges := mergeOrder(o.view, o.scores.ofNode)
	if o.exhaustive {
		merges = merges[:o.exhaustiveRun(merges)]
	}
	o.mergeUpTo(merges, earlier)
	if o.uncertain() {
		before := o.scores.caution
		if o.certify(); o.scores.caution != before {
			o.mergeUpTo(merges, earlier)
			o.certify()
		}
	}
	o.recover()
}

func (o *ordered) mergeUpTo(merges []blocks.Pair, earlier []int32) {
	q, r := o.start(nil)
	made := q.advance(slices.Clone(merges), 0, func(l *level) bool { return o.allows(l.damage(r)) })
	if earlier != nil {
		inherit(q.of, earlier)
	}
	o.adopt(q.of, nil, r)
	o.merged = o.merged[:0]
	seen := make([]bool, o.view.NodeLimit())
	for _, pair := range merges[:made] {
		for _, v := range [2]int32{pair.A, pair.B} {
			if !seen[v] {
				seen[v], o.merged = true, append(o.merged, v)
			}
		}
	}
}

// Repair follows a batch.
func (o *ordered) Repair(change *graph.Change) {
	o.checkSize()
	o.apply(change)
	if o.scores.due() {
		o.scores.spendSurplus()
		o.scores.takeAgain()
		o.solve(o.assignment())
	}
	for _, v := range change.AddedNodes {
		if o.Of(v) == blocks.None {
			o.isolate(v)
		}
	}
	o.followRate(0.1)
	if o.auditDue() {
		o.certify()
	}
	o.recover()
	o.finish()
}

// recover takes the nodes merged last out of their supernodes, in growing steps, until the threshold is met.
func (o *ordered) recover() {
	for undone := 0; !o.valid(); {
		from := max(0, len(o.merged)-1-undone/8)
		for _, v := range o.merged[from:] {
			if undone++; o.view.HasNode(v) {
				o.isolate(v)
			}
		}
		o.merged = o.merged[:from]
	}
}

// State saves or loads the summary.
func (o *ordered) State(c *codec.Codec) {
	o.state(c)
	codec.Slice(c, &o.merged)
}
