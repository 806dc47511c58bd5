package utility

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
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
	reach    reach
	unit     float64
	view     *graph.View
	settings config.FGSUtility
	seed     uint64
	hashes   []uint64 // by node
	scale    int      // a node is the root of 2^scale samples
	samples  []sample
	holders  [][]graph.Arc // by node: the samples that hold it
	wave     intset.Marks
}

type sample struct {
	root  int32
	salt  uint64
	nodes []graph.Arc // nil until drawn
	cut   bool        // maxSampleArcs stopped it
}

func newCascade(view *graph.View, settings config.FGSUtility, seed uint64, announce func(int32)) *cascade {
	c := &cascade{view: view, settings: settings, seed: seed, scale: math.MaxInt}
	c.reach.items = func(v int32) []graph.Arc { return c.holders[v] }
	c.reach.reachers = func(item int32) []graph.Arc { return c.samples[item].nodes }
	c.reach.raised = func(int32) {}
	c.Follow(&graph.Change{AddedNodes: slices.Collect(view.Nodes())})
	c.reach.raised = announce
	return c
}

func (c *cascade) Follow(change *graph.Change) {
	limit := c.view.NodeLimit()
	c.hashes, c.holders = graph.Grown(c.hashes, limit), graph.Grown(c.holders, limit)
	c.reach.open, c.reach.owned = graph.Grown(c.reach.open, limit), graph.Grown(c.reach.owned, limit)
	for _, v := range change.AddedNodes {
		c.hashes[v] = splitmix.Mix(xxhash.Sum64String(c.view.Name(v)) + c.seed)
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
	defer c.wave.Reset()
	for _, e := range slices.Concat(change.Added, change.Removed) {
		if c.wave.Add(e.Dst); !c.view.Directed() {
			c.wave.Add(e.Src)
		}
	}
	for i := range c.samples {
		for _, arc := range c.samples[i].nodes {
			c.holders[arc.Node], c.reach.open[arc.Node], c.reach.owned[arc.Node] = c.holders[arc.Node][:0], 0, 0
			if c.wave.Has(arc.Node) {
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
				c.samples = append(c.samples, sample{root: v, salt: splitmix.Mix(c.hashes[v] + i + 1)})
			}
		}
	}
}

// draw follows live edges backwards from the root. Parallel edges share a coin.
func (c *cascade) draw(s *sample) {
	defer c.wave.Reset()
	c.wave.Add(s.root)
	s.cut = false
	for done, work := 0, 0; done < len(c.wave.List()) && !s.cut; {
		front := c.wave.List()[done:]
		for _, v := range front {
			work += len(c.view.In(v))
		}
		if done, s.cut = done+len(front), work > maxSampleArcs; !s.cut {
			c.spread(front, s.salt)
		}
	}
	s.nodes = make([]graph.Arc, len(c.wave.List()))
	for i, v := range c.wave.List() {
		s.nodes[i].Node = v
	}
}

func (c *cascade) spread(front []int32, salt uint64) {
	odds := uint64(math.Ldexp(c.settings.Probability, 53))
	for _, v := range front {
		head := splitmix.Mix(salt ^ c.hashes[v])
		for _, arc := range c.view.In(v) {
			if splitmix.Mix(head+c.hashes[arc.Node])>>11 < odds {
				c.wave.Add(arc.Node)
			}
		}
	}
}

func (c *cascade) index() {
	c.reach.owner, c.reach.reached = make([]int32, len(c.samples)), 0
	for i, s := range c.samples {
		for _, arc := range s.nodes {
			c.holders[arc.Node] = append(c.holders[arc.Node], graph.Arc{Node: int32(i)})
			c.reach.open[arc.Node]++
		}
	}
	for v := range c.reach.set.All() {
		c.reach.add(v)
	}
	for i, s := range c.samples {
		if c.reach.owner[i] == unreached {
			for _, arc := range s.nodes {
				c.reach.raised(arc.Node)
			}
		}
	}
}

// Truncated returns the share of samples that were cut short, which can only lower the estimate.
func (c *cascade) Truncated() float64 {
	cut := 0
	for _, s := range c.samples {
		if s.cut {
			cut++
		}
	}
	return float64(cut) / float64(max(1, len(c.samples)))
}

func (c *cascade) Add(v int32)           { c.reach.add(v) }
func (c *cascade) Remove(v int32)        { c.reach.remove(v) }
func (c *cascade) Gain(v int32) float64  { return c.unit * float64(c.reach.gain(v)) }
func (c *cascade) Bound(v int32) float64 { return c.unit * float64(c.reach.open[v]) }
func (c *cascade) Loss(v int32) float64  { return c.unit * float64(c.reach.owned[v]) }
func (c *cascade) Total([]int32) float64 { return c.unit * float64(c.reach.reached) }
