package graph

import (
	"iter"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Single is one edge as the events gave it, before parallel edges are taken as one. When undirected, Src is the end
// with the lower number. It is valid until the batch is settled, or the next one is applied.
type Single struct {
	Src, Dst, Label int32
	Weight          float64

	set      *parallelSet
	parallel int32         // noParallel for a plain edge, and for one that is frozen
	values   []event.Value // of one that is frozen, by column
}

// ColumnWeight is an edge's attribute "weight", which is the edge's weight unless an event has set it.
const ColumnWeight int32 = -2

// Attr returns the edge's value in a column that FindEdgeColumn returned. In column None every value is missing.
func (e Single) Attr(column int32) event.Value {
	switch {
	case column == ColumnWeight:
		if own := e.Attr(e.set.attrNames.find("weight")); own.Type != event.TypeMissing {
			return own
		}
		return event.Number(e.Weight)
	case column == None:
		return event.Value{}
	case e.parallel != noParallel:
		return e.set.columns[column].get(e.parallel)
	case int(column) < len(e.values):
		return e.values[column]
	}
	return event.Value{}
}

// frozen returns the edge with a copy of its attributes, which later events do not change.
func (e Single) frozen() Single {
	values := make([]event.Value, len(e.set.columns))
	for column := range values {
		values[column] = e.Attr(int32(column))
	}
	e.parallel, e.values = noParallel, values
	return e
}

func (s *parallelSet) plain(e Edge) Single {
	return Single{Src: e.Src, Dst: e.Dst, Label: e.Label, Weight: e.Weight, set: s}
}

func (s *parallelSet) single(p int32) Single {
	single := s.plain(s.edges.edge(s.records.get(p).bundle))
	single.Weight, single.parallel = s.weight(p), p
	return single
}

// behind yields the single edges behind one of the graph's edges, the latest written first.
func (s *parallelSet) behind(e int32) iter.Seq[Single] {
	return func(yield func(Single) bool) {
		if !s.isBundle(e) {
			yield(s.plain(s.edges.edge(e)))
			return
		}
		for p := range s.ring(e) {
			if !yield(s.single(p)) {
				return
			}
		}
	}
}

// FindEdgeColumn returns the column of an edge attribute, or None until an event sets it.
func (w *View) FindEdgeColumn(name string) int32 {
	if name == "weight" {
		return ColumnWeight
	}
	return w.graph.parallels.attrNames.find(name)
}

// Singles yields the edges that the view admits, with parallel edges apart. It ignores the view's Shape.
func (w *View) Singles() iter.Seq[Single] {
	return func(yield func(Single) bool) {
		for e, state := range w.graph.edges.state {
			if state&alive != 0 && !w.yieldSingles(int32(e), yield) {
				return
			}
		}
	}
}

// SinglesAt yields those of Singles that begin or end at v, each once.
func (w *View) SinglesAt(v int32) iter.Seq[Single] {
	return func(yield func(Single) bool) {
		for arc := range w.graph.edges.incident(v) {
			if !w.yieldSingles(arc.Edge, yield) {
				return
			}
		}
	}
}

// incident yields the arcs at v, one for each edge.
func (s *edgeSet) incident(v int32) iter.Seq[Arc] {
	return func(yield func(Arc) bool) {
		for _, arc := range s.out.lists[v] {
			if !yield(arc) {
				return
			}
		}
		if !s.directed {
			return
		}
		for _, arc := range s.in.lists[v] {
			if arc.Node != v && !yield(arc) {
				return
			}
		}
	}
}

func (w *View) yieldSingles(e int32, yield func(Single) bool) bool {
	for single := range w.graph.parallels.behind(e) {
		if w.member[single.Src] && w.member[single.Dst] && w.passes(single) && !yield(single) {
			return false
		}
	}
	return true
}

// passes reports whether the view admits an edge's label and attributes.
func (w *View) passes(e Single) bool {
	for i, test := range w.spec.EdgeWhere {
		if !test.Holds(e.Attr(w.edgeColumns[i])) {
			return false
		}
	}
	return w.edgeLabel[e.Label]
}

// passing returns the weight that one of the graph's edges has when only the single edges that pass are counted,
// and whether there are any. With a test on edges, it reads the whole ring.
func (w *View) passing(e int32) (weight float64, found bool) {
	if len(w.spec.EdgeWhere) == 0 {
		return w.graph.edges.weight(e), w.edgeLabel[w.graph.edges.label(e)]
	}
	for single := range w.graph.parallels.behind(e) {
		if !w.passes(single) {
			continue
		}
		if !w.graph.rules.SumWeights {
			return single.Weight, true
		}
		weight, found = bounded(weight+single.Weight), true
	}
	return weight, found
}

// followSingles fills Came and Went, once the change lists the nodes. The first fresh added nodes have no older edges.
func (w *View) followSingles(fresh int) {
	change, edges, parallels := &w.change, w.graph.edges, &w.graph.parallels
	crossers := slices.Concat(change.AddedNodes[fresh:], change.RemovedNodes)
	crossed := make(map[int32]bool, len(crossers))
	for _, v := range crossers {
		crossed[v] = true
	}
	went := func(e Single) {
		if w.member[e.Src] != crossed[e.Src] && w.member[e.Dst] != crossed[e.Dst] && w.passes(e) {
			change.Went = append(change.Went, e)
		}
	}
	came := func(e Single) {
		if w.member[e.Src] && w.member[e.Dst] && w.passes(e) {
			change.Came = append(change.Came, e)
		}
	}

	// The edges that the batch wrote or removed.
	for i, e := range edges.altered {
		if !parallels.wasBundle(e) {
			before := parallels.plain(edges.edge(e))
			before.Weight = edges.prior[i]
			went(before)
		}
	}
	for _, before := range parallels.before {
		went(before)
	}
	for _, e := range slices.Concat(edges.born, edges.altered) {
		if edges.state[e]&alive != 0 && !parallels.isBundle(e) {
			came(parallels.plain(edges.edge(e)))
		}
	}
	for _, p := range parallels.written {
		if parallels.records.get(p).state&alive != 0 {
			came(parallels.single(p))
		}
	}

	// The others cross with their ends.
	for _, v := range crossers {
		for arc := range edges.incident(v) {
			if crossed[arc.Node] && arc.Node < v {
				continue // it has its turn at the other end
			}
			for single := range parallels.behind(arc.Edge) {
				state := edges.state[arc.Edge]
				if single.parallel != noParallel {
					state = parallels.records.get(single.parallel).state
				}
				if state&touched == 0 {
					went(single)
					came(single)
				}
			}
		}
	}
}
