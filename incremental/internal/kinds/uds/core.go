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
	// priceTolerance is how far a price may be off on a stream. Following it closely would flip superedges
	// back and forth for almost no gain.
	priceTolerance = 0.1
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

// core is what the algorithms share: the scores, the memo, and the budget that the two must keep.
type core struct {
	view     *graph.View
	settings *config.UDS // its own copy
	source   *rand.PCG
	random   *rand.Rand // draws from source
	scores   *importance
	memo     *memo
	mover    *mover
	budget   *budget
}

func newCore(env kind.Env) *core {
	settings := *env.Summary.Settings.(*config.UDS)
	c := &core{view: env.View, settings: &settings, source: rand.NewPCG(env.Seed, 0x756473)}
	c.random = rand.New(c.source)
	c.scores = newImportance(c.view, c.settings, c.random)
	c.memo = newMemo(c.view, env.Tables)
	c.mover = &mover{view: c.view, memo: c.memo, partition: c.memo.partition, random: c.random}
	c.budget = newBudget(c.view, settings.Threshold, settings.IsFaithful(env.Summary.Algorithm), &c.scores.sampled.caution)
	return c
}

func (c *core) utility() float64 { return 1 - c.budget.shortfall(c.memo.damage) }

// valid reports whether the summary is within its limits.
func (c *core) valid() bool {
	c.memo.syncSizes()
	return c.budget.allows(c.memo.damage)
}

// allowed returns the loss that the limits allow, and slack the part of it that is unspent.
func (c *core) allowed() float64 { return c.budget.allowed(c.memo.damage) }

func (c *core) slack() float64 { return c.budget.slack(c.memo.damage) }

// followPrices starts to decide all superedges anew once a price is off by the given share, and does so much of
// that work. The figures are exact at any prices: stale ones only make a few superedges a poor choice.
func (c *core) followPrices(tolerance float64, work int) {
	fair := c.budget.prices(c.memo.damage)
	if c.memo.prices.off(fair, tolerance) && (c.memo.repriced == allRepriced || work == math.MaxInt) {
		c.memo.setPrices(fair)
	}
	c.memo.reprice(work)
}

// apply brings the scores and the memo up to a batch. Added nodes stay unplaced.
func (c *core) apply(change *graph.Change) {
	partition := c.memo.partition
	c.scores.checkSize()
	c.scores.follow(change, partition.Value, c.memo.damage.total)
	partition.ApplyEdges(change, c.scores.value)
	for _, v := range change.RemovedNodes {
		c.memo.closed[partition.Of(v)] = false
		c.mover.gather(v)
		c.mover.moveGathered(blocks.None)
	}
}

// singleNodes returns the graph under the present scores with each node alone, and its damage.
func (c *core) singleNodes(kept []int32) (*quotient, damage) {
	values := make([]int64, c.view.EdgeLimit())
	c.scores.fillValues(values)
	total := int64(0)
	for _, value := range values {
		total += value
	}
	return newQuotient(c.view, values, kept), damage{total: total}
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
func (c *core) adopt(of, kept []int32, p prices) { c.memo.reset(of, kept, c.scores.value, p) }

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
	c.followPrices(priceTolerance, math.MaxInt)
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
	stats := map[string]any{
		"edges_kept":        c.edgesKept(),
		"spurious_per_edge": c.spuriousPerEdge(),
		"utility":           c.utility(),
		"supernodes":        c.memo.partition.Len(),
		"reduction":         c.reduction(),
		"importance_age":    c.scores.age(),
	}
	if c.scores.hurried() {
		stats["rescoring"] = true
	}
	return stats
}

func (c *core) edgesKept() float64 { return 1 - float64(c.memo.damage.lostEdges)/c.budget.edges() }

func (c *core) spuriousPerEdge() float64 { return float64(c.memo.damage.spurious) / c.budget.edges() }

func (c *core) reduction() float64 {
	nodes := c.view.NodeCount()
	return float64(nodes-c.memo.partition.Len()) / float64(max(1, nodes))
}

// finish ends a batch.
func (c *core) finish() {
	if !c.valid() {
		panic("uds: the summary is past its limits")
	}
	c.memo.publish()
}

func (c *core) state(state *codec.Codec) {
	state.Rand(c.source)
	c.scores.state(state)
	c.budget.state(state)
	c.memo.state(state)
}
