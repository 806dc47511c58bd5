package graph

import (
	"container/heap"
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// noTime is the clock before any event has carried a time.
const noTime = math.MinInt64

// expiry orders edges by when they were last seen. Ties go by id, so the order in which edges
// expire does not depend on the heap's layout.
type expiry struct {
	seen  []int64 // by edge
	place []int32 // by edge: its position in queue plus one, or 0
	queue []int32

	guards struct{ seen, place, queue codec.Guard }
}

func (x *expiry) Len() int { return len(x.queue) }

func (x *expiry) Less(i, j int) bool {
	a, b := x.queue[i], x.queue[j]
	return x.seen[a] < x.seen[b] || x.seen[a] == x.seen[b] && a < b
}

func (x *expiry) Swap(i, j int) {
	a, b := x.queue[i], x.queue[j]
	x.put(b, i)
	x.put(a, j)
}

// put stands an edge at a position in the queue.
func (x *expiry) put(e int32, at int) {
	x.guards.queue.Keep(int32(at))
	x.guards.place.Keep(e)
	x.queue[at], x.place[e] = e, int32(at+1)
}

// see records a sighting. One older than the edge's latest changes nothing.
func (x *expiry) see(e int32, at int64) {
	x.seen, x.place = Grown(x.seen, int(e)+1), Grown(x.place, int(e)+1)
	if x.place[e] == 0 {
		x.guards.queue.Keep(int32(len(x.queue))) // the queue may have been longer
		x.queue = append(x.queue, e)
		x.put(e, len(x.queue)-1)
	} else if at <= x.seen[e] {
		return
	}
	x.guards.seen.Keep(e)
	x.seen[e] = at
	heap.Fix(x, int(x.place[e])-1)
}

func (x *expiry) has(e int32) bool { return int(e) < len(x.place) && x.place[e] != 0 }

func (x *expiry) forget(e int32) {
	if x.has(e) {
		heap.Remove(x, int(x.place[e])-1)
	}
}

// Push is never called: see appends to the queue itself, to avoid boxing the edge.
func (x *expiry) Push(any) { panic("graph: expiry.Push") }

func (x *expiry) Pop() any {
	last := len(x.queue) - 1
	x.guards.place.Keep(x.queue[last])
	x.place[x.queue[last]], x.queue = 0, x.queue[:last]
	return nil
}

// due returns an edge last seen at or before the deadline, or None.
func (x *expiry) due(deadline int64) int32 {
	if len(x.queue) > 0 && x.seen[x.queue[0]] <= deadline {
		return x.queue[0]
	}
	return None
}
