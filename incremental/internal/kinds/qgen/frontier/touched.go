package frontier

import (
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// Touched lists the nodes whose label or values a batch may have changed.
type Touched struct {
	change  *graph.Change
	nodes   intset.Marks // those that came, went or were edited, then the other ends of changed edges
	edited  int          // the length of the first part
	hasEnds bool         // the second part has been added
}

// Reset starts on another batch.
func (t *Touched) Reset(change *graph.Change) {
	t.change = change
	t.hasEnds = false
	t.nodes.Reset()
	t.nodes.AddAll(change.AddedNodes, change.RemovedNodes, change.EditedNodes)
	t.edited = t.nodes.Len()
}

// Nodes returns each node once. The ends of changed edges matter only to a reader of degrees.
func (t *Touched) Nodes(byDegree bool) []int32 {
	if !byDegree {
		return t.nodes.List()[:t.edited]
	}
	if !t.hasEnds {
		t.hasEnds = true
		for _, edges := range [][]graph.Edge{t.change.Added, t.change.Removed} {
			for _, e := range edges {
				t.nodes.Add(e.Src)
				t.nodes.Add(e.Dst)
			}
		}
	}
	return t.nodes.List()
}
