package uds

import (
	"math"
	"math/rand/v2"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

const (
	// exactWork is the largest product of nodes and edges for which a new summary takes exact betweenness.
	// That costs a few seconds.
	exactWork = 500_000_000
	// rateTolerance is how far the rate may be off on a stream. Following it closely would flip superedges
	// back and forth for almost no gain.
	rateTolerance = 0.1
)

// algorithm is one of the ways to find a summary.
type algorithm interface {
	kind.Summary
	// compute replaces the summary with one made from single nodes, under the present scores.
	compute()
}

func newAlgorithm(name string, c *core) algorithm {
	if name == "search" {
		return newSearch(c)
	}
	return &ordered{core: c, exhaustive: name == "exhaustive"}
}

// core is what the algorithms share: the scores, the memo, and the utility that follows from the two.
type core struct {
	view     *graph.View
	settings *config.UDS // its own copy
	source   *rand.PCG
	random   *rand.Rand // draws from source
	scores   *importance
	memo     *memo
	mover    *mover
}

func newCore(env kind.Env) *core {
	settings := *env.Summary.Settings.(*config.UDS)
	c := &core{view: env.View, settings: &settings, source: rand.NewPCG(env.Seed, 0x756473)}
	c.random = rand.New(c.source)
	c.scores = newImportance(c.view, c.settings, c.random)
	c.memo = newMemo(c.view, env.Tables)
	c.mover = &mover{view: c.view, memo: c.memo, partition: c.memo.partition, random: c.random}
	return c
}

// nonEdges returns the number of pairs that could be spurious, or 1 in a clique.
func nonEdges(view *graph.View) float64 {
	return float64(max(1, pairsInside(int64(view.NodeCount()))-int64(view.EdgeCount())))
}

// shortfall returns 1 − utility (Algorithm 1), with the lost importance raised by the audits' caution.
func (c *core) shortfall(d damage) float64 {
	lost := c.scores.sampled.caution * float64(d.lost) / float64(max(1, d.total))
	return min(1, lost+float64(d.spurious)/nonEdges(c.view))
}

func (c *core) utility() float64 { return 1 - c.shortfall(c.memo.damage) }

// allows reports whether the damage is within the threshold. It compares both ways, since rounding must neither
// hide a tiny loss nor put the utility under the threshold.
func (c *core) allows(d damage) bool {
	shortfall := c.shortfall(d)
	return shortfall <= 1-c.settings.Threshold && 1-shortfall >= c.settings.Threshold
}

// valid reports whether the summary meets its threshold.
func (c *core) valid() bool {
	c.memo.syncSizes()
	return c.allows(c.memo.damage)
}

// whole returns the loss that stands for all of the utility, given the summed importance of the edges.
func (c *core) whole(total int64) float64 { return float64(max(1, total)) / c.scores.sampled.caution }

// budget returns the loss that the threshold allows.
func (c *core) budget() float64 { return (1 - c.settings.Threshold) * c.whole(c.memo.damage.total) }

// slack returns the part of the budget that is unspent.
func (c *core) slack() float64 {
	return c.budget() - c.shortfall(c.memo.damage)*c.whole(c.memo.damage.total)
}

// fairRate returns the rate at which a spurious pair costs just what it takes from the utility.
func (c *core) fairRate(total int64) rate { return rate(c.whole(total) / nonEdges(c.view)) }

// followRate decides all superedges anew once the rate is off by the given share. The utility is exact at any
// rate: a stale one only makes a few superedges a poor choice.
func (c *core) followRate(tolerance float64) {
	fair := c.fairRate(c.memo.damage.total)
	if math.Abs(float64(fair-c.memo.rate)) > tolerance*float64(fair) {
		c.memo.recount(fair, c.memo.decisions())
	}
}

// apply brings the scores and the memo up to a batch. Added nodes stay unplaced.
func (c *core) apply(change *graph.Change) {
	partition := c.memo.partition
	c.scores.checkSize()
	c.scores.follow(change, partition.Value)
	partition.ApplyEdges(change, c.scores.value)
	for _, v := range change.RemovedNodes {
		c.memo.closed[partition.Of(v)] = false
		c.mover.gather(v)
		c.mover.moveGathered(blocks.None)
	}
}

// singleNodes returns the graph under the present scores with each node alone, and the rate that goes with it.
func (c *core) singleNodes(kept []int32) (*quotient, rate) {
	values := make([]int64, c.view.EdgeLimit())
	c.scores.fillValues(values)
	total := int64(0)
	for _, value := range values {
		total += value
	}
	return newQuotient(c.view, values, kept), c.fairRate(total)
}

// assignment returns each node's supernode.
func (c *core) assignment() []int32 {
	of := make([]int32, c.view.NodeLimit())
	for v := range of {
		of[v] = c.memo.partition.Of(int32(v))
	}
	return of
}

// adopt makes the memo that of the assignment, under the present scores.
func (c *core) adopt(of, kept []int32, r rate) { c.memo.reset(of, kept, c.scores.value, r) }

// uncertain reports whether the utility rests on a sample that no audit has checked.
func (c *core) uncertain() bool {
	return c.scores.measure == byBetweenness && len(c.scores.sampled.audits) == 0 && c.memo.damage.lost > 0
}

// certify audits the summary in full, in place of earlier audits. That takes a quarter as many sources as the
// scores rest on: one sum needs fewer than a score for each edge does.
func (c *core) certify() {
	c.memo.syncSizes()
	c.scores.sampled.audits = nil
	c.scores.audit(c.memo, auditWindow, max(2, int(c.scores.sampled.sources)/(4*auditWindow)))
	c.followRate(0)
}

// auditDue spends the sources that the stream has earned, and reports whether they found the scores far off.
func (c *core) auditDue() (surprised bool) {
	audits := min(int(c.scores.sampled.owed)/auditSources, batchAudits)
	if audits == 0 {
		return false
	}
	c.scores.sampled.owed -= float64(audits * auditSources)
	c.memo.syncSizes()
	return c.scores.audit(c.memo, audits, auditSources)
}

func (c *core) stats() map[string]any {
	return map[string]any{
		"utility":        c.utility(),
		"supernodes":     c.memo.partition.Len(),
		"reduction":      c.reduction(),
		"importance_age": c.scores.age(),
	}
}

func (c *core) reduction() float64 {
	nodes := c.view.NodeCount()
	return float64(nodes-c.memo.partition.Len()) / float64(max(1, nodes))
}

// finish ends a batch.
func (c *core) finish() {
	if !c.valid() {
		panic("uds: the utility is under the threshold")
	}
	c.memo.publish()
}

func (c *core) state(state *codec.Codec) {
	state.Rand(c.source)
	c.scores.state(state)
	c.memo.state(state)
}
