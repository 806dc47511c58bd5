package graph

import (
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Shape says how a view simplifies the graph's edges. The zero Shape keeps them as they are.
type Shape struct {
	Merged     bool // edges that differ only in their label become one edge, with the empty label
	Undirected bool // with Merged: the two directions become one edge too
	NoLoops    bool // with Merged: loops are left out
	Weighted   bool // with Merged: an edge weighs the sum of those behind it, not 1
	Singly     bool // without Merged: a Change also has Came and Went
}

// Spec says what a view shows. Summaries with equal specs share one view.
type Spec struct {
	NodeLabels, EdgeLabels []string // nil: all
	NodeWhere, EdgeWhere   []Test   // all must hold
	Shape
}

// Test is a condition on one attribute of a node or an edge. It cannot read a degree.
type Test struct {
	Attr  string
	Holds func(event.Value) bool
	Text  string // the same for equal tests only
}

// Key is the same for specs that show the same. It names a view's saved state, so it is part of the store's format.
func (s Spec) Key() string {
	key := fmt.Sprintf("%q %q {%v %v %v %v}", slices.Sorted(slices.Values(s.NodeLabels)), slices.Sorted(slices.Values(s.EdgeLabels)),
		s.Merged, s.Undirected, s.NoLoops, s.Weighted)
	if s.Singly {
		key += " singly"
	}
	for _, test := range s.NodeWhere {
		key += fmt.Sprintf(" node %q", test.Text)
	}
	for _, test := range s.EdgeWhere {
		key += fmt.Sprintf(" edge %q", test.Text)
	}
	return key
}

// View is the graph as one summary sees it. It is read-only to summaries, and safe to read from
// several goroutines. Node numbers are the graph's own; edge numbers belong to the view.
//
// While a Change is being handled, the view shows the state after it, and the nodes and edges that
// it removed still have their names, ends and labels. Their numbers are not reused in that batch.
type View struct {
	graph     *Graph
	spec      Spec
	edges     *edgeSet // the graph's own, if the spec neither filters nor reshapes
	member    []bool
	nodeCount int
	nodeLabel labelFilter
	edgeLabel labelFilter
	// The columns that the spec's tests read.
	nodeColumns, edgeColumns []int32
	change                   Change
	readers                  sync.WaitGroup // see Meanwhile
}

// Edge is an edge of a view. When undirected, Src is the end with the lower number.
type Edge struct {
	ID, Src, Dst, Label int32
	Weight              float64
}

// Change is the net effect of one batch on a view. No node or edge is listed twice, and the edges of a
// removed node are all in Removed. It is read-only, and valid until the batch is settled.
type Change struct {
	AddedNodes   []int32
	RemovedNodes []int32
	EditedNodes  []int32 // in the view before and after, and their label or attributes may differ
	Added        []Edge
	Removed      []Edge // with the weight that they had before the batch
	Reweighted   []Edge // with the weight that they had before the batch

	// With Shape.Singly, Went has the single edges that left, as they were, and Came those that joined.
	// One that an event wrote again is in both, even if nothing about it changed.
	Came, Went []Single
}

// Empty reports whether the batch left the view as it was.
func (c *Change) Empty() bool {
	return len(c.AddedNodes)+len(c.RemovedNodes)+len(c.EditedNodes)+len(c.Added)+len(c.Removed)+len(c.Reweighted)+
		len(c.Came)+len(c.Went) == 0
}

// Directed reports whether edges have a direction. If not, In and Out are the same lists.
func (w *View) Directed() bool { return w.edges.directed }

// NodeCount returns the number of nodes.
func (w *View) NodeCount() int { return w.nodeCount }

// EdgeCount returns the number of edges.
func (w *View) EdgeCount() int { return w.edges.count }

// NodeLimit is above every node's number, and never falls.
func (w *View) NodeLimit() int { return len(w.member) }

// EdgeLimit is above every edge's number, and never falls.
func (w *View) EdgeLimit() int { return len(w.edges.state) }

// HasNode reports whether a number under NodeLimit is a node of the view.
func (w *View) HasNode(v int32) bool { return w.member[v] }

// HasEdge reports whether a number under EdgeLimit is an edge of the view.
func (w *View) HasEdge(e int32) bool { return w.edges.state[e]&alive != 0 }

// Nodes yields the nodes in rising order.
func (w *View) Nodes() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for v, member := range w.member {
			if member && !yield(int32(v)) {
				return
			}
		}
	}
}

