package utility

import "math"

// Unless the settings give a number, a Cascade draws as many samples as a budget of work allows. Where
// the spread is small they are cheap, and many are needed; where it is large they are dear, and few are.
// Work is counted in tosses of a coin, which take a nanosecond or two.
const (
	workPerSample = 16
	workPerEntry  = 64 // for a node in a stored sample; this also bounds the memory, at 16 bytes each
	// The budget grows with the graph, so that an edge costs about as much on any, up to a second or two.
	workPerElement = 1024
	leastWork      = 1 << 20
	mostWork       = 1 << 28
	// fewestSamples are drawn whatever they cost.
	fewestSamples = 1024
	// mostScale gives each node 256 samples, and its worth to within about a twentieth of a node.
	mostScale = 8
	// A set number of samples is kept until there are this many times more. It is over 2, so that one node
	// that comes and goes cannot halve and double them by turns.
	samplesSlack = 2.5
)

// cascadeSize follows from the view and the scale, whatever their history.
type cascadeSize struct {
	samples int64
	cut     int64 // those that maxSampleNodes stopped
	entries int64 // nodes in stored samples
	arcs    int64 // coins tossed
}

func (s cascadeSize) work() int64 { return s.arcs + workPerSample*s.samples + workPerEntry*s.entries }

// Scale returns what Options.Scale needs to draw the same samples again.
func (c *Cascade) Scale() int { return c.scale }

// Samples returns the number of samples.
func (c *Cascade) Samples() int { return int(c.size.samples) }

// Truncated returns the share of samples that were cut short.
func (c *Cascade) Truncated() float64 { return float64(c.size.cut) / float64(max(1, c.size.samples)) }

func (c *Cascade) budget() int64 {
	return min(max(workPerElement*int64(c.view.EdgeCount()+c.view.NodeCount()), leastWork), mostWork)
}

// expected returns the number of samples at a scale, on average.
func (c *Cascade) expected(scale int) float64 {
	return math.Ldexp(float64(max(1, c.view.NodeCount())), scale)
}

// leastSamples is the set number, or else the fewest that are drawn.
func (c *Cascade) leastSamples() float64 {
	if c.settings.Samples > 0 {
		return float64(c.settings.Samples)
	}
	return min(fewestSamples, c.expected(mostScale))
}

// startScale draws the least number of samples, and doubles it for as long as the budget allows.
func (c *Cascade) startScale() {
	scale := -31 // there are never so many nodes
	for c.expected(scale) < c.leastSamples() {
		scale++
	}
	c.rescale(scale)
	c.raiseScale()
}

// lowerScale halves the samples while they are too many. It may be called before all are drawn, as
// those that are missing can only add to the work.
func (c *Cascade) lowerScale() {
	for c.tooMany() {
		c.rescale(c.scale - 1)
	}
}

func (c *Cascade) tooMany() bool {
	if c.settings.Samples > 0 {
		return c.expected(c.scale) >= samplesSlack*c.leastSamples()
	}
	return c.size.work() > 2*c.budget() && c.expected(c.scale-1) >= c.leastSamples()
}

func (c *Cascade) raiseScale() {
	for c.expected(c.scale) < c.leastSamples() || c.settings.Samples == 0 && c.scale < mostScale && 2*c.size.work() <= c.budget() {
		c.rescale(c.scale + 1)
	}
}

func (c *Cascade) rescale(scale int) {
	c.scale = scale
	for v := range c.view.Nodes() {
		c.setRoots(v, c.rootsOf(v))
	}
	for v := range c.view.Nodes() {
		c.raised(v)
	}
}
