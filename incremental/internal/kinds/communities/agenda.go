package communities

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/minheap"
)

const (
	// dueShare is the share of a community's volume that must change before it is revised.
	dueShare = 1.0 / 32
	// rounds is how often every community falls due while as many events arrive as the graph has edges.
	// Even one that no event touches needs that, since what two communities gain by merging depends on m.
	rounds = 4
)

// agenda says which community to revise next: the one that has changed most for its volume.
type agenda struct {
	partition *blocks.Partition
	quality   *modularity
	changed   []float64 // by community: the value that came, went or moved since its last revision began
	due       minheap.Heap[float64]
	noted     intset.Marks // since next was last called; empty between batches

	turn   int   // a place among the communities
	credit int64 // for rounds: events times communities, spent in units of the graph's edges
}

func (a *agenda) note(c int32, value float64) {
	if c == blocks.None {
		return
	}
	a.changed = graph.Grown(a.changed, int(c)+1)
	a.changed[c] += value
	a.noted.Add(c)
}

func (a *agenda) trade(c, d int32) {
	a.note(c, 0)
	a.note(d, 0)
	a.changed[c], a.changed[d] = a.changed[d], a.changed[c]
}

// age makes communities fall due in turn, at a pace set by the events.
func (a *agenda) age(events, edges int) {
	ids := a.partition.Supernodes()
	// A node without edges costs a turn too, so it slows the pace as an edge does.
	cost := int64(edges + len(ids) + 1)
	a.credit += rounds * int64(events) * int64(len(ids))
	for range min(int64(len(ids)), a.credit/cost) {
		a.turn = (a.turn + 1) % len(ids)
		a.note(ids[a.turn], dueShare*a.quality.volumeOf(ids[a.turn]))
	}
	a.credit %= cost
}

// rank brings the noted communities' places up to date.
func (a *agenda) rank() {
	for _, c := range a.noted.List() {
		volume := a.quality.volumeOf(c)
		if volume == 0 {
			a.changed[c] = 0
		}
		if volume > 0 && a.changed[c] >= dueShare*volume {
			a.due.Set(c, -a.changed[c]/volume)
		} else {
			a.due.Remove(c)
		}
	}
	a.noted.Reset()
}

// next takes the most urgent community off the agenda, or returns None.
func (a *agenda) next() int32 {
	a.rank()
	if a.due.Len() == 0 {
		return blocks.None
	}
	c := a.due.First()
	a.due.Remove(c)
	a.changed[c] = 0
	return c
}

func (a *agenda) state(c *codec.Codec) {
	codec.Slice(c, &a.changed)
	a.due.State(c)
	codec.Int(c, &a.turn)
	codec.Int(c, &a.credit)
}
