package fgs

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// maxSampleArcs bounds the work on one sample. A wave that would pass it is left out whole, so that
// the result does not depend on the order of arcs.
const maxSampleArcs = 20_000

// cascade estimates the expected spread under independent cascade by reverse sampling (Borgs,
// Brautbar, Chayes and Lucier, 2014). A sample is a node and a toss of every edge's coin, and holds
// the nodes from which the spread would reach that node. The set's spread is the number of samples
// that it meets, scaled.
//
// Roots and coins are hashes of the seed and of names, so the estimate depends on the view alone, and
// a batch redraws only the samples that hold the head of a changed edge.
type cascade struct {
	coverage
	view     *graph.View
	settings config.FGSUtility
	seed     uint64
	hashes   []uint64 // by node
	scale    int      // a node is the root of 2^scale samples
	samples  []sample
	holders  [][]graph.Arc // by node: the samples that hold it
	wave     marks
}

type sample struct {
	root  int32
	salt  uint64
	nodes []graph.Arc // nil until drawn
	cut   bool        // maxSampleArcs stopped it
}

func newCascade(view *graph.View, settings config.FGSUtility, seed uint64, announce func(int32)) *cascade {
	c := &cascade{view: view, settings: settings, seed: seed, scale: math.MaxInt}
	c.items = func(v int32) []graph.Arc { return c.holders[v] }
	c.reachers = func(item int32) []graph.Arc { return c.samples[item].nodes }
	c.announce = func(int32) {}
	c.follow(&graph.Change{AddedNodes: slices.Collect(view.Nodes())})
	c.announce = announce
	return c
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (c *cascade) follow(change *graph.Change) {
	limit := c.view.NodeLimit()
	c.hashes, c.holders = graph.Grown(c.hashes, limit), graph.Grown(c.holders, limit)
	c.open, c.owned = graph.Grown(c.open, limit), graph.Grown(c.owned, limit)
	for _, v := range change.AddedNodes {
		c.hashes[v] = mix(xxhash.Sum64String(c.view.Name(v)) + c.seed)
	}
	c.unindex(change)
	c.chooseRoots(change)
	for i := range c.samples {
		if c.samples[i].nodes == nil {
			c.draw(&c.samples[i])
		}
	}
	c.index()
}

// unindex forgets what is known about each node, and empties the samples that the change may alter.
func (c *cascade) unindex(change *graph.Change) {
	defer c.wave.reset()
	for _, e := range slices.Concat(change.Added, change.Removed) {
		if c.wave.add(e.Dst); !c.view.Directed() {
			c.wave.add(e.Src)
		}
	}
	for i := range c.samples {
		for _, arc := range c.samples[i].nodes {
			c.holders[arc.Node], c.open[arc.Node], c.owned[arc.Node] = c.holders[arc.Node][:0], 0, 0
			if c.wave.has(arc.Node) {
				c.samples[i].nodes = nil
			}
		}
	}
}

// chooseRoots keeps the number of samples between the setting and twice that, on average.
func (c *cascade) chooseRoots(change *graph.Change) {
	nodes := max(1, c.view.NodeCount())
	scale := bits.Len(uint(c.settings.Samples)) - bits.Len(uint(nodes))
	if math.Ldexp(float64(nodes), scale) < float64(c.settings.Samples) {
		scale++
	}
	roots := change.AddedNodes
	if scale != c.scale {
		c.scale, c.unit, c.samples, roots = scale, math.Ldexp(1, -scale), nil, slices.Collect(c.view.Nodes())
	}
	c.samples = slices.DeleteFunc(c.samples, func(s sample) bool { return !c.view.HasNode(s.root) })
	for _, v := range roots {
		if bits.LeadingZeros64(c.hashes[v]) >= -scale {
			for i := range uint64(1) << max(0, scale) {
				c.samples = append(c.samples, sample{root: v, salt: mix(c.hashes[v] + i + 1)})
			}
		}
	}
}

// draw follows live edges backwards from the root. Parallel edges share a coin.
func (c *cascade) draw(s *sample) {
	defer c.wave.reset()
	c.wave.add(s.root)
	s.cut = false
	for done, work := 0, 0; done < len(c.wave.list) && !s.cut; {
		front := c.wave.list[done:]
		for _, v := range front {
			work += len(c.view.In(v))
		}
		if done, s.cut = done+len(front), work > maxSampleArcs; !s.cut {
			c.spread(front, s.salt)
		}
	}
	s.nodes = make([]graph.Arc, len(c.wave.list))
	for i, v := range c.wave.list {
		s.nodes[i].Node = v
	}
}

func (c *cascade) spread(front []int32, salt uint64) {
	odds := uint64(math.Ldexp(c.settings.Probability, 53))
	for _, v := range front {
		head := mix(salt ^ c.hashes[v])
		for _, arc := range c.view.In(v) {
			if mix(head+c.hashes[arc.Node])>>11 < odds {
				c.wave.add(arc.Node)
			}
		}
	}
}

func (c *cascade) index() {
	c.owner, c.reached = make([]int32, len(c.samples)), 0
	for i, s := range c.samples {
		for _, arc := range s.nodes {
			c.holders[arc.Node] = append(c.holders[arc.Node], graph.Arc{Node: int32(i)})
			c.open[arc.Node]++
		}
	}
	for v := range c.inSet.all() {
		c.add(v)
	}
	for i, s := range c.samples {
		if c.owner[i] == unreached {
			for _, arc := range s.nodes {
				c.announce(arc.Node)
			}
		}
	}
}

// truncated returns the share of samples that were cut short, which can only lower the estimate.
func (c *cascade) truncated() float64 {
	cut := 0
	for _, s := range c.samples {
		if s.cut {
			cut++
		}
	}
	return float64(cut) / float64(max(1, len(c.samples)))
}
