package uds

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

const (
	// alarmShare is the share of all shortest paths that may be rerouted before there is an alarm.
	// If the summary lost every hop of them, the utility would fall by about as much.
	alarmShare = 0.015
	// notableShare is the least share for which one edge is counted. Lesser ones are the ordinary change that
	// rounds follow.
	notableShare = 0.004
	// farGap is the difference in distance from a landmark at which an edge's ends are far apart. Ends that had a
	// common neighbour differ by 2 at most.
	farGap = 3
	// A shortcut must show from so many landmarks, since any edge next to a landmark shifts that one's own paths.
	landmarkCount, landmarkVotes = 8, 3
)

// pathWatch notices the edges that join or cut far-apart parts of the graph, in O(1) for nearly all others.
// Such an edge reroutes many shortest paths at a stroke, and leaves scores of any age far off.
type pathWatch struct {
	view     *graph.View
	rerouted float64 // the share of all paths, since the last round

	// Components cannot follow a removal, so after one the next pass counts them anew.
	components, recounted components
	removals, recounting  bool
	landmarks             landmarks

	seen intset.Marks
}

// farOff reports whether enough paths are rerouted for an alarm.
func (w *pathWatch) farOff() bool { return w.rerouted > alarmShare }

// raiseAlarm is for an audit that found the scores far off, for a reason that the watch did not see.
func (w *pathWatch) raiseAlarm() { w.rerouted = max(w.rerouted, pathMemory) }

func (w *pathWatch) note(share float64) {
	if share >= notableShare {
		w.rerouted += share
	}
}

// followRemoved notes a removed edge by the share of the paths that used it.
func (w *pathWatch) followRemoved(share float64) {
	w.removals = true
	w.note(share)
}

// followAdded looks at a batch's new edges. If reset is to follow an alarm, it stops at one.
func (w *pathWatch) followAdded(change *graph.Change, resetFollows bool) {
	w.landmarks.grow(w.view.NodeLimit())
	for _, v := range change.AddedNodes {
		w.components.forget(v)
		w.recounted.forget(v)
	}
	for _, e := range change.Added {
		if resetFollows && w.farOff() {
			return
		}
		w.recount(e)
		if w.components.root(e.Src) != w.components.root(e.Dst) {
			w.join(e.Src, e.Dst)
			continue
		}
		if !w.farOff() {
			w.shortcut(e.Src, e.Dst)
			w.shortcut(e.Dst, e.Src)
		}
	}
}

// join follows an edge between two components. All paths from one to the other are new.
func (w *pathWatch) join(u, v int32) {
	c := &w.components
	if c.sizeOf(u) < c.sizeOf(v) {
		u, v = v, u
	}
	// The smaller one takes on the larger one's landmarks.
	smaller := c.root(v)
	w.spread(v, math.MaxInt, func(x, hops int32) bool {
		if c.root(x) != smaller {
			return false
		}
		w.landmarks.setBeyond(x, u, 1+hops)
		return true
	})
	before, leaf := c.pairs, c.sizeOf(v) == 1
	c.unite(u, v)
	if !leaf { // its provisional score allows for that
		w.note(1 - before/c.pairs)
	}
}

// shortcut looks for the nodes beyond v that an edge from u brings nearer to the landmarks.
func (w *pathWatch) shortcut(u, v int32) {
	near, far := &w.landmarks.distance[u], &w.landmarks.distance[v]
	var lanes [landmarkCount]int
	votes := 0
	for i := range lanes {
		if i != w.landmarks.next && int(far[i])-int(near[i]) >= farGap {
			lanes[votes] = i
			votes++
		}
	}
	if votes < landmarkVotes {
		return
	}
	size := float64(w.components.sizeOf(v))
	enough := 1 + int(size*pathMemory)
	var nearer [landmarkCount]int
	for vote, i := range lanes[:votes] {
		nearer[vote] = w.spread(v, enough, func(x, hops int32) bool {
			return int32(near[i])+1+hops < int32(w.landmarks.distance[x][i])
		})
	}
	slices.Sort(nearer[:])
	if nodes := nearer[landmarkCount-landmarkVotes]; nodes > 1 {
		w.note(2 * float64(nodes) * size / w.components.pairs)
	}
}

// spread searches breadth first from a node, through those that accept admits at their number of hops.
// It returns how many those were, and stops when there are enough.
func (w *pathWatch) spread(from int32, enough int, accept func(v, hops int32) bool) int {
	accept(from, 0)
	w.seen.Reset()
	w.seen.Add(from)
	for done, hops := 0, int32(1); done < w.seen.Len(); hops++ {
		for end := w.seen.Len(); done < end; done++ {
			for _, arc := range w.view.Out(w.seen.List()[done]) {
				if !w.seen.Has(arc.Node) && accept(arc.Node, hops) {
					w.seen.Add(arc.Node)
				}
			}
			if w.seen.Len() >= enough {
				return w.seen.Len()
			}
		}
	}
	return w.seen.Len()
}

