package qgen

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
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
	source    rand.PCG
	instances []lattice.Instance
	drift     drift
}

func (s *sampler) state(c *codec.Codec) {
	c.Rand(&s.source)
	codec.Slice(c, &s.instances)
	codec.Int(c, &s.drift.left)
}

// resample runs rounds, and returns what they and the earlier findings on this graph show together.
func (g *generator) resample(found findings, rounds int) findings {
	random := rand.New(&g.sampler.source)
	verified := map[lattice.Instance]bool{}
	var seeds []lattice.Instance
	for round := range rounds {
		if found.verified > 0 {
			if round > 0 && len(found.scored) == 0 {
				break // not even the loosest is feasible
			}
			for _, q := range g.sampler.instances {
				verified[q] = true
			}
			seeds = g.matches.board.tightest()
		}
		sample := map[lattice.Instance]bool{lattice.Loosest: true}
		for _, p := range g.survivors(found) {
			sample[p.Instance] = true
		}
		for _, p := range pareto.Front(pointsOf(found.scored)) {
			seeds = append(seeds, p.Instance)
		}
		for range roundSize {
			sample[draw(g.problem.lattice, random, seeds)] = true
		}
		g.sampler.instances = slices.Sorted(maps.Keys(sample))
		g.findMatches()
		fresh := g.explore()
		found.scored = append(found.scored, slices.DeleteFunc(fresh.scored, func(q query) bool { return verified[q.Instance] })...)
		maps.Copy(verified, sample)
		found.loosest, found.verified = fresh.loosest, len(verified)
	}
	g.sampler.drift.restart(g.problem.env.View.NodeCount() + g.problem.env.View.EdgeCount())
	return found
}

// survivors returns the instances that go on into the next round: those that would be published now,
// and those that OnlineQGen keeps or holds in its window. As the graph moves, any of them may be needed.
func (g *generator) survivors(found findings) []pareto.Point {
	stream := pareto.NewOnline(g.problem.settings.K, g.problem.settings.Window, g.problem.settings.Epsilon)
	for _, q := range found.scored {
		stream.Offer(q.Point)
	}
	return slices.Concat(pointsOf(g.problem.conclude(found).queries), stream.Kept, stream.Window)
}

// tightest returns the feasible instances with the fewest matches in the groups. Until some instance has
// coverage, these alone show where to look.
func (b *scoreboard) tightest() (instances []lattice.Instance) {
	var positions []int
	for position := range b.matches.instances {
		if b.problem.coverage(b.countsAt(position)) != infeasible {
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

// draw returns an instance: mostly one a few steps from a seed, else one from anywhere. Binding every
// variable would nearly always leave too few matches, so each draw has its own share of bound ones.
func draw(l *lattice.Lattice, random *rand.Rand, seeds []lattice.Instance) (q lattice.Instance) {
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
