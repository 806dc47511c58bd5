package qgen

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/diversity"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/frontier"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
)

// patience is for how many batches an instance's values stay counted after it was last a contender.
// Counting them again takes a pass over its matches.
const patience = 16

// scoreboard keeps the figures of every tracked instance current. Counts are kept for all. Diversity is
// kept for the contenders alone: no other can be on the front, and but for the loosest they have few
// matches in the groups.
type scoreboard struct {
	problem    *problem
	population *population
	matches    *matchSets
	index      *frontier.Index

	counts  []int          // by position, then by group
	pending map[cohort]int // changes to counts
	values  []*diversity.Set
	idle    []int // by position: the batches since it was a contender
	valued  []int // the positions that have values
}

func newScoreboard(c *matchSets) *scoreboard {
	n := len(c.instances)
	t := &scoreboard{
		problem: c.problem, population: c.population, matches: c, index: c.index,
		counts: make([]int, n*(len(c.population.groups)+1)), pending: map[cohort]int{},
		values: make([]*diversity.Set, n), idle: make([]int, n),
	}
	for v, matches := range c.index.Matches() {
		t.count(matches, c.population.groupOf[v], 1)
	}
	t.flush()
	return t
}

func (b *scoreboard) countsAt(position int) counts {
	width := len(b.population.groups) + 1
	return b.counts[position*width:][:width]
}

// count notes a change to the counts of some instances. Nodes share few sets, so flush applies each sum once.
func (b *scoreboard) count(matches frontier.Set, group int32, change int) {
	if matches != frontier.Empty {
		b.pending[cohort{matches, group}] += change
	}
}

func (b *scoreboard) flush() {
	width := len(b.population.groups) + 1
	for c, change := range b.pending {
		if change != 0 {
			for position := range b.index.Sets.Positions(c.matches) {
				b.counts[position*width+int(c.group)] += change
			}
		}
	}
	b.pending = map[cohort]int{}
}

// follow takes in the nodes' new values, and then their new matches.
func (b *scoreboard) follow(change *graph.Change) {
	valued := b.index.Sets.Of(b.valued)
	var buffer []*diversity.Set
	holders := func(matches frontier.Set) []*diversity.Set {
		buffer = buffer[:0]
		matches = b.index.Sets.And(matches, valued)
		if matches != frontier.Empty {
			for position := range b.index.Sets.Positions(matches) {
				buffer = append(buffer, b.values[position])
			}
		}
		return buffer
	}
	for _, v := range b.matches.touched.Nodes(b.matches.readsDegrees) {
		matches, group := frontier.Empty, b.population.groupOf[v]
		if known := b.index.Matches(); int(v) < len(known) {
			matches = known[v]
		}
		b.population.read(v, func() []*diversity.Set { return holders(matches) })
		if b.population.groupOf[v] != group {
			b.count(matches, group, -1)
			b.count(matches, b.population.groupOf[v], 1)
		}
	}
	for _, move := range b.index.Repair(change, &b.matches.touched) {
		b.count(move.Gained, b.population.groupOf[move.Node], 1)
		b.count(move.Lost, b.population.groupOf[move.Node], -1)
		for _, s := range holders(move.Gained) {
			b.population.measure.Change(s, move.Node, true)
		}
		for _, s := range holders(move.Lost) {
			b.population.measure.Change(s, move.Node, false)
		}
	}
	b.flush()
}

// contenders returns the feasible instances with more coverage than every looser one. The rest are dominated
// or repeated by a looser one, which has all their matches and so at least their diversity. If none has
// coverage, the first with the least excess is a contender too.
func (b *scoreboard) contenders() (positions []int) {
	full := b.problem.fullCoverage()
	excesses := make([]int, len(b.matches.instances))
	nearest := 0
	for position, q := range b.matches.instances {
		excess := b.problem.excess(b.countsAt(position))
		excesses[position] = excess
		if excess == infeasible {
			continue
		}
		if excess < excesses[nearest] {
			nearest = position
		}
		improves := position == 0 || excess < min(full, excesses[0])
		if improves && !b.problem.sampled() { // else positions are not instances, and parents may be missing
			for parent := range b.problem.lattice.Parents(q) {
				improves = improves && excess < excesses[parent]
			}
		}
		if improves {
			positions = append(positions, position)
		}
	}
	if nearest > 0 && excesses[nearest] >= full {
		positions = append(positions, nearest)
	}
	return positions
}

// keepValues makes sure that the contenders' values are counted, and lets long idle ones go.
func (b *scoreboard) keepValues(contenders []int) {
	var fresh []int
	for _, position := range contenders {
		b.idle[position] = 0
		if b.values[position] == nil {
			b.values[position] = b.population.measure.NewSet()
			fresh = append(fresh, position)
		}
	}
	b.valued = slices.DeleteFunc(append(b.valued, fresh...), func(position int) bool {
		b.idle[position]++
		if b.idle[position] > patience {
			b.values[position] = nil
		}
		return b.values[position] == nil
	})
	if fresh == nil {
		return
	}
	for v, matches := range b.index.Matching(b.index.Sets.Of(fresh)) {
		for position := range b.index.Sets.Positions(matches) {
			b.population.measure.Change(b.values[position], v, true)
		}
	}
}

func (b *scoreboard) score() findings {
	contenders := b.contenders()
	b.keepValues(contenders)
	found := findings{loosest: slices.Clone(b.countsAt(int(lattice.Loosest))), verified: len(b.matches.instances)}
	for _, position := range contenders {
		counts := slices.Clone(b.countsAt(position))
		found.scored = append(found.scored, b.population.score(b.matches.instances[position], counts, b.values[position]))
	}
	return found
}