// beginRecount starts to count the components anew, if they may have come apart.
func (w *pathWatch) beginRecount() {
	w.recounting = w.removals
	w.removals = false
	w.recounted.reset()
}

// recount takes one edge into the new count.
func (w *pathWatch) recount(e graph.Edge) {
	if w.recounting {
		w.recounted.unite(e.Src, e.Dst)
	}
}

// endRecount ends a stepwise round. Its sources make up only part of the scores, so half of what was rerouted stays.
func (w *pathWatch) endRecount() {
	if w.recounting {
		w.components, w.recounted = w.recounted, w.components
	}
	w.recounting = false
	w.rerouted /= 2
}

// reset starts again from the graph as it is, in O(edges).
func (w *pathWatch) reset() {
	w.landmarks.grow(w.view.NodeLimit())
	w.components.reset()
	for e := range w.view.Edges() {
		w.components.unite(e.Src, e.Dst)
	}
	w.rerouted = 0
	w.removals, w.recounting = false, false
}

func (w *pathWatch) state(c *codec.Codec) {
	c.Float(&w.rerouted)
	c.Bool(&w.removals)
	c.Bool(&w.recounting)
	w.components.state(c)
	if w.recounting {
		w.recounted.state(c)
	}
	w.landmarks.state(c)
}

// components is a union-find of the nodes that have had an edge. A node has an element of its own in it, so
// that one that takes over a freed number starts alone.
type components struct {
	element []int32 // by node: its element plus one, or 0
	sets    forest
	size    []int32 // by root
	pairs   float64 // the sum of the squared sizes, which is about the number of shortest paths' ends
}

func (c *components) reset() {
	clear(c.element)
	c.sets, c.size, c.pairs = c.sets[:0], c.size[:0], 0
}

func (c *components) forget(v int32) {
	if int(v) < len(c.element) {
		c.element[v] = 0
	}
}

func (c *components) root(v int32) int32 {
	c.element = graph.Grown(c.element, int(v)+1)
	if c.element[v] == 0 {
		c.sets = append(c.sets, int32(len(c.sets)))
		c.size = append(c.size, 1)
		c.element[v] = int32(len(c.sets))
		c.pairs++
	}
	return c.sets.root(c.element[v] - 1)
}

func (c *components) sizeOf(v int32) int32 {
	root := c.root(v)
	return c.size[root]
}

func (c *components) unite(u, v int32) {
	a, b := c.root(u), c.root(v)
	if a == b {
		return
	}
	c.pairs += 2 * float64(c.size[a]) * float64(c.size[b])
	c.size[min(a, b)] = c.size[a] + c.size[b]
	c.sets.unite(a, b)
}

func (c *components) state(state *codec.Codec) {
	codec.Slice(state, &c.element)
	codec.Slice(state, (*[]int32)(&c.sets))
	codec.Slice(state, &c.size)
	state.Float(&c.pairs)
}

// landmarks are the last few sources of betweenness, of which they keep each node's distance. A source writes
// only its own component's, so every component has landmarks of its own.
type landmarks struct {
	distance [][landmarkCount]uint16 // by node
	next     int                     // the landmark that is being replaced

	hops, paths float64 // of the latest sources, for their ratio
}

func (l *landmarks) grow(nodes int) { l.distance = graph.Grown(l.distance, nodes) }

// record takes some of a source's distances, and turn ends that source.
func (l *landmarks) record(nodes, distance []int32) {
	l.grow(len(distance))
	hops := 0
	for _, v := range nodes {
		l.distance[v][l.next] = uint16(min(distance[v], math.MaxUint16))
		hops += int(distance[v])
	}
	l.hops += float64(hops)
	l.paths += float64(len(nodes))
}

func (l *landmarks) turn() {
	const fading = 0.99 // slow, so that a run of sources in tiny components does not drown the large ones
	l.next = (l.next + 1) % landmarkCount
	l.hops *= fading
	l.paths *= fading
}

// setBeyond puts a node so many hops beyond another, as seen from each landmark.
func (l *landmarks) setBeyond(v, other, hops int32) {
	for i, distance := range l.distance[other] {
		l.distance[v][i] = uint16(min(int32(distance)+hops, math.MaxUint16))
	}
}

// pathLength returns the mean number of hops in a shortest path, or that of a typical network if none is known.
func (l *landmarks) pathLength() float64 {
	if l.paths == 0 {
		return 4
	}
	return l.hops / l.paths
}

func (l *landmarks) state(c *codec.Codec) {
	codec.Records[uint16](c, &l.distance)
	codec.Int(c, &l.next)
	c.Float(&l.hops)
	c.Float(&l.paths)
}
