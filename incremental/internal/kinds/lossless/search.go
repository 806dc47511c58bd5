package lossless

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// crowding, times the rows that a node still takes and the logarithm of a supernode's size, is charged for being there.
	crowding = 0.04
	// mostCrowdedRows bounds the rows in that product, so that a hub does not shun every supernode.
	mostCrowdedRows = 200.0
)

// The chances of the less fruitful parts of a visit.
const (
	dearHomeChance = 0.05 // of going on, although the node's own supernode is costly to price
	contentChance  = 0.1  // of going on, although the node takes no row
	pairChance     = 0.6  // of trying a pair, when the node stays
	mergeChance    = 2.0  // over the supernode's size: of trying a merge, when no pair is tried
)

// logSizes holds ln(1 + others). Beyond it a supernode is too large for more crowding to matter.
var logSizes = func() (logs [256]float64) {
	for others := range logs {
		logs[others] = math.Log(float64(1 + others))
	}
	return logs
}()

// search improves the partition around one node at a time.
type search struct {
	partition *blocks.Partition
	pricer    *pricer
	nominator nominator
	draft     *draft
	dice      *dice
}

// visit looks for a better place for a node, under noise of the given heat. It reports whether that saved a row.
func (s *search) visit(v int32, heat float64) (saved bool) {
	p := s.pricer
	p.steps -= rowSteps
	home, degree := s.partition.Of(v), p.degree(v)
	if degree == 0 && s.partition.Size(home) == 1 || !s.nominator.affordable(v, home) && !s.dice.chance(dearHomeChance) {
		return false
	}
	p.lift(v)
	stay := p.worth(home)
	rows := float64(int64(degree) - stay)
	if rows <= 0 && !s.dice.chance(contentChance) {
		p.drop()
		return false
	}
	crowd := crowding * min(mostCrowdedRows, rows)
	score := func(worth int64, others int32) float64 {
		return float64(worth) - crowd*logSizes[min(int(others), len(logSizes)-1)] + heat*s.dice.gumbel()
	}

	stayScore := score(stay, p.near[home].size)
	best, bestWorth, bestScore := home, stay, stayScore
	consider := func(place int32, worth int64, others int32) {
		if x := score(worth, others); x > bestScore {
			best, bestWorth, bestScore = place, worth, x
		}
	}
	if p.near[home].size > 0 {
		consider(blocks.None, p.alone(), 0)
	}
	rival, rivalWorth := blocks.None, int64(math.MinInt64) // the best other supernode
	if degree > 0 {
		s.nominator.nominate(v)
		for _, other := range s.nominator.supernodes {
			worth := p.within(other)
			consider(other, worth, p.near[other].size)
			if worth > rivalWorth {
				rival, rivalWorth = other, worth
			}
		}
	}
	if best == home || bestScore-stayScore < s.draft.toll(v, best) {
		return s.regroup(v, stay, rival)
	}
	p.drop()
	if best == blocks.None {
		best = s.partition.Spare()
	}
	s.draft.move(v, best)
	return bestWorth > stay
}

// regroup tries what no single move can do, for a mover that stays. It ends the pricing of the mover.
func (s *search) regroup(v int32, stay int64, rival int32) (saved bool) {
	p, partner := s.pricer, s.nominator.partner
	if p.degree(v) == 0 {
		partner = graph.None
	} else if partner == graph.None && rival != blocks.None {
		members := s.partition.Members(rival)
		partner = members[s.dice.below(len(members))]
	}
	if partner != graph.None && p.near[s.partition.Of(partner)].size > 1 && p.degree(partner) <= mostDegree && s.dice.chance(pairChance) {
		return s.tryPair(v, partner, stay)
	}
	p.drop()
	home := s.partition.Of(v)
	return rival != blocks.None && s.dice.chance(mergeChance/float64(s.partition.Size(home))) && s.tryMerge(home, rival)
}

// tryPair makes a new supernode of the mover v and a node u that is not alone, if that saves rows. Estimates turn
// most pairs down before anything moves. It ends the pricing of the mover.
func (s *search) tryPair(v, u int32, stay int64) bool {
	p := s.pricer
	homeV, homeU := p.home, s.partition.Of(u)
	toll := s.draft.roughToll(v) + s.draft.roughToll(u)
	estimate := p.together(v, u) - stay
	if float64(estimate) <= toll {
		return false
	}
	p.lift(u)
	stayU := p.within(homeU)
	gain := p.alone() - stayU
	p.drop()
	if float64(estimate-stayU) <= toll {
		return false
	}
	pair := s.partition.Spare()
	s.draft.move(u, pair)
	p.lift(v)
	gain += p.within(pair) - p.worth(homeV)
	p.drop()
	if float64(gain) <= toll {
		s.draft.move(u, homeU)
		return false
	}
	s.draft.move(v, pair)
	return true
}

// tryMerge moves the smaller of two supernodes into the larger, if that saves rows.
func (s *search) tryMerge(from, to int32) bool {
	if s.partition.Size(from) > s.partition.Size(to) {
		from, to = to, from
	}
	if s.partition.Size(from) == 1 {
		return false // that is a node's own move
	}
	p := s.pricer
	p.liftAll(from)
	gain := float64(p.within(to) - p.alone())
	p.drop()
	for _, v := range s.partition.Members(from) {
		if gain <= 0 {
			break
		}
		gain -= s.draft.roughToll(v)
	}
	if gain <= 0 {
		return false
	}
	for s.partition.Size(from) > 0 {
		s.draft.move(s.partition.Members(from)[0], to)
	}
	return true
}
