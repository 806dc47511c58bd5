package uds

import (
	"math"
	"math/rand/v2"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/profile"
)

// Work is counted in arcs and blocks read, never in time.
const (
	sweepWork = 12 // about what a sweep of moves takes for each node and edge
	// A new summary anneals for buildWork, and one made anew on a stream for restartWork, or for fewer
	// sweeps if the graph is small.
	buildWork, buildSweeps     = 60_000_000, 150
	restartWork, restartSweeps = 5_000_000, 20
)

const (
	// firstHeat is the noise with which annealing starts, in units of the mean node's budget. It is for a run of
	// coolingSweeps or more: a shorter one could not undo as much noise, and starts cooler in proportion.
	firstHeat, coolingSweeps = 2, 50
	// heatedShare is the part of a run with noise. The rest lets the nodes come to rest.
	heatedShare = 0.9
	// Merges in the quotient shape the whole summary, so a round of them gets a larger part of the effort than
	// one of the many rounds in the memo.
	quotientRounds, memoRounds = 16, 64
	// fewestTries finds a supernode a fair partner, and more than mostTries seldom find a better one.
	fewestTries, mostTries = 4, 64
	// rebalanceStep is as large as it can be without the prices swinging from one sweep to the next.
	rebalanceStep = 1.0
	// linkWork is the work of changing a block, against 1 for reading it.
	linkWork = 10
)

// search minimises the number of supernodes by cheapest merges, moves of single nodes, and splits.
type search struct {
	core *core
	// The parts of the core that most steps use.
	view      *graph.View
	scores    *importance
	memo      *memo
	partition *blocks.Partition
	random    *rand.Rand

	mover     *mover
	merger    merger
	splitter  splitter
	regrouper regrouper

	ranking  ranking
	suspects []int32 // the nodes that this batch may have left in the wrong supernode

	cursor                                              int32 // the next node of the background sweep
	moveCredit, mergeCredit, regroupCredit, splitCredit int   // work that the stream has earned
}

func newSearch(c *core) *search {
	switch c.scores.measure {
	case byBetweenness, byDegree, byPageRank, byUniform:
		c.scores.stepwise = true
	default:
	}
	return &search{
		core: c, view: c.view, scores: c.scores, memo: c.memo, partition: c.memo.partition, random: c.random,
		mover:     c.mover,
		merger:    merger{random: c.random},
		splitter:  splitter{view: c.view, memo: c.memo, partition: c.memo.partition, mover: c.mover, random: c.random},
		regrouper: regrouper{view: c.view, memo: c.memo, partition: c.memo.partition, mover: c.mover},
	}
}

// Build computes the summary from single nodes.
func (s *search) Build() {
	s.scores.takeFirst(exactWork)
	s.compute()
	s.core.finish()
}

func (s *search) compute() {
	s.solve(min(buildSweeps*sweepWork*s.scores.size(), buildWork))
}

// solve replaces the summary with one found from single nodes, under the present scores.
// The effort is the work that it may spend on annealing.
func (s *search) solve(effort int) {
	kept, budget := s.rankAll(), s.core.budget
	budget.streaming = false
	q, none := s.core.singleNodes(kept)
	s.merger.prices = budget.prices(none)
	fits := func(l *level) bool { return budget.allows(l.damage(s.merger.prices)) }
	q.advance(q.twins(), 0, fits)
	for more := s.core.settings.Threshold < 1; more; {
		more = s.merger.shrink(q, triesFor(effort/quotientRounds, len(q.level.links)), fits)
	}
	s.core.adopt(q.of, kept, s.merger.prices)
	if s.core.settings.Threshold == 1 {
		return
	}
	s.descend(effort)
	uncertain := s.core.uncertain()
	if uncertain {
		s.core.certify()
		s.recover()
	}
	s.anneal(effort, kept)
	if budget.faithful {
		s.separateCommunities()
	}
	if uncertain {
		s.core.certify()
	}
	s.recover()
	s.splitCredit = 0
}

// triesFor returns how many merges each supernode can try for the work, given the number of links.
func triesFor(work, links int) int { return min(max(work/(links+1), fewestTries), mostTries) }

// descend alternates sweeps of moves, which free some of the budget, and merges, which spend it, until a
// round saves less than a sixteenth of the open supernodes.
func (s *search) descend(effort int) {
	s.recover()
	before := math.MaxInt32
	for s.openCount() > 1 && s.openCount() < before-before/16 {
		before = s.openCount()
		s.sweep(0)
		s.mergeWhileWorthwhile(effort)
	}
	s.recover()
}

// mergeWhileWorthwhile makes rounds of merges. Each reads all open supernodes, so it stops when a round
// merges hardly any, or when too little of the budget is left for that to change.
func (s *search) mergeWhileWorthwhile(effort int) {
	for s.core.slack() > s.core.allowed()/20 {
		made := s.mergeCheapest(s.partition.Len(), 0, triesFor(effort/memoRounds, s.linkCount(s.openSupernodes())), false)
		if made <= s.openCount()/64 {
			return
		}
	}
}

