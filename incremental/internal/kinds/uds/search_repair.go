package uds

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// headroom is the share of the budget that a stream's merges leave unspent, so that they are not undone at once.
	headroom = 0.03
	// steadiness is the least gain for which a stream moves a node, as a share of the mean node's budget.
	steadiness = 0.03
	// changeWork is the work on moves that one change to a large graph pays for. A graph of the size
	// smallGraph gets smallWork more, and a smaller one more in proportion.
	changeWork, smallWork = 24, 60
	// roundRebalances is the number of steps by which a faithful summary's prices move in a round of scores.
	roundRebalances = 3
	// Splitting a supernode reads all its members. One of over smallSupernode is split only while the stream has
	// paid for that, or when smaller ones have not been enough for patientRounds.
	smallSupernode, patientRounds = 64, 6
	// repriceWork is the blocks that one change brings to new prices, so that all have them well within a round.
	repriceWork = 64
)

// Repair follows a batch with work in proportion to it.
func (s *search) Repair(change *graph.Change) {
	for _, v := range change.RemovedNodes {
		s.ranking.remove(v)
	}
	s.core.apply(change)
	changed := len(change.Added) + len(change.Removed) + len(change.Reweighted) + len(change.AddedNodes) + len(change.RemovedNodes)
	if 3*changed > s.scores.size() { // mending so much would cost more than a new summary, and end worse
		s.startOver()
	} else if changed > 0 {
		s.follow(change, changed)
	}
	s.suspects = s.suspects[:0]
	s.core.finish()
}

// Unfinished reports whether the scores are still being taken again after an alarm.
func (s *search) Unfinished() bool { return s.scores.hurried() }

// Resume goes on with that.
func (s *search) Resume() {
	s.follow(new(graph.Change), 0)
	s.suspects = s.suspects[:0]
	s.core.finish()
}

// startOver answers a batch that changed much of the graph.
func (s *search) startOver() {
	earlier := s.core.assignment()
	s.scores.sampled.audits = nil
	s.scores.takeAgain()
	if s.core.settings.Keep > 0 {
		s.scores.rankAgain()
	}
	s.solve(min(restartSweeps*sweepWork*s.scores.size(), restartWork))
	of := s.core.assignment()
	blocks.InheritIDs(of, earlier)
	s.core.adopt(of, s.ranking.kept.IDs(), s.memo.prices)
}

// follow mends the summary after a batch that changed a small part of the graph.
func (s *search) follow(change *graph.Change, changed int) {
	s.core.budget.streaming = true
	atOnce := s.scores.due()
	if atOnce {
		s.rescore()
	} else if s.scores.stepwise {
		s.scores.startDrawing()
	}
	s.placeAll(change.AddedNodes)
	s.followRanks(change, changed)
	s.suspect(change)
	earned := s.earnings(changed)
	s.revisit(earned)
	s.regroup(earned)

	s.audit(atOnce)
	s.core.budget.rebalance(s.memo.damage, rebalanceStep*min(1, roundRebalances*s.scores.earned))
	s.core.followPrices(priceTolerance, changed*repriceWork+earned)
	s.splitCredit = min(s.splitCredit, 0) + earned/2
	s.recover()
	s.spendSlack(earned / 2)
}

// audit checks the scores on the summary as it stands, by as many sources as the batch has earned.
func (s *search) audit(rescored bool) {
	s.memo.syncSizes()
	surprised := false
	switch {
	case rescored && s.core.uncertain():
		s.core.certify()
	case rescored:
		surprised = s.core.auditDue()
	case s.scores.stepwise:
		surprised = s.scores.step(s.memo)
	}
	if !surprised {
		return
	}
	s.scores.watch.raiseAlarm()
	if s.scores.spreadsAlarms() {
		s.scores.hurry()
		return
	}
	s.rescore()
	s.core.certify()
}

// earnings returns the work that so many changes pay for. Small graphs get more, up to a few sweeps.
func (s *search) earnings(changed int) int {
	size := s.scores.size()
	return min(changed*(changeWork+smallWork*smallGraph/size), 4*sweepWork*size)
}

// rescore does a round at once.
func (s *search) rescore() {
	s.scores.takeAgain()
	for e := range s.view.Edges() {
		s.partition.SetValue(e, s.scores.value(e))
	}
	s.core.followPrices(priceTolerance, math.MaxInt)
}

// terms prices a supernode at the mean loss that one saves, which is nothing in a lossless summary.
func (s *search) terms() terms {
	nodes := s.view.NodeCount()
	price := s.core.allowed() / float64(max(1, min(s.openCount(), nodes-s.partition.Len())))
	return terms{
		leastGain: max(steadiness*s.core.allowed()/float64(nodes), min(s.memo.prices.pair, 1)/4),
		founding:  price,
		closing:   min(price/2, max(0, s.core.slack())),
	}
}

func (s *search) placeAll(nodes []int32) {
	t := s.terms()
	for _, v := range nodes {
		s.mover.place(v, t)
	}
}

// suspect lists the nodes that the batch may have left in the wrong supernode.
func (s *search) suspect(change *graph.Change) {
	for _, e := range change.Added {
		s.suspectEnd(e.Src, e.Dst, true)
		s.suspectEnd(e.Dst, e.Src, true)
	}
	for _, e := range change.Removed {
		s.suspectEnd(e.Src, e.Dst, false)
		s.suspectEnd(e.Dst, e.Src, false)
	}
	slices.Sort(s.suspects)
	s.suspects = slices.Compact(s.suspects)
}

