package utility

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
	"github.com/abridge-graph/abridge/incremental/internal/topk"
)

// maxSampleNodes is where a sample stops growing. One so large has reached a part of the graph that is
// easy to reach anyway, so more of it would hardly change which nodes are worth selecting.
const maxSampleNodes = 64

// Cascade stands in for the expected spread under independent cascade while nodes are selected, by
// reverse sampling (Borgs, Brautbar, Chayes and Lucier, 2014). A sample is a root and a toss of every
// edge's coin, and holds the nodes from which the spread would reach the root. A set is worth the number
// of samples that it meets, scaled. A set chosen to meet them is worth less than that says; see Spread.
//
// Every node is the root of equally many samples, and coins are hashes, so the samples follow from the
// view and the scale alone. A batch redraws those in which a changed edge's coin is live. A sample that
// holds only its root, as most do when the probability is low, is counted and not stored.
type Cascade struct {
	view     *graph.View
	settings config.FGSUtility
	seed     uint64
	coin     coin
	raised   func(v int32)
	reach    reach // its items are the stored samples
	scale    int   // a node is the root of 2^scale samples, on average

	nodes   []cascadeNode
	samples []sample
	free    []int32 // places in samples
	size    cascadeSize
	wave    intset.Marks
}

type cascadeNode struct {
	holders []graph.Arc // Node is a stored sample that holds the node, and Edge its place there
	roots   int32       // the samples of which it is the root
	stored  int32       // those of them that are stored
	visits  int32       // the samples that tossed the coins of its in-edges
}

type sample struct {
	key      sampleKey
	nodes    []graph.Arc // the root first; Edge is the sample's place among the node's holders
	expanded int32       // how many of the nodes had their coins tossed: all, unless it was cut short
}

// sampleKey is a sample's root, and below that which of the root's samples it is.
type sampleKey uint64

func keyOf(root, i int32) sampleKey { return sampleKey(root)<<32 | sampleKey(i) }
func (k sampleKey) root() int32     { return int32(k >> 32) }
func (k sampleKey) index() int32    { return int32(k) }

// coin is the probability of an edge, as a share of all hashes.
type coin uint64

func newCoin(probability float64) coin { return coin(math.Ldexp(probability, 53)) }

// live reports whether an edge passes the spread on, in the sample or the run with the salt.
func (c coin) live(salt uint64, edge int32) bool {
	return splitmix.Mix(salt+uint64(edge)*splitmix.Golden)>>11 < uint64(c)
}

func newCascade(view *graph.View, o Options, raised func(int32)) *Cascade {
	c := &Cascade{view: view, settings: o.Settings, seed: splitmix.At(o.Seed), coin: newCoin(o.Settings.Probability), raised: raised}
	c.reach.items = func(v int32) []graph.Arc { return c.nodes[v].holders }
	c.reach.reachers = func(item int32) []graph.Arc { return c.samples[item].nodes }
	c.reach.raised = raised
	c.grow()
	if o.Scale != nil {
		c.rescale(*o.Scale)
	} else {
		c.startScale()
	}
	return c
}

func (c *Cascade) grow() {
	c.nodes = graph.Grown(c.nodes, c.view.NodeLimit())
	c.reach.grow(c.view.NodeLimit(), len(c.samples))
}

// worth returns what some of a node's stored samples are worth, with those that hold it alone.
func (c *Cascade) worth(v, stored int32) float64 {
	n := &c.nodes[v]
	return math.Ldexp(float64(stored+n.roots-n.stored), -c.scale)
}

// Add puts a node in the set.
func (c *Cascade) Add(v int32) { c.reach.add(v) }

// Remove takes a node out of the set.
func (c *Cascade) Remove(v int32) { c.reach.remove(v) }

// Gain is the worth of the node's samples that the set does not meet.
func (c *Cascade) Gain(v int32) float64 { return c.worth(v, c.reach.open[v]) }

// Bound is Gain, since no sample holds a node twice.
func (c *Cascade) Bound(v int32) float64 { return c.Gain(v) }

// Loss is the worth of the samples that the set meets in this node only.
func (c *Cascade) Loss(v int32) float64 { return c.worth(v, c.reach.owned[v]) }

// Total is the worth of the samples that the set meets.
func (c *Cascade) Total(set []int32) float64 {
	total := math.Ldexp(float64(c.reach.reached), -c.scale)
	for _, v := range set {
		total += c.worth(v, 0)
	}
	return total
}

// Follow keeps up with a batch.
func (c *Cascade) Follow(change *graph.Change) {
	c.grow()
	eachArc(c.view, change.Added, func(_, head, _ int32) { c.size.arcs += int64(c.nodes[head].visits) })
	eachArc(c.view, change.Removed, func(_, head, _ int32) { c.size.arcs -= int64(c.nodes[head].visits) })
	// What the old scale would cost on a graph twice the size, there is no telling.
	if 2*(len(change.Added)+len(change.AddedNodes)) > c.view.EdgeCount()+c.view.NodeCount() {
		for v := range c.nodes {
			c.setRoots(int32(v), 0)
		}
		c.startScale()
		return
	}
	stale := c.releaseStale(change)
	for _, v := range change.RemovedNodes {
		c.setRoots(v, 0)
	}
	for _, key := range stale {
		if key.index() < c.nodes[key.root()].roots {
			c.draw(key)
			c.lowerScale()
		}
	}
	for _, v := range change.AddedNodes {
		c.setRoots(v, c.rootsOf(v))
		c.lowerScale()
	}
	c.lowerScale()
	c.raiseScale()
}

