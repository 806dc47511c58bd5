package communities

import (
	"math/bits"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// modularity keeps the sums behind the figure. They are integers that follow from the partition's blocks,
// so they never drift and need no saving.
type modularity struct {
	resolution float64
	discount   float64 // the share by which this batch's moves lower the resolution
	volume     []int64 // by community: its members' summed degrees
	inner      int64   // the value of the edges within communities
	total      int64   // m: the value of all edges

	squaresHigh, squaresLow uint64 // Σ volume², in 128 bits
}

// recount takes the sums from a partition, in O(blocks).
func (q *modularity) recount(p *blocks.Partition) {
	*q = modularity{resolution: q.resolution}
	for _, a := range p.Supernodes() {
		for _, link := range p.Out(a) {
			if a <= link.Other {
				q.observe(a, blocks.Link{}, link)
			}
		}
	}
}

// observe follows a change to one block.
func (q *modularity) observe(a int32, before, after blocks.Link) {
	change := after.Value - before.Value
	q.total += change
	if a == after.Other {
		q.inner += change
	}
	q.addVolume(a, change)
	q.addVolume(after.Other, change)
}

func (q *modularity) addVolume(c int32, change int64) {
	q.volume = graph.Grown(q.volume, int(c)+1)
	var carry uint64
	high, low := bits.Mul64(uint64(q.volume[c]), uint64(q.volume[c]))
	q.squaresLow, carry = bits.Sub64(q.squaresLow, low, 0)
	q.squaresHigh -= high + carry

	q.volume[c] += change
	high, low = bits.Mul64(uint64(q.volume[c]), uint64(q.volume[c]))
	q.squaresLow, carry = bits.Add64(q.squaresLow, low, 0)
	q.squaresHigh += high + carry
}

func (q *modularity) volumeOf(c int32) float64 {
	if int(c) >= len(q.volume) {
		return 0
	}
	return float64(q.volume[c])
}

// penalty is what joining two sets of nodes costs, for each unit of the product of their volumes.
// The edges between them are the gain, and both are modularity times m.
func (q *modularity) penalty() float64 {
	return (1 - q.discount) * q.resolution / max(1, 2*float64(q.total))
}

// coverage is the share of the edges that lie within a community.
func (q *modularity) coverage() float64 { return float64(q.inner) / max(1, float64(q.total)) }

func (q *modularity) value() float64 {
	m := max(1, float64(q.total))
	squares := float64(q.squaresHigh)*0x1p64 + float64(q.squaresLow)
	return q.coverage() - q.resolution*squares/(4*m*m)
}
