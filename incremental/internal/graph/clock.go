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
	for e, seen := range g.expiry.seen {
		g.expiry.seen[e] = min(seen, to)
	}
	heap.Init(&g.expiry)
}
