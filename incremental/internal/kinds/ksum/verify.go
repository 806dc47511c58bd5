package ksum

import (
	"math"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// checker is a document's partition, laid over the graph.
type checker struct {
	matrix   *matrix
	residual *residual
	env      kind.Env
	settings *config.KSum
	claim    *blocks.Claim
	byName   []int32 // the rows, in the order of the table members
	ids      []int   // by group: the supernode's id
}

// newChecker returns nil, with a fault, if the document's tables do not partition the graph's nodes.
func newChecker(env kind.Env, doc *summary.Document, verdict *summary.Verdict) *checker {
	claim := blocks.ReadClaim(env.View, doc, verdict)
	if claim == nil {
		return nil
	}
	a := &checker{env: env, settings: env.Summary.Settings.(*config.KSum), claim: claim}
	m := newMatrix(env.View, a.settings, bounded)
	a.byName = slices.SortedFunc(slices.Values(m.nodes), func(u, v int32) int { return strings.Compare(env.View.Name(u), env.View.Name(v)) })
	// Groups are numbered as summary.BlockModel numbers them, so that both find the same cut.
	group := make([]int32, len(m.nodes))
	groupOf := map[int]int32{}
	for i, v := range a.byName {
		id := claim.Of[v]
		if _, known := groupOf[id]; !known {
			groupOf[id] = int32(len(a.ids))
			a.ids = append(a.ids, id)
		}
		a.byName[i], group[m.index[v]] = m.index[v], groupOf[id]
	}
	a.matrix = m
	a.residual = newResidual(m, group, len(a.ids))
	return a
}

func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	a := newChecker(env, doc, verdict)
	if a == nil {
		return
	}
	if len(a.residual.sizes) > a.settings.K {
		verdict.Fault("there are %d supernodes, but k is %d", len(a.residual.sizes), a.settings.K)
	}
	if len(a.residual.sizes) > 1 && slices.Min(a.residual.sizes) < a.settings.MinSize {
		verdict.Fault("a supernode has %d members, but min_size is %d", slices.Min(a.residual.sizes), a.settings.MinSize)
	}
	if doc.Stats["directed"] != env.View.Directed() || doc.Stats["weighted"] != a.settings.Weighted {
		verdict.Fault("stats.directed or stats.weighted disagrees with the settings")
	}
	verdict.Stat(doc, "superedges", float64(len(a.claim.Superedges)))
	resolution := a.resolution()
	a.checkSuperedges(resolution, verdict)

	l1, l2 := a.residual.norms()
	entries := float64(2 * env.View.EdgeCount())
	checkError(doc, "l2", l2, resolution*math.Sqrt(entries), verdict)
	if doc.Stats["l1"] != nil || !a.settings.Weighted {
		checkError(doc, "l1", l1, resolution*2*entries, verdict)
	}
	for _, figures := range []figures{a.errors(), sizeInBits(doc, a.claim.Size, a.claim.Superedges), a.answerErrors()} {
		for _, f := range figures {
			verdict.Figure(f.name, f.value)
		}
	}
}

// resolution returns the most by which the fixed point may have changed one weight.
func (c *checker) resolution() float64 {
	if !c.settings.Weighted {
		return 0
	}
	total := 1 / maxWeight
	for e := range c.env.View.Edges() {
		total += math.Abs(bounded(e.Weight))
	}
	return total * 1e-12
}

func checkError(doc *summary.Document, name string, value, slack float64, verdict *summary.Verdict) {
	if claimed, ok := doc.Stats[name].(float64); !ok || math.Abs(claimed-value) > 1e-6*value+slack {
		verdict.Fault("stats.%s is %v, but the graph gives %v", name, doc.Stats[name], value)
	}
}

func (c *checker) checkSuperedges(resolution float64, verdict *summary.Verdict) {
	unseen := make(map[[2]int]summary.Superedge, len(c.claim.Superedges))
	for _, e := range c.claim.Superedges {
		unseen[[2]int{e.A, e.B}] = e
	}
	faulty := func(e summary.Superedge, sum blockSum) bool {
		slack := resolution * float64(sum.entries+1)
		if math.Abs(e.Weight-sum.weight) <= slack && (e.Weight == 0 || math.Abs(e.Loops-sum.loops) <= slack) {
			return false
		}
		verdict.Fault("superedge (%d, %d) has weight %v and loops %v, but the graph gives %v and %v", e.A, e.B, e.Weight, e.Loops, sum.weight, sum.loops)
		return true
	}
	for from, sums := range c.residual.blocks {
		for _, sum := range sums {
			key := [2]int{c.ids[from], c.ids[sum.other]}
			e := unseen[key]
			e.A, e.B = key[0], key[1]
			if (c.env.View.Directed() || e.A <= e.B) && faulty(e, sum) {
				return
			}
			delete(unseen, key)
		}
	}
	for _, e := range c.claim.Superedges {
		if _, left := unseen[[2]int{e.A, e.B}]; left && faulty(e, blockSum{}) {
			return
		}
	}
}