// eachArc visits each edge, and in an undirected view its reverse too.
func eachArc(view *graph.View, edges []graph.Edge, visit func(tail, head, edge int32)) {
	for _, e := range edges {
		visit(e.Src, e.Dst, e.ID)
		if !view.Directed() && e.Src != e.Dst {
			visit(e.Dst, e.Src, e.ID)
		}
	}
}

func (c *Cascade) salt(key sampleKey) uint64 {
	return splitmix.Mix(c.seed + uint64(key)*splitmix.Golden)
}

// releaseStale empties the samples that tossed a changed edge's coin, or would have, and found it live.
// It returns them, sorted.
func (c *Cascade) releaseStale(change *graph.Change) []sampleKey {
	var keys []sampleKey
	var places []int32
	inStored := func(_, head, edge int32) {
		for _, holder := range c.nodes[head].holders {
			s := &c.samples[holder.Node]
			if holder.Edge < s.expanded && c.coin.live(c.salt(s.key), edge) {
				keys = append(keys, s.key)
				places = append(places, holder.Node)
			}
		}
	}
	eachArc(c.view, change.Added, inStored)
	eachArc(c.view, change.Removed, inStored)
	eachArc(c.view, change.Added, func(_, head, edge int32) {
		for i := range c.nodes[head].roots {
			if c.coin.live(c.salt(keyOf(head, i)), edge) {
				keys = append(keys, keyOf(head, i))
			}
		}
	})
	for _, at := range places {
		if c.samples[at].nodes != nil {
			c.release(at)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// rootsOf returns the number of samples of which a node should be the root.
func (c *Cascade) rootsOf(v int32) int32 {
	switch {
	case !c.view.HasNode(v):
		return 0
	case c.scale >= 0:
		return 1 << c.scale
	case bits.LeadingZeros64(splitmix.Mix(c.salt(keyOf(v, 0)))) >= -c.scale:
		return 1
	default:
		return 0
	}
}

// setRoots draws or drops a node's last samples, until it is the root of so many.
func (c *Cascade) setRoots(v, roots int32) {
	n := &c.nodes[v]
	before := n.roots
	n.roots = roots
	c.size.samples += int64(roots - before)
	c.visit(v, roots-before)
	for i := before; i < roots; i++ {
		c.draw(keyOf(v, i))
	}
	// A release fills its place among the holders from the end, which has been passed.
	for at := len(n.holders) - 1; at >= 0 && roots < before && n.stored > 0; at-- {
		holder := n.holders[at]
		if holder.Edge == 0 && c.samples[holder.Node].key.index() >= roots {
			c.release(holder.Node)
		}
	}
}

func (c *Cascade) visit(v, times int32) {
	c.nodes[v].visits += times
	c.size.arcs += int64(times) * int64(len(c.view.In(v)))
}

// draw follows live edges backwards from the root, wave by wave, and stores the sample if it gets anywhere.
func (c *Cascade) draw(key sampleKey) {
	defer c.wave.Reset()
	salt := c.salt(key)
	c.wave.Add(key.root())
	expanded := 0
	for expanded < c.wave.Len() && c.wave.Len() < maxSampleNodes {
		front := c.wave.List()[expanded:]
		expanded += len(front)
		for _, v := range front {
			for _, arc := range c.view.In(v) {
				if c.coin.live(salt, arc.Edge) {
					c.wave.Add(arc.Node)
				}
			}
		}
	}
	nodes := c.wave.List()
	if len(nodes) > maxSampleNodes {
		// The last wave is thinned by lot, so that the order of arcs does not matter.
		lot := func(v int32) uint64 { return splitmix.Mix(salt ^ uint64(v)) }
		kept := topk.Of(nodes[expanded:], maxSampleNodes-expanded, func(a, b int32) int { return cmp.Compare(lot(a), lot(b)) })
		nodes = slices.Concat(nodes[:expanded], kept)
	}
	if len(nodes) > 1 {
		c.store(key, nodes, int32(expanded))
	}
}

func (c *Cascade) store(key sampleKey, nodes []int32, expanded int32) {
	if len(c.free) == 0 {
		c.free = append(c.free, int32(len(c.samples)))
		c.samples = append(c.samples, sample{})
		c.grow()
	}
	at := c.free[len(c.free)-1]
	c.free = c.free[:len(c.free)-1]
	s := &c.samples[at]
	*s = sample{key: key, nodes: make([]graph.Arc, len(nodes)), expanded: expanded}
	for i, v := range nodes {
		n := &c.nodes[v]
		s.nodes[i] = graph.Arc{Node: v, Edge: int32(len(n.holders))}
		n.holders = append(n.holders, graph.Arc{Node: at, Edge: int32(i)})
	}
	c.tally(s, 1)
	c.reach.enter(at)
}

// release makes a stored sample one that holds only its root.
func (c *Cascade) release(at int32) {
	s := &c.samples[at]
	c.reach.leave(at)
	c.tally(s, -1)
	for _, arc := range s.nodes {
		n := &c.nodes[arc.Node]
		last := n.holders[len(n.holders)-1]
		n.holders[arc.Edge] = last
		c.samples[last.Node].nodes[last.Edge].Edge = arc.Edge
		n.holders = n.holders[:len(n.holders)-1]
	}
	c.raised(s.key.root())
	*s = sample{}
	c.free = append(c.free, at)
}

// tally counts a stored sample in, or out.
func (c *Cascade) tally(s *sample, step int32) {
	c.nodes[s.key.root()].stored += step
	c.size.entries += int64(step) * int64(len(s.nodes))
	if int(s.expanded) < len(s.nodes) {
		c.size.cut += int64(step)
	}
	for _, arc := range s.nodes[1:s.expanded] {
		c.visit(arc.Node, step)
	}
}
