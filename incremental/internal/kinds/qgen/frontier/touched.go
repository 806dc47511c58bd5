package frontier

import "github.com/abridge-graph/abridge/incremental/internal/graph"

// Touched lists the nodes whose label or values a batch may have changed.
type Touched struct {
	change  *graph.Change
	nodes   []int32 // those that came, went or were edited, then the other ends of changed edges
	edited  int
	hasEnds bool
	listed  []bool
}

// Reset starts on another batch.
func (t *Touched) Reset(view *graph.View, change *graph.Change) {
	for _, v := range t.nodes {
		t.listed[v] = false
	}
	t.change = change
	t.nodes = t.nodes[:0]
	t.hasEnds = false
	t.listed = graph.Grown(t.listed, view.NodeLimit())
	t.add(change.AddedNodes...)
	t.add(change.RemovedNodes...)
	t.add(change.EditedNodes...)
	t.edited = len(t.nodes)
}

func (t *Touched) add(nodes ...int32) {
	for _, v := range nodes {
		if !t.listed[v] {
			t.listed[v] = true
			t.nodes = append(t.nodes, v)
		}
	}
}

// Nodes returns each node once. The ends of changed edges matter only to a reader of degrees.
func (t *Touched) Nodes(byDegree bool) []int32 {
	if !byDegree {
		return t.nodes[:t.edited]
	}
	if !t.hasEnds {
		t.hasEnds = true
		for _, edges := range [][]graph.Edge{t.change.Added, t.change.Removed} {
			for _, e := range edges {
				t.add(e.Src, e.Dst)
			}
		}
	}
	return t.nodes
}
