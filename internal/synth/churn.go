package synth

import (
	"math/rand/v2"

	"github.com/abridge-graph/abridge/incremental/event"
)

// churn deletes random earlier edges as a stream goes on.
type churn struct {
	share     float64 // deletions for each insertion
	total     int     // the stream's length
	random    *rand.Rand
	deletable [][2]int32
}

// after follows the insertion at a position in the stream, and returns false if emit does.
func (c *churn) after(position int, inserted [2]int32, emit func(event.Op, [2]int32) bool) bool {
	if c.share > 0 {
		c.deletable = append(c.deletable, inserted)
	}
	// The first tenth only grows, so that there is a graph to delete from.
	if 10*position < c.total || c.random.Float64() >= c.share {
		return true
	}
	at, last := c.random.IntN(len(c.deletable)), len(c.deletable)-1
	deleted := c.deletable[at]
	c.deletable[at], c.deletable = c.deletable[last], c.deletable[:last]
	return emit(event.DeleteEdge, deleted)
}
