package communities

import (
	"math/rand/v2"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// phase is where an iteration stands within a level.
type phase uint8

const (
	finished    phase = iota
	moving            // vertices go to the label that raises modularity most
	refining          // each label's vertices gather into parts
	aggregating       // each part becomes a vertex of the next level
)

const (
	// vertexSteps is what handling a vertex costs besides its arcs, each of which is one step.
	vertexSteps = 4
	// mostVisits, for each vertex, ends the moving phase. A network copied from a changing graph can have
	// an arc without its reverse, and then vertices may chase each other for ever.
	mostVisits = 16
	// tie, times a vertex's volume, is a gain so small that rounding may have made it.
	tie = 1e-6
)

// leiden is one iteration of the Leiden algorithm (Traag, Waltman and van Eck, algorithm A.2), which can
// stop after any vertex and go on later. An iteration costs about seven steps for each arc of base.
//
// Labels from 0 to below base.size() are free for any use, and each anchor has one of its own above them.
type leiden struct {
	base    network
	anchors int32
	penalty float64 // resolution / 2m: joining two sets costs this times the product of their volumes
	random  rand.PCG

	phase    phase
	depth    int        // of the level; 0 is base
	coarse   [2]network // levels above base take turns here
	vertexOf []int32    // by vertex of base: the vertex of this level that holds it
	label    []int32    // by vertex of this level, anchors included

	labelVolume []float64
	labelSize   []int32 // in vertices of this level; an anchor counts, so its label is never unused
	unused      []int32 // labels with no vertex

	order   []int32 // moving: a ring of waiting vertices; refining: all vertices
	cursor  int32   // a place in order; aggregating: a vertex
	waiting int32
	visits  int64
	queued  []bool

	part       []int32 // by vertex: the part's first vertex; aggregating: the part's vertex in the next level
	nextInPart []int32 // links each part's vertices, from its first; -1 ends the list
	partVolume []float64
	founders   []int32 // aggregating: each part's first vertex

	sums sums
}

func (l *leiden) level() *network {
	if l.depth == 0 {
		return &l.base
	}
	return &l.coarse[l.depth%2]
}

// start begins an iteration on base from the given labels, or from label 0 for all if that is nil.
func (l *leiden) start(labels []int32, anchorVolumes []float64) {
	n := l.base.size()
	l.depth, l.anchors = 0, int32(len(anchorVolumes))
	l.label = zeroed(l.label, int(n+l.anchors))
	copy(l.label, labels)
	l.labelVolume = append(zeroed(l.labelVolume, int(n)), anchorVolumes...)
	l.vertexOf = l.vertexOf[:0]
	for v := range n {
		l.vertexOf = append(l.vertexOf, v)
		l.labelVolume[l.label[v]] += l.base.volume[v]
	}
	for a := n; a < n+l.anchors; a++ {
		l.label[a] = a
	}
	l.labelSize, l.unused = zeroed(l.labelSize, len(l.label)), l.unused[:0]
	for _, label := range l.label {
		l.labelSize[label]++
	}
	for label := n - 1; label >= 0; label-- {
		if l.labelSize[label] == 0 {
			l.unused = append(l.unused, label)
		}
	}
	l.startMoving()
}

// result returns the label of a vertex of base, once the iteration has finished.
func (l *leiden) result(v int32) int32 { return l.label[l.vertexOf[v]] }

// advance works until the iteration has finished or the steps are spent, and returns the steps left.
func (l *leiden) advance(steps int) int {
	l.sums.allow(len(l.labelVolume))
	for steps > 0 && l.phase != finished {
		switch l.phase {
		case moving:
			steps = l.move(steps)
		case refining:
			steps = l.refine(steps)
		default:
			steps = l.aggregate(steps)
		}
	}
	return steps
}

func (l *leiden) shuffle() {
	l.order, l.cursor = zeroed(l.order, int(l.level().size())), 0
	for i := range l.order {
		j := (l.random.Uint64() >> 32) * uint64(i+1) >> 32
		l.order[i] = l.order[j]
		l.order[j] = int32(i)
	}
}

func (l *leiden) startMoving() {
	n := l.level().size()
	l.phase, l.waiting, l.visits = moving, n, mostVisits*int64(n)
	l.shuffle()
	// Anchors stay marked, which keeps them out of the ring.
	l.queued = zeroed(l.queued, len(l.label))
	for v := range l.queued {
		l.queued[v] = true
	}
}

// move is the paper's MoveNodesFast.
func (l *leiden) move(steps int) int {
	level := l.level()
	n := level.size()
	for ; l.waiting > 0 && l.visits > 0; l.visits-- {
		if steps <= 0 {
			return steps
		}
		v := l.order[l.cursor]
		l.cursor = (l.cursor + 1) % n
		l.waiting--
		l.queued[v] = false

		neighbours, weights := level.arcs(v)
		steps -= len(neighbours) + vertexSteps
		for i, u := range neighbours {
			l.sums.add(l.label[u], weights[i])
		}
		best := l.bestLabel(l.label[v], level.volume[v], level.stake[v])
		l.sums.reset()
		if best == l.label[v] {
			continue
		}
		l.relabel(v, best, level.volume[v])
		for _, u := range neighbours {
			if !l.queued[u] && l.label[u] != best {
				l.queued[u] = true
				l.order[(l.cursor+l.waiting)%n] = u
				l.waiting++
			}
		}
	}
	l.startRefining()
	return steps
}

// bestLabel chooses for a vertex whose arcs are in sums: its own label, a neighbour's or an unused one.
func (l *leiden) bestLabel(own int32, volume, stake float64) int32 {
	cost := l.penalty * volume
	best, most := own, l.sums.of[own]-cost*(l.labelVolume[own]-volume)+tie*volume
	if own == 0 {
		most += stake
	}
	if most < 0 && l.labelSize[own] > 1 {
		best, most = l.unused[len(l.unused)-1], 0
	}
	for _, label := range l.sums.keys {
		gain := l.sums.of[label] - cost*l.labelVolume[label]
		if label == 0 {
			gain += stake
		}
		if gain > most && label != own {
			best, most = label, gain
		}
	}
	return best
}

func (l *leiden) relabel(v, to int32, volume float64) {
	from := l.label[v]
	if l.labelSize[to] == 0 {
		l.unused = l.unused[:len(l.unused)-1]
	}
	l.label[v] = to
	l.labelSize[to]++
	l.labelVolume[to] += volume
	l.labelSize[from]--
	l.labelVolume[from] -= volume
	if l.labelSize[from] == 0 {
		l.labelVolume[from] = 0
		l.unused = append(l.unused, from)
	}
}

func (l *leiden) startRefining() {
	level := l.level()
	l.phase = refining
	l.shuffle()
	l.partVolume = append(l.partVolume[:0], level.volume...)
	l.part, l.nextInPart = l.part[:0], l.nextInPart[:0]
	for v := range level.size() {
		l.part = append(l.part, v)
		l.nextInPart = append(l.nextInPart, -1)
	}
}

// refine is the paper's RefinePartition, with the best part taken in place of a random good one: a vertex
// that is still alone joins a neighbour's part of the same label, unless that lowers modularity.
func (l *leiden) refine(steps int) int {
	level := l.level()
	n := level.size()
	for ; l.cursor < n; l.cursor++ {
		if steps <= 0 {
			return steps
		}
		v := l.order[l.cursor]
		steps -= vertexSteps
		if l.nextInPart[v] >= 0 {
			continue
		}
		neighbours, weights := level.arcs(v)
		steps -= len(neighbours)
		for i, u := range neighbours {
			if u < n && l.label[u] == l.label[v] {
				l.sums.add(l.part[u], weights[i])
			}
		}
		best, most, cost := v, 0.0, l.penalty*level.volume[v]
		for _, part := range l.sums.keys {
			if gain := l.sums.of[part] - cost*l.partVolume[part]; gain > most {
				best, most = part, gain
			}
		}
		l.sums.reset()
		if best != v {
			l.part[v] = best
			l.partVolume[best] += level.volume[v]
			l.nextInPart[v] = l.nextInPart[best]
			l.nextInPart[best] = v
		}
	}
	l.startAggregating()
	return steps
}

// startAggregating numbers the parts, or finishes if no two vertices joined.
func (l *leiden) startAggregating() {
	l.founders = l.founders[:0]
	for v, part := range l.part {
		if part == int32(v) {
			l.founders = append(l.founders, part)
		}
	}
	if len(l.founders) == len(l.part) {
		l.phase = finished
		return
	}
	for number, founder := range l.founders {
		for v := founder; v >= 0; v = l.nextInPart[v] {
			l.part[v] = int32(number)
		}
	}
	for a := range l.anchors {
		l.part = append(l.part, int32(len(l.founders))+a)
	}
	l.phase, l.cursor = aggregating, 0
	l.coarse[(l.depth+1)%2].reset()
}

// aggregate is the paper's AggregateGraph. Each new vertex starts with the label of its part.
func (l *leiden) aggregate(steps int) int {
	level, next := l.level(), &l.coarse[(l.depth+1)%2]
	for ; int(l.cursor) < len(l.founders); l.cursor++ {
		if steps <= 0 {
			return steps
		}
		founder, stake := l.founders[l.cursor], 0.0
		for v := founder; v >= 0; v = l.nextInPart[v] {
			stake += level.stake[v]
			neighbours, weights := level.arcs(v)
			steps -= len(neighbours) + vertexSteps
			for i, u := range neighbours {
				l.sums.add(l.part[u], weights[i])
			}
		}
		for _, part := range l.sums.keys {
			if part != l.cursor {
				next.addArc(part, l.sums.of[part])
			}
		}
		next.addVertex(l.partVolume[founder], stake)
		l.sums.reset()
	}
	l.ascend()
	return steps
}

func (l *leiden) ascend() {
	n := l.level().size()
	for v, vertex := range l.vertexOf {
		l.vertexOf[v] = l.part[vertex]
	}
	for _, label := range l.label[:n] {
		l.labelSize[label]--
	}
	// Founders rise, so no label is overwritten before it is read.
	for number, founder := range l.founders {
		l.label[number] = l.label[founder]
		l.labelSize[l.label[number]]++
	}
	l.label = append(l.label[:len(l.founders)], l.label[n:]...)
	l.depth++
	l.startMoving()
}

func (l *leiden) state(c *codec.Codec) {
	c.Rand(&l.random)
	codec.Int(c, &l.phase)
	if l.phase == finished {
		return
	}
	codec.Int(c, &l.anchors)
	c.Float(&l.penalty)
	codec.Int(c, &l.depth)
	l.level().state(c)
	codec.Slice(c, &l.vertexOf)
	codec.Slice(c, &l.label)
	codec.Slice(c, &l.labelVolume)
	codec.Slice(c, &l.labelSize)
	codec.Slice(c, &l.unused)
	codec.Slice(c, &l.order)
	codec.Int(c, &l.cursor)
	if l.phase == moving {
		codec.Int(c, &l.waiting)
		codec.Int(c, &l.visits)
		codec.Slice(c, &l.queued)
		return
	}
	codec.Slice(c, &l.part)
	codec.Slice(c, &l.nextInPart)
	codec.Slice(c, &l.partVolume)
	if l.phase == aggregating {
		codec.Slice(c, &l.founders)
		l.coarse[(l.depth+1)%2].state(c)
	}
}
