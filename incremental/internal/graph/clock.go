package graph

import "container/heap"

// Clock returns the latest event time, and false if no event has carried one.
func (g *Graph) Clock() (int64, bool) { return g.clock, g.clock != noTime }

// SetClock moves the clock between two batches, and removes nothing. What was seen after the new time
// counts as seen at it, so that it expires a window later.
func (g *Graph) SetClock(to int64) {
	started := g.clock != noTime
	g.clock = to
	if !started && g.rules.TTL > 0 {
		g.seeAll()
	}
	g.expiry.clamp(to)
	g.parallels.expiry.clamp(to)
}

func (x *expiry) clamp(latest int64) {
	x.guards.seen.Finish()
	for e, seen := range x.seen {
		x.seen[e] = min(seen, latest)
	}
	heap.Init(x)
}
