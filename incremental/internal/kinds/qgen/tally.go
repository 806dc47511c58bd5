package qgen

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/diversity"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/frontier"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
)

// patience is for how many batches an instance's values stay counted after it was last a contender.
// Counting them again takes a pass over the nodes.
const patience = 16

// tally keeps the figures of every instance in a census current. Counts are kept for all. Diversity is
// kept for the contenders alone: no other can be on the front, and but for the loosest they have few
// matches in the groups.
type tally struct {
	*census
	counts  []int          // by position, then by group
	pending map[cohort]int // changes to counts
	values  []*diversity.Set
	idle    []int // by position: the batches since it was a contender
	valued  []int // the positions that have values
}

func newTally(c *census) *tally {
	n := len(c.instances)
	t := &tally{
		census: c, counts: make([]int, n*(len(c.groups)+1)), pending: map[cohort]int{},
		values: make([]*diversity.Set, n), idle: make([]int, n),
	}
	for v, matches := range c.index.Matches() {
		t.count(matches, c.groupOf[v], 1)
	}
	t.flush()
	return t
}

func (t *tally) countsAt(position int) counts {
	width := len(t.groups) + 1
	return t.counts[position*width:][:width]
}

func (t *tally) count(matches frontier.Set, group int32, change int) {
	if matches != frontier.Empty {
		t.pending[cohort{matches, group}] += change
	}
}

func (t *tally) flush() {
	width := len(t.groups) + 1
	for c, change := range t.pending {
		if change != 0 {
			for position := range t.index.Positions(c.matches) {
				t.counts[position*width+int(c.group)] += change
			}
		}
	}
	t.pending = map[cohort]int{}
}

func (t *tally) follow(change *graph.Change) {
	valued := t.index.Of(t.valued)
	var buffer []*diversity.Set
	holders := func(matches frontier.Set) []*diversity.Set {
		buffer = buffer[:0]
		matches = t.index.And(matches, valued)
		if matches != frontier.Empty {
			for position := range t.index.Positions(matches) {
				buffer = append(buffer, t.values[position])
			}
		}
		return buffer
	}
	for _, v := range t.touched.Nodes(t.readsDegrees) {
		matches, group := frontier.Empty, t.groupOf[v]
		if known := t.index.Matches(); int(v) < len(known) {
			matches = known[v]
		}
		t.read(v, func() []*diversity.Set { return holders(matches) })
		if t.groupOf[v] != group {
			t.count(matches, group, -1)
			t.count(matches, t.groupOf[v], 1)
		}
	}
	for _, move := range t.index.Repair(change, &t.touched) {
		t.count(move.Gained, t.groupOf[move.Node], 1)
		t.count(move.Lost, t.groupOf[move.Node], -1)
		for _, s := range holders(move.Gained) {
			t.measure.Change(s, move.Node, true)
		}
		for _, s := range holders(move.Lost) {
			t.measure.Change(s, move.Node, false)
		}
	}
	t.flush()
}

// contenders returns the feasible instances with more coverage than every looser one. The rest are
// dominated or repeated by a looser one, which has all their matches and so at least their diversity.
func (t *tally) contenders() (positions []int) {
	coverages := make([]int, len(t.instances))
	for position, q := range t.instances {
		coverages[position] = t.coverage(t.countsAt(position))
		if coverages[position] == infeasible || position > 0 && coverages[position] == coverages[0] {
			continue
		}
		improves := true
		if !t.sampled() { // else positions are not instances, and parents may be missing
			for parent := range t.lattice.Parents(q) {
				improves = improves && coverages[parent] < coverages[position]
			}
		}
		if improves {
			positions = append(positions, position)
		}
	}
	return positions
}

// keepValues makes sure that the contenders' values are counted, and lets long idle ones go.
func (t *tally) keepValues(contenders []int) {
	var fresh []int
	for _, position := range contenders {
		t.idle[position] = 0
		if t.values[position] == nil {
			t.values[position] = t.measure.NewSet()
			fresh = append(fresh, position)
		}
	}
	t.valued = slices.DeleteFunc(append(t.valued, fresh...), func(position int) bool {
		t.idle[position]++
		if t.idle[position] > patience {
			t.values[position] = nil
		}
		return t.values[position] == nil
	})
	if fresh == nil {
		return
	}
	wanted := t.index.Of(fresh)
	for v, matches := range t.index.Matches() {
		matches = t.index.And(matches, wanted)
		if matches != frontier.Empty {
			for position := range t.index.Positions(matches) {
				t.measure.Change(t.values[position], int32(v), true)
			}
		}
	}
}

func (t *tally) score() findings {
	contenders := t.contenders()
	t.keepValues(contenders)
	found := findings{loosest: slices.Clone(t.countsAt(int(lattice.Loosest))), verified: len(t.instances)}
	for _, position := range contenders {
		found.scored = append(found.scored, t.query(t.instances[position], slices.Clone(t.countsAt(position)), t.measure.Score(t.values[position])))
	}
	return found
}