// suspectEnd lists a node if the summary disagrees with the change to its edge, or if it stands alone.
// One edge means little to a node of high degree, so that is listed seldom, unless no loss is allowed.
func (s *search) suspectEnd(v, other int32, present bool) {
	if !s.view.HasNode(v) {
		return
	}
	chances, lossless := 2, s.core.settings.Threshold == 1
	if lossless {
		chances = 64
	}
	draw := s.random.IntN(len(s.view.Out(v)) + 1)
	if draw >= chances || s.isKept(v) {
		return
	}
	if lossless || s.partition.Size(s.partition.Of(v)) == 1 || !s.view.HasNode(other) || s.memo.joined(s.partition.Of(v), s.partition.Of(other)) != present {
		s.suspects = append(s.suspects, v)
	}
}

// revisit visits the suspects, and then other nodes in turn while the stream's credit lasts.
func (s *search) revisit(earned int) {
	t, start := s.terms(), s.mover.work
	for _, v := range s.suspects {
		s.mover.visit(v, t)
	}
	s.moveCredit += earned - min(s.mover.work-start, earned/2)
	start = s.mover.work
	for visits := 0; s.mover.work-start < s.moveCredit && visits < 4*s.view.NodeLimit(); visits++ {
		s.cursor = (s.cursor + 1) % int32(s.view.NodeLimit())
		if s.view.HasNode(s.cursor) {
			s.mover.visit(s.cursor, t)
		} else {
			s.mover.work++
		}
	}
	s.moveCredit = min(0, s.moveCredit-(s.mover.work-start))
}

// recover splits supernodes until the summary is within its limits. It ends, since each round past patientRounds
// that finds a loss splits one, and single nodes lose nothing.
func (s *search) recover() {
	sample := 16 // supernodes, of which half are split in each round
	for round := 0; !s.core.valid(); round++ {
		lossy := s.lossiest(sample, round)
		for pair := range slices.Chunk(lossy[:min(len(lossy), 2+len(lossy)/2)], 2) {
			if s.core.valid() {
				return
			}
			large := max(s.partition.Size(pair[0]), s.partition.Size(pair[len(pair)-1])) > smallSupernode
			start := s.mover.work
			s.splitBest(pair)
			if large {
				s.splitCredit -= s.mover.work - start
			}
		}
		sample = min(2*sample, s.partition.Len())
	}
}

// lossiest returns those of a sample of supernodes that have a loss and can be split, the worst first.
func (s *search) lossiest(sample, round int) []int32 {
	var some []int32
	if s.openCount() <= 4*sample {
		some = s.openSupernodes()
	} else {
		for range sample {
			if len(s.suspects) > 0 {
				some = append(some, s.partition.Of(s.suspects[s.random.IntN(len(s.suspects))]))
			}
			some = append(some, s.partition.Supernodes()[s.random.IntN(s.partition.Len())])
		}
	}
	largest := smallSupernode
	if s.splitCredit > 0 || round >= patientRounds || !s.core.budget.streaming {
		largest = math.MaxInt
	}
	loss := map[int32]float64{}
	some = slices.DeleteFunc(some, func(a int32) bool {
		if _, seen := loss[a]; seen || s.partition.Size(a) < 2 || s.partition.Size(a) > largest {
			return true
		}
		loss[a] = s.memo.lossOf(a)
		return loss[a] == 0
	})
	slices.SortStableFunc(some, func(a, b int32) int { return cmp.Compare(loss[b], loss[a]) })
	return some
}

// splitBest splits the supernode that gains most by it, and lets its members reconsider.
func (s *search) splitBest(among []int32) {
	var leaving []int32
	most := 0.0
	for _, a := range among {
		if s.partition.Size(a) < 2 || s.memo.lossOf(a) == 0 { // an earlier split saw to it
			continue
		}
		if connected := s.connectedFew(a); connected != nil {
			s.splitter.split(connected)
			return
		}
		part, gain := s.splitter.plan(a)
		if leaving == nil || gain > most {
			leaving, most = part, gain
		}
	}
	if leaving == nil {
		return
	}
	members := slices.Clone(s.partition.Members(s.partition.Of(leaving[0])))
	s.splitter.split(leaving)
	t := s.terms()
	t.closing = -1 // or a half of one node would move straight back
	for _, v := range members {
		s.mover.visit(v, t)
	}
}

// connectedFew returns the members that have edges, if they are the smaller part of a very large supernode. That
// arises when nodes are declared before their edges, and halving it again and again would take far longer.
func (s *search) connectedFew(a int32) (connected []int32) {
	if s.partition.Size(a) <= 16*smallSupernode {
		return nil
	}
	for _, v := range s.partition.Members(a) {
		if len(s.view.Out(v)) > 0 {
			connected = append(connected, v)
		}
	}
	if 2*len(connected) > s.partition.Size(a) {
		return nil
	}
	return connected
}

// spendSlack merges supernodes when the summary is above its threshold by more than the headroom.
func (s *search) spendSlack(earned int) {
	// Much slack means that merges lag far behind the moves, so it raises what they earn.
	const boost = 20
	earned += int(boost * float64(earned) * min(0.25, max(0, s.core.slack()/max(1, s.core.allowed())-2*headroom)))
	s.mergeCredit = min(s.mergeCredit+earned, 4*earned)
	if s.mergeCredit <= 0 || s.core.slack() < headroom*s.core.allowed() {
		return
	}
	// Only the cheapest third of the merges found are made, so too few would not be cheap.
	const tries, fewestMerges = 24, 64
	start, some := s.mover.work, s.someOpen(fewestMerges)
	each := tries * (s.linkCount(some)/max(1, len(some)) + 4)
	for more := true; more && s.mover.work-start < s.mergeCredit; {
		more = s.mergeCheapest(max(fewestMerges, s.mergeCredit/each), headroom*s.core.allowed(), tries, false) > 0
	}
	s.mergeCredit -= s.mover.work - start
	s.recover() // costs are at a rate that may be slightly stale
}
