package qgen

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/pareto"
)

const (
	roundSize   = 1024 // new instances in a round; a set of them fills two cache lines
	firstRounds = 4    // with no earlier sample to build on
	nearMisses  = 16   // instances with the least excess, around which a round draws besides the best
)

// sampler is the stream of instances for a space that is too large to keep whole. It comes in rounds:
// one pass over the graph verifies a round's instances together, and they stay exact until the next.
type sampler struct {
	source     rand.PCG
	drift      drift
	roundsLeft int // that follow each other at once, after new values
}

func (s *sampler) state(c *codec.Codec) {
	c.Rand(&s.source)
	codec.Int(c, &s.drift.left)
	codec.Int(c, &s.roundsLeft)
}

// endRound sets when the next round is due.
func (s *sampler) endRound(view *graph.View) {
	s.roundsLeft = max(0, s.roundsLeft-1)
	s.drift = drift{}
	if s.roundsLeft == 0 {
		s.drift.allow(view.NodeCount() + view.EdgeCount())
	}
}

// resample runs rounds at once, and returns what they and the earlier findings on this graph show together.
func (g *generator) resample(found findings, rounds int) findings {
	var verified []lattice.Instance
	var board *scoreboard
	for range rounds {
		if found.verified > 0 {
			verified = append(verified, g.matches.instances...)
			slices.Sort(verified)
			verified = slices.Compact(verified)
			board = g.matches.board
		}
		sample := g.sampler.draw(g.problem, found, board)
		g.matches, board = nil, nil // so that the old and the new are not in memory together
		g.matches = newMatchSets(g.problem, sample, everyNode)
		found = combine(found, g.matches.explore(), verified, sample)
		if len(found.scored) == 0 {
			break // not even the loosest is feasible
		}
	}
	g.sampler.roundsLeft = 0
	g.sampler.endRound(g.problem.env.View)
	return found
}

// combine joins two findings on the same graph, each about a sorted list of instances. The first may be zero.
func combine(earlier, fresh findings, earlierInstances, freshInstances []lattice.Instance) findings {
	if earlier.verified == 0 {
		return fresh
	}
	fresh.verified = len(earlierInstances)
	for _, q := range freshInstances {
		if _, known := slices.BinarySearch(earlierInstances, q); !known {
			fresh.verified++
		}
	}
	fresh.scored = append(fresh.scored, earlier.scored...)
	slices.SortFunc(fresh.scored, func(a, b query) int { return cmp.Compare(a.Instance, b.Instance) })
	fresh.scored = slices.CompactFunc(fresh.scored, func(a, b query) bool { return a.Instance == b.Instance })
	return fresh
}

// draw returns the instances of the next round, in rising order. The board is that of the last round, or nil.
func (s *sampler) draw(p *problem, found findings, board *scoreboard) []lattice.Instance {
	sample := append(p.survivors(found), lattice.Loosest)
	var seeds []lattice.Instance
	if board != nil {
		seeds = board.tightest()
	}
	for _, point := range pareto.Front(pointsOf(found.scored)) {
		seeds = append(seeds, point.Instance)
	}
	random := rand.New(&s.source)
	for range roundSize {
		sample = append(sample, drawInstance(p.lattice, random, seeds))
	}
	slices.Sort(sample)
	return slices.Compact(sample)
}

// survivors returns the instances that go on into the next round: those that would be published now,
// and those that OnlineQGen keeps or holds in its window. As the graph moves, any of them may be needed.
func (p *problem) survivors(found findings) (instances []lattice.Instance) {
	stream := pareto.NewOnline(p.settings.K, p.settings.Window, p.settings.Epsilon)
	for _, q := range found.scored {
		stream.Offer(q.Point)
	}
	now := p.conclude(found)
	for _, point := range slices.Concat(pointsOf(now.queries), stream.Kept, stream.Window) {
		instances = append(instances, point.Instance)
	}
	if now.nearest != nil {
		// Its neighbours show which variable would bring it nearer.
		instances = append(instances, now.nearest.Instance)
		instances = slices.AppendSeq(instances, p.lattice.Parents(now.nearest.Instance))
		for _, x := range p.lattice.Variables {
			if x.Ordered {
				instances = slices.AppendSeq(instances, x.Refinements(now.nearest.Instance))
			}
		}
	}
	return instances
}

// tightest returns the feasible instances with the fewest matches in the groups. Until some instance has
// coverage, these alone show where to look.
func (b *scoreboard) tightest() (instances []lattice.Instance) {
	var positions []int
	for position := range b.matches.instances {
		if b.problem.excess(b.countsAt(position)) != infeasible {
			positions = append(positions, position)
		}
	}
	grouped := func(position int) int { return b.countsAt(position)[:len(b.population.groups)].total() }
	slices.SortStableFunc(positions, func(a, b int) int { return cmp.Compare(grouped(a), grouped(b)) })
	for _, position := range positions[:min(len(positions), nearMisses)] {
		instances = append(instances, b.matches.instances[position])
	}
	return instances
}

// drawInstance returns an instance: mostly one a few steps from a seed, else one from anywhere. Binding every
// variable would nearly always leave too few matches, so each draw has its own share of bound ones.
func drawInstance(l *lattice.Lattice, random *rand.Rand, seeds []lattice.Instance) (q lattice.Instance) {
	if len(seeds) == 0 || random.IntN(4) == 0 {
		share := random.Float64()
		for _, x := range l.Variables {
			if random.Float64() < share {
				q = x.With(q, random.IntN(1+len(x.Values)))
			}
		}
		return q
	}
	q = seeds[random.IntN(len(seeds))]
	for range 1 + random.IntN(3) {
		x := l.Variables[random.IntN(len(l.Variables))]
		level := random.IntN(1 + len(x.Values))
		if x.Ordered && random.IntN(2) == 0 {
			level = min(max(0, x.Level(q)+2*random.IntN(2)-1), len(x.Values))
		}
		q = x.With(q, level)
	}
	return q
}
