package enginetest

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// Edge is an edge's key. When undirected, Src does not sort after Dst.
type Edge struct{ Src, Label, Dst string }

// Node is a node's label and attributes.
type Node struct {
	Label string
	Attrs map[string]event.Value
}

// Single is one edge as the events gave it, before parallel edges are taken as one.
type Single struct {
	Edge
	ID     string // may be empty
	Weight float64
	Attrs  map[string]event.Value

	seen    int64
	written int // the number of the event that wrote it last
}

// identity is an id and a label or, with no id, an edge's key.
type identity struct {
	id  string
	key Edge
}

// Reference is the graph by its definition, in maps.
type Reference struct {
	settings config.Graph
	declared map[string]*Node
	singles  map[identity]*Single
	clock    int64
	events   int
}

// NewReference returns an empty graph. With a TTL, every edge event must carry a positive time.
func NewReference(settings config.Graph) *Reference {
	return &Reference{settings: settings, declared: map[string]*Node{}, singles: map[identity]*Single{}}
}

// Apply makes the batch's changes.
func (r *Reference) Apply(batch *event.Batch) {
	for e := range batch.All() {
		r.events++
		r.clock = max(r.clock, e.Time)
		r.expire()
		switch e.Op {
		case event.InsertEdge:
			r.insert(e)
		case event.DeleteEdge:
			r.delete(e)
		case event.SetNode:
			r.setNode(e)
		case event.DeleteNode:
			r.deleteNode(e.Node, e.KeepEdges)
		case event.ClearEdges:
			r.deleteWhere(func(s *Single) bool { return s.Label == e.Label })
		case event.ClearNodes:
			for id, n := range r.declared {
				if n.Label == e.Label {
					r.deleteNode(id, e.KeepEdges)
				}
			}
		}
		r.expire()
	}
}

func (r *Reference) key(src, label, dst string) Edge {
	if !r.settings.Directed && dst < src {
		src, dst = dst, src
	}
	return Edge{strings.Clone(src), strings.Clone(label), strings.Clone(dst)}
}

func (r *Reference) identityOf(e *event.Event) identity {
	if e.Edge != "" {
		return identity{strings.Clone(e.Edge), r.key("", e.Label, "")}
	}
	return identity{key: r.key(e.Src, e.Label, e.Dst)}
}

func (r *Reference) deleteWhere(gone func(*Single) bool) {
	maps.DeleteFunc(r.singles, func(_ identity, s *Single) bool { return gone(s) })
}

func (r *Reference) expire() {
	if ttl := r.settings.TTL.Milliseconds(); ttl > 0 {
		r.deleteWhere(func(s *Single) bool { return r.clock-s.seen >= ttl })
	}
}

func (r *Reference) insert(e *event.Event) {
	who := r.identityOf(e)
	s, existed := r.singles[who]
	if !existed {
		delete(r.singles, identity{key: r.key(e.FormerSrc, e.Label, e.FormerDst)})
		s = &Single{ID: who.id, Attrs: map[string]event.Value{}}
		r.singles[who] = s
	}
	weight := 1.0
	if e.HasWeight {
		weight = e.Weight
	}
	if r.settings.Weights == "sum" && s.ID == "" {
		s.Weight += weight
	} else if e.HasWeight || !existed || s.ID != "" {
		s.Weight = weight
	}
	s.Edge, s.seen, s.written = r.key(e.Src, e.Label, e.Dst), max(s.seen, e.Time), r.events
	merge(s.Attrs, e.Attrs)
}

func (r *Reference) delete(e *event.Event) {
	key := r.key(e.Src, e.Label, e.Dst)
	switch who := r.identityOf(e); {
	case e.Edge == "":
		r.deleteWhere(func(s *Single) bool { return s.Edge == key })
	case r.singles[who] != nil:
		delete(r.singles, who)
	default:
		delete(r.singles, identity{key: key})
	}
}

func merge(into map[string]event.Value, attrs []event.Attr) {
	for _, a := range attrs {
		a.Value.Text = strings.Clone(a.Value.Text)
		into[strings.Clone(a.Name)] = a.Value
		if a.Value.Type == event.TypeMissing {
			delete(into, a.Name)
		}
	}
}

func (r *Reference) setNode(e *event.Event) {
	n := r.declared[e.Node]
	if n == nil {
		n = &Node{Attrs: map[string]event.Value{}}
		r.declared[strings.Clone(e.Node)] = n
	}
	n.Label = cmp.Or(strings.Clone(e.Label), n.Label)
	merge(n.Attrs, e.Attrs)
}

