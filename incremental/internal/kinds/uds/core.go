package uds

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// exactWork is the largest product of nodes and edges for which a new summary takes exact betweenness.
const exactWork = 500_000_000

// core is what the algorithms share: the scores, the memo, and the utility that follows from the two.
type core struct {
	mover
	settings *config.UDS // its own copy
	source   *rand.PCG
	scores   *importance
}

func newCore(env kind.Env) *core {
	settings := *env.Summary.Settings.(*config.UDS)
	c := &core{settings: &settings, source: rand.NewPCG(env.Seed, 0x756473)}
	c.mover = mover{memo: newMemo(env.View, env.Tables), view: env.View, random: rand.New(c.source)}
	c.scores = newImportance(env.View, c.settings, c.random)
	return c
}

// nonEdges returns the number of pairs that could be spurious, or 1 in a clique.
func nonEdges(view *graph.View) float64 {
	return float64(max(1, pairsInside(int64(view.NodeCount()))-int64(view.EdgeCount())))
}

// shortfall returns 1 − utility (Algorithm 1), with the lost importance raised by the audits' caution.
func (c *core) shortfall(d damage) float64 {
	return min(1, c.scores.caution*float64(d.lost)/float64(max(1, d.total))+float64(d.spurious)/nonEdges(c.view))
}

func (c *core) utility() float64 { return 1 - c.shortfall(c.damage) }

// allows compares both ways, since rounding must neither hide a tiny loss nor put the utility under the threshold.
func (c *core) allows(d damage) bool {
	shortfall := c.shortfall(d)
	return shortfall <= 1-c.settings.Threshold && 1-shortfall >= c.settings.Threshold
}

// valid reports whether the summary meets its threshold.
func (c *core) valid() bool {
	c.settleAll()
	return c.allows(c.damage)
}

// whole returns the loss that stands for all of the utility, given the summed importance of the edges.
func (c *core) whole(total int64) float64 { return float64(max(1, total)) / c.scores.caution }

// budget returns the loss that the threshold allows.
func (c *core) budget() float64 { return (1 - c.settings.Threshold) * c.whole(c.total) }

// slack returns the part of the budget that is unspent.
func (c *core) slack() float64 { return c.budget() - c.shortfall(c.damage)*c.whole(c.total) }

func (c *core) fairRate(total int64) rate { return rate(c.whole(total) / nonEdges(c.view)) }

// followRate decides all superedges anew once the rate is off by the given share. The utility is exact at any
// rate: a stale one only makes a few superedges a poor choice.
func (c *core) followRate(tolerance float64) {
	if fair := c.fairRate(c.total); math.Abs(float64(fair-c.rate)) > tolerance*float64(fair) {
		c.recount(fair, c.decisions())
	}
}

// apply brings the scores and the memo up to a batch. Added nodes stay unplaced.
func (c *core) apply(change *graph.Change) {
	c.scores.checkSize()
	c.scores.follow(change, c.Value)
	c.ApplyEdges(change, c.scores.value)
	for _, v := range change.RemovedNodes {
		c.closed[c.Of(v)] = false
		c.gather(v)
		c.moveGathered(blocks.None)
	}
}

// start returns the graph under the present scores as single nodes, and the rate that goes with it.
func (c *core) start(kept []int32) (*quotient, rate) {
	values, total := make([]int64, c.view.EdgeLimit()), int64(0)
	c.scores.fillValues(values)
	for _, value := range values {
		total += value
	}
	return newQuotient(c.view, func(edge int32) int64 { return values[edge] }, kept), c.fairRate(total)
}

// assignment returns each node's supernode.
func (c *core) assignment() []int32 {
	of := make([]int32, c.view.NodeLimit())
	for v := range of {
		of[v] = c.Of(int32(v))
	}
	return of
}

// adopt makes the memo that of the assignment.
func (c *core) adopt(of, kept []int32, r rate) {
	c.withdrawSuperedges()
	c.Reset(func(v int32) int32 { return of[v] }, c.scores.value)
	c.grow()
	clear(c.closed)
	for _, v := range kept {
		c.closed[of[v]] = true
	}
	c.recount(r, nil)
}

// inherit renames the groups of an assignment, so that each has the id of the earlier supernode that it
// overlaps most, where it can. Few rows then change when a summary is computed anew.
func inherit(of, earlier []int32) []int32 {
	overlap, groups := map[blocks.Pair]int{}, int32(0)
	var pairs []blocks.Pair
	for v, group := range of {
		if groups = max(groups, group+1); group != blocks.None && earlier[v] != blocks.None {
			pair := blocks.Pair{A: group, B: earlier[v]}
			if overlap[pair]++; overlap[pair] == 1 {
				pairs = append(pairs, pair)
			}
		}
	}
	slices.SortStableFunc(pairs, func(x, y blocks.Pair) int { return cmp.Compare(overlap[y], overlap[x]) })
	name, taken := slices.Repeat([]int32{blocks.None}, int(groups)), map[int32]bool{}
	for _, pair := range pairs {
		if name[pair.A] == blocks.None && !taken[pair.B] {
			name[pair.A], taken[pair.B] = pair.B, true
		}
	}
	next := int32(0)
	for v, group := range of {
		if group == blocks.None {
			continue
		}
		for ; name[group] == blocks.None; next++ {
			if !taken[next] {
				name[group] = next
			}
		}
		of[v] = name[group]
	}
	return of
}

// uncertain reports whether the scores come from a sample that no audit has checked.
func (c *core) uncertain() bool {
	return c.scores.measure == byBetweenness && len(c.scores.audits) == 0 && c.lost > 0
}

// certify audits the summary in full, in place of earlier audits.
func (c *core) certify() {
	c.settleAll()
	c.scores.audits = nil
	c.scores.audit(c.memo, auditWindow, max(2, int(c.scores.sources)/(4*auditWindow)))
	c.followRate(0)
}

// auditDue spends the sources that the stream has earned, and reports whether they found the scores far off.
func (c *core) auditDue() (surprised bool) {
	audits := min(int(c.scores.owed)/auditSources, batchAudits)
	if audits == 0 {
		return false
	}
	c.scores.owed -= float64(audits * auditSources)
	c.settleAll()
	return c.scores.audit(c.memo, audits, auditSources)
}

// Stats returns the figures.
func (c *core) Stats() map[string]any {
	return map[string]any{"utility": c.utility(), "supernodes": c.Len(), "reduction": c.reduction(), "importance_age": c.scores.age()}
}

func (c *core) reduction() float64 {
	return float64(c.view.NodeCount()-c.Len()) / float64(max(1, c.view.NodeCount()))
}

// finish ends a batch.
func (c *core) finish() {
	if !c.valid() {
		panic("uds: the utility is under the threshold")
	}
	c.publish()
}

func (c *core) state(state *codec.Codec) {
	state.Rand(c.source)
	c.scores.state(state)
	c.memo.state(state)
}