// Edges yields the edges in rising order.
func (w *View) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for e, state := range w.edges.state {
			if state&alive != 0 && !yield(w.edges.edge(int32(e))) {
				return
			}
		}
	}
}

// Out returns the arcs that leave v. An undirected loop appears once.
func (w *View) Out(v int32) []Arc { return w.edges.out.lists[v] }

// In returns the arcs that reach v.
func (w *View) In(v int32) []Arc { return w.edges.in.lists[v] }

// Edge returns the edge with the number.
func (w *View) Edge(e int32) Edge { return w.edges.edge(e) }

// Ends returns an edge's source and target.
func (w *View) Ends(e int32) (src, dst int32) { return w.edges.ends[2*e], w.edges.ends[2*e+1] }

// EdgeLabel returns an edge's label.
func (w *View) EdgeLabel(e int32) int32 { return w.edges.label(e) }

// Weight returns an edge's weight.
func (w *View) Weight(e int32) float64 { return w.edges.weight(e) }

// FindEdge returns the edge with the key in O(1), or None. In a merged view the label is 0.
func (w *View) FindEdge(src, label, dst int32) int32 { return w.edges.find(src, label, dst) }

// Name returns a node's id as the user wrote it.
func (w *View) Name(v int32) string { return w.graph.nodes.names[v] }

// FindNode returns the node with the id, or None if the view has none.
func (w *View) FindNode(name string) int32 {
	if v := w.graph.nodes.find(name); v != None && w.member[v] {
		return v
	}
	return None
}

// NodeLabel returns a node's label. Label 0 is the empty one, for nodes and for edges.
func (w *View) NodeLabel(v int32) int32 { return w.graph.nodes.labels[v] }

// NodeLabelNames returns the node labels by number. The list is read-only, and only ever grows.
func (w *View) NodeLabelNames() []string { return w.graph.nodeLabels.names }

// EdgeLabelNames returns the edge labels by number. The list is read-only, and only ever grows.
func (w *View) EdgeLabelNames() []string { return w.graph.edgeLabels.names }

// AttrNames returns the attributes' names by column. The list is read-only, and only ever grows.
func (w *View) AttrNames() []string { return w.graph.attrNames.names }

// FindNodeLabel returns a label's number, or None until an event uses it.
func (w *View) FindNodeLabel(name string) int32 { return w.graph.nodeLabels.find(name) }

// FindEdgeLabel returns a label's number, or None until an event uses it.
func (w *View) FindEdgeLabel(name string) int32 { return w.graph.edgeLabels.find(name) }

// The columns of the built-in attributes.
const (
	ColumnID int32 = -2 - iota
	ColumnIn
	ColumnOut
)

// FindColumn returns the column of an attribute, @id, @in and @out included, or None until an event sets it.
func (w *View) FindColumn(name string) int32 {
	switch name {
	case "@id":
		return ColumnID
	case "@in":
		return ColumnIn
	case "@out":
		return ColumnOut
	}
	return w.graph.attrNames.find(name)
}

// Attr returns a node's value in a column. In column None every value is missing.
func (w *View) Attr(v, column int32) event.Value {
	switch column {
	case None:
		return event.Value{}
	case ColumnID:
		return event.Text(w.Name(v))
	case ColumnIn:
		return event.Number(float64(len(w.In(v))))
	case ColumnOut:
		return event.Number(float64(len(w.Out(v))))
	}
	return w.graph.columns[column].get(v)
}
