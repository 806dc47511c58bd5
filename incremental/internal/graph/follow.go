package graph

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
)

// labelFilter says by number which labels a view admits.
type labelFilter []bool

func (f *labelFilter) extend(names, allowed []string) {
	for _, name := range names[len(*f):] {
		*f = append(*f, allowed == nil || slices.Contains(allowed, name))
	}
}

// NewView returns a view of the settled graph.
func (g *Graph) NewView(spec Spec) *View {
	w := g.emptyView(spec)
	if w.derived() {
		window := make([]int32, 0, windowSize)
		for e, state := range g.edges.state {
			if state&alive != 0 {
				window = append(window, int32(e))
			}
			if len(window) == windowSize || e == len(g.edges.state)-1 {
				w.mirrorAll(window)
				w.edges.settle()
				window = window[:0]
			}
		}
	}
	return w
}

// emptyView returns a view with its nodes, and with no edges if it keeps its own.
func (g *Graph) emptyView(spec Spec) *View {
	w := &View{graph: g, spec: spec, edges: g.edges}
	if spec.Merged || spec.NodeLabels != nil || spec.EdgeLabels != nil || len(spec.NodeWhere)+len(spec.EdgeWhere) > 0 {
		w.edges = newEdgeSet(g.rules.Directed && !spec.Undirected)
	}
	if spec.Singly {
		g.parallels.keepBefore = true
	}
	w.catchUp()
	for v := range w.member {
		if w.member[v] = w.admits(int32(v)); w.member[v] {
			w.nodeCount++
		}
	}
	return w
}

func (w *View) derived() bool { return w.edges != w.graph.edges }

func (w *View) catchUp() {
	g := w.graph
	w.nodeLabel.extend(g.nodeLabels.names, w.spec.NodeLabels)
	w.edgeLabel.extend(g.edgeLabels.names, w.spec.EdgeLabels)
	w.nodeColumns, w.edgeColumns = w.nodeColumns[:0], w.edgeColumns[:0]
	for _, test := range w.spec.NodeWhere {
		w.nodeColumns = append(w.nodeColumns, w.FindColumn(test.Attr))
	}
	for _, test := range w.spec.EdgeWhere {
		w.edgeColumns = append(w.edgeColumns, w.FindEdgeColumn(test.Attr))
	}
	w.member = Grown(w.member, len(g.nodes.names))
	if w.derived() {
		w.edges.growNodes(len(w.member))
	}
}

func (w *View) admits(v int32) bool {
	for i, test := range w.spec.NodeWhere {
		if !test.Holds(w.Attr(v, w.nodeColumns[i])) {
			return false
		}
	}
	return w.graph.nodes.state[v]&alive != 0 && w.nodeLabel[w.graph.nodes.labels[v]]
}

// Meanwhile runs work on another goroutine, beside the rest of this batch and the start of the next: only this view's
// next Follow waits for it. So the view must be Merged, and work may read only which nodes it has and their arcs.
// Calling wait waits too, and passes on a panic.
func (w *View) Meanwhile(work func()) (wait func()) {
	w.readers.Add(1)
	return beside.Go(func() {
		defer w.readers.Done()
		work()
	})
}

// Follow brings the view up to the batch that the graph has just applied, and returns what changed.
// Different views may follow at the same time.
func (w *View) Follow() *Change {
	w.readers.Wait()
	w.catchUp()
	g := w.graph
	for _, v := range g.nodes.born {
		w.followNode(v)
	}
	fresh := len(w.change.AddedNodes)
	for _, v := range g.nodes.altered {
		w.followNode(v)
	}
	if w.derived() {
		w.mirrorAll(g.edges.born)
		w.mirrorAll(g.edges.altered)
		// A change of label or attributes takes a node's older edges in or out with it.
		for _, v := range slices.Concat(w.change.AddedNodes[fresh:], w.change.RemovedNodes) {
			for _, arc := range slices.Concat(g.edges.out.lists[v], g.edges.in.lists[v]) {
				w.mirror(g.edges.edge(arc.Edge), true)
			}
		}
	}
	if w.spec.Singly {
		w.followSingles(fresh)
	}
	w.edges.net(&w.change)
	return &w.change
}

func (w *View) followNode(v int32) {
	was, is := w.member[v], w.admits(v)
	switch w.member[v] = is; {
	case is && !was:
		w.change.AddedNodes = append(w.change.AddedNodes, v)
		w.nodeCount++
	case was && !is:
		w.change.RemovedNodes = append(w.change.RemovedNodes, v)
		w.nodeCount--
	case is && w.graph.nodes.state[v]&edited != 0:
		w.change.EditedNodes = append(w.change.EditedNodes, v)
	}
}

func (w *View) mirrorAll(edges []int32) {
	all := w.graph.edges
	var keys [windowSize]edgeKey
	for window := range slices.Chunk(edges, windowSize) {
		for i, e := range window {
			if keys[i] = (edgeKey{all.ends[2*e], all.label(e), all.ends[2*e+1]}); w.spec.Merged {
				keys[i].label = 0
			}
		}
		w.edges.warm(keys[:len(window)])
		for _, e := range window {
			w.mirror(all.edge(e), all.state[e]&alive != 0)
		}
	}
}

// mirror makes the view agree with the graph about one of the graph's edges.
func (w *View) mirror(e Edge, present bool) {
	if !w.edgeLabel[e.Label] || w.spec.NoLoops && e.Src == e.Dst {
		return
	}
	within := w.member[e.Src] && w.member[e.Dst]
	if within && present && len(w.spec.EdgeWhere) > 0 {
		e.Weight, present = w.passing(e.ID)
	}
	if w.spec.Merged {
		e.Label = 0
		if within && (!present || w.spec.Weighted) {
			e.Weight, present = w.parallel(e.Src, e.Dst)
		}
		if !w.spec.Weighted {
			e.Weight = 1
		}
	}
	if within && present {
		own, _ := w.edges.insert(e.Src, e.Label, e.Dst)
		w.edges.setWeight(own, e.Weight)
	} else if own := w.edges.find(e.Src, e.Label, e.Dst); own != None {
		w.edges.remove(own)
	}
}

// parallel sums the graph's edges behind a merged one. Summing afresh cannot drift, as a running total would.
func (w *View) parallel(src, dst int32) (weight float64, found bool) {
	all := w.graph.edges
	count := func(e int32) {
		if e == None {
			return
		}
		if part, passes := w.passing(e); passes {
			weight, found = weight+part, true
		}
	}
	oneWay := func(src, dst int32) {
		if arcs := all.out.lists[src]; len(arcs) < len(w.edgeLabel) {
			for _, arc := range arcs {
				if arc.Node == dst {
					count(arc.Edge)
				}
			}
			return
		}
		for label := range w.edgeLabel {
			count(all.find(src, int32(label), dst))
		}
	}
	src, dst = w.edges.ordered(src, dst)
	if oneWay(src, dst); all.directed && !w.edges.directed && src != dst {
		oneWay(dst, src)
	}
	return weight, found
}

// Settle ends the batch for the view.
func (w *View) Settle() {
	if w.derived() {
		w.edges.settle()
	}
	c := &w.change
	*c = Change{
		emptied(c.AddedNodes), emptied(c.RemovedNodes), emptied(c.EditedNodes),
		emptied(c.Added), emptied(c.Removed), emptied(c.Reweighted), emptied(c.Came), emptied(c.Went),
	}
}