// anneal goes on with noisy moves at a falling heat, and lets a merge overshoot the threshold, since the moves
// after it win much of its cost back. The result is the last state that met the threshold.
func (s *search) anneal(effort int, kept []int32) {
	// Where kept nodes make up over nine tenths of the supernodes, little is left to gain.
	effort = int(float64(effort) * min(1, 0.1+10*float64(s.openCount())/float64(s.partition.Len()+1)))
	sweeps := float64(effort) / float64(sweepWork*s.scores.size()+1)
	if sweeps < 2 { // one to heat and one to cool
		return
	}
	best, bestPrices := s.core.assignment(), s.memo.prices
	start := s.mover.work
	for spent := 0.0; spent < 1 && s.openCount() > 1; spent = float64(s.mover.work-start) / float64(effort) {
		s.sweep(firstHeat * min(1, sweeps/coolingSweeps) * max(0, heatedShare-spent))
		if !s.core.valid() {
			continue
		}
		tries := triesFor(effort/memoRounds, s.linkCount(s.openSupernodes()))
		s.mergeCheapest(s.partition.Len(), 0, tries, false)
		if s.core.valid() {
			best, bestPrices = s.core.assignment(), s.memo.prices
		}
		// With less slack than a supernode's share of the budget, no merge will fit by itself.
		if s.core.slack() < s.core.allowed()/float64(s.openCount()) {
			s.mergeCheapest(s.partition.Len(), 0, tries, true)
		}
	}
	if !s.core.valid() {
		s.core.adopt(best, kept, bestPrices)
		s.sweep(0) // that state was left in the heat, with some nodes out of place
	}
}

// openCount returns the number of supernodes that hold no kept node.
func (s *search) openCount() int { return s.partition.Len() - s.ranking.kept.Len() }

// sweep visits every node, at a heat given as a share of the mean node's budget.
func (s *search) sweep(heat float64) {
	each := s.core.allowed() / float64(s.view.NodeCount())
	t := terms{leastGain: each / 1000, founding: math.Inf(1), closing: math.Inf(-1), heat: heat * each}
	for v := range s.view.Nodes() {
		s.mover.visit(v, t)
	}
	s.rebalance()
}

// rebalance shifts a faithful summary's prices towards the limits that bind, at once.
func (s *search) rebalance() {
	if s.core.budget.faithful {
		s.memo.syncSizes()
		s.core.budget.rebalance(s.memo.damage, rebalanceStep)
		s.core.followPrices(0, math.MaxInt)
	}
}

// linkCount returns the number of some supernodes' blocks.
func (s *search) linkCount(supernodes []int32) (links int) {
	for _, a := range supernodes {
		links += len(s.partition.Out(a))
	}
	return links
}

// someOpen returns the open supernodes in random order, or a sample of about so many if they are far more.
func (s *search) someOpen(most int) (open []int32) {
	if s.openCount() <= 4*most {
		open = s.openSupernodes()
		s.mover.work += s.partition.Len()
		s.random.Shuffle(len(open), func(i, j int) { open[i], open[j] = open[j], open[i] })
		return open
	}
	all := s.partition.Supernodes()
	for len(open) < most {
		a := all[s.random.IntN(len(all))]
		if !s.memo.closed[a] {
			open = append(open, a)
		}
		s.mover.work++
	}
	return open
}

func (s *search) openSupernodes() (open []int32) {
	for _, a := range s.partition.Supernodes() {
		if !s.memo.closed[a] {
			open = append(open, a)
		}
	}
	return open
}

// mergeCheapest looks for merges of at most so many supernodes, and makes the cheaper ones while they leave
// the headroom unspent. To overshoot is to make the cheapest whatever it costs.
func (s *search) mergeCheapest(most int, headroom float64, tries int, overshoot bool) (made int) {
	s.memo.syncSizes()
	s.merger.lookAt(s.memo)
	open := s.someOpen(most)
	proposals := s.merger.propose(open[:min(most, len(open))], open, tries)
	for i, best := range proposals {
		// Beyond the cheapest third, the next round is likely to find something better.
		if i > len(proposals)/3 && best.cost > 0 || overshoot && made > 0 {
			break
		}
		if s.partition.Size(best.A) == 0 || s.partition.Size(best.B) == 0 {
			continue
		}
		// Earlier merges may have made this one dearer. At half as much again, it is no longer among the cheapest.
		bound := min(max(0, s.core.slack()-headroom), 1.5*best.cost)
		if overshoot || best.cost <= bound && s.mergeCost(best.Pair, bound) <= bound {
			s.mover.work += linkWork * min(len(s.partition.Out(best.A)), len(s.partition.Out(best.B)))
			s.memo.merge(best.A, best.B)
			made++
		}
	}
	s.mover.work += s.merger.work
	return made
}

func (s *search) mergeCost(pair blocks.Pair, bound float64) float64 {
	s.merger.load(pair.A)
	defer s.merger.unload()
	return s.merger.cost(pair.B, bound)
}

// Stats returns the figures.
func (s *search) Stats() map[string]any { return s.core.stats() }

// Profiled has the engine keep the table profiles.
func (s *search) Profiled() (partition profile.Partition, anonymous bool) {
	return s.core.memo.partition, false
}

// State saves or loads the summary.
func (s *search) State(c *codec.Codec) {
	s.core.state(c)
	s.ranking.state(c)
	codec.Int(c, &s.cursor)
	codec.Int(c, &s.moveCredit)
	codec.Int(c, &s.mergeCredit)
	codec.Int(c, &s.splitCredit)
	codec.Int(c, &s.regroupCredit)
}