func (r *Reference) deleteNode(id string, keepEdges bool) {
	delete(r.declared, id)
	r.deleteWhere(func(s *Single) bool { return (s.Src == id || s.Dst == id) && (s.ID == "" || !keepEdges) })
}

// View is what one summary sees.
type View struct {
	Directed bool
	IDs      []string // sorted
	Nodes    map[string]Node
	Weights  map[Edge]float64
	Singles  []Single // the edges behind Weights, in order of writing
	// Out and In list each node's neighbours, once for each edge, sorted. They are equal when undirected.
	Out, In map[string][]string
}

// View returns the nodes and edges with the labels; nil allows all.
func (r *Reference) View(nodeLabels, edgeLabels []string) *View {
	return r.ViewOf(&config.Summary{NodeLabels: nodeLabels, EdgeLabels: edgeLabels})
}

// Holds reports whether all literals hold for the attributes.
func Holds(literals []config.Literal, attr func(name string) event.Value) bool {
	for _, literal := range literals {
		have, want := attr(literal.Attr), event.ValueOf(literal.Value)
		order := cmp.Or(cmp.Compare(have.Number, want.Number), cmp.Compare(have.Text, want.Text))
		if have.Type != want.Type || !strings.Contains(literal.Op, "<=>"[order+1:order+2]) {
			return false
		}
	}
	return true
}

// Attr returns an edge's attribute. One named weight is the edge's weight, unless it is set.
func (s *Single) Attr(name string) event.Value {
	if _, set := s.Attrs[name]; !set && name == "weight" {
		return event.Number(s.Weight)
	}
	return s.Attrs[name]
}

// ViewOf returns what a summary's labels and literals admit.
func (r *Reference) ViewOf(summary *config.Summary) *View {
	allows := func(labels []string, label string) bool { return labels == nil || slices.Contains(labels, label) }
	w := &View{Directed: r.settings.Directed, Nodes: map[string]Node{}, Weights: map[Edge]float64{}, Out: map[string][]string{}, In: map[string][]string{}}
	for _, s := range r.singles {
		w.Nodes[s.Src], w.Nodes[s.Dst] = Node{}, Node{}
	}
	for id, n := range r.declared {
		w.Nodes[id] = Node{n.Label, maps.Clone(n.Attrs)}
	}
	maps.DeleteFunc(w.Nodes, func(id string, n Node) bool {
		return !allows(summary.NodeLabels, n.Label) || !Holds(summary.NodeWhere, func(name string) event.Value { return w.Attr(id, name) })
	})
	w.IDs = slices.Sorted(maps.Keys(w.Nodes))
	for _, s := range slices.SortedFunc(maps.Values(r.singles), func(a, b *Single) int { return a.written - b.written }) {
		_, hasSrc := w.Nodes[s.Src]
		_, hasDst := w.Nodes[s.Dst]
		if !hasSrc || !hasDst || !allows(summary.EdgeLabels, s.Label) || !Holds(summary.EdgeWhere, s.Attr) {
			continue
		}
		w.Singles = append(w.Singles, Single{Edge: s.Edge, ID: s.ID, Weight: s.Weight, Attrs: maps.Clone(s.Attrs)})
		if r.settings.Weights == "sum" {
			w.Weights[s.Edge] += s.Weight
		} else {
			w.Weights[s.Edge] = s.Weight
		}
	}
	for k := range w.Weights {
		w.Out[k.Src], w.In[k.Dst] = append(w.Out[k.Src], k.Dst), append(w.In[k.Dst], k.Src)
		if !w.Directed && k.Src != k.Dst {
			w.Out[k.Dst], w.In[k.Src] = append(w.Out[k.Dst], k.Src), append(w.In[k.Src], k.Dst)
		}
	}
	for _, id := range w.IDs {
		slices.Sort(w.Out[id])
		slices.Sort(w.In[id])
	}
	return w
}

// Attr returns a node's attribute, @id, @in and @out included.
func (w *View) Attr(id, name string) event.Value {
	switch name {
	case "@id":
		return event.Text(id)
	case "@in":
		return event.Number(float64(len(w.In[id])))
	case "@out":
		return event.Number(float64(len(w.Out[id])))
	}
	return w.Nodes[id].Attrs[name]
}
