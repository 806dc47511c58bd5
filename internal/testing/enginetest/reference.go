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

// Reference is the graph by its definition, in maps.
type Reference struct {
	settings config.Graph
	declared map[string]*Node
	weights  map[Edge]float64
	seen     map[Edge]int64
	clock    int64
}

// NewReference returns an empty graph. With a TTL, every edge event must carry a positive time.
func NewReference(settings config.Graph) *Reference {
	return &Reference{settings: settings, declared: map[string]*Node{}, weights: map[Edge]float64{}, seen: map[Edge]int64{}}
}

// Apply makes the batch's changes.
func (r *Reference) Apply(batch *event.Batch) {
	for e := range batch.All() {
		r.clock = max(r.clock, e.Time)
		r.expire()
		key := Edge{strings.Clone(e.Src), strings.Clone(e.Label), strings.Clone(e.Dst)}
		if !r.settings.Directed && key.Dst < key.Src {
			key.Src, key.Dst = key.Dst, key.Src
		}
		switch e.Op {
		case event.InsertEdge:
			r.insert(key, e)
		case event.DeleteEdge:
			delete(r.weights, key)
		case event.SetNode:
			r.setNode(e)
		case event.DeleteNode:
			r.deleteNode(e.Node)
		case event.ClearEdges:
			maps.DeleteFunc(r.weights, func(k Edge, _ float64) bool { return k.Label == e.Label })
		case event.ClearNodes:
			for id, n := range r.declared {
				if n.Label == e.Label {
					r.deleteNode(id)
				}
			}
		}
		r.expire()
	}
}

func (r *Reference) expire() {
	if ttl := r.settings.TTL.Milliseconds(); ttl > 0 {
		maps.DeleteFunc(r.weights, func(k Edge, _ float64) bool { return r.clock-r.seen[k] >= ttl })
	}
}

func (r *Reference) insert(key Edge, e *event.Event) {
	before, existed := r.weights[key]
	weight := 1.0
	if e.HasWeight {
		weight = e.Weight
	}
	if r.settings.Weights == "sum" {
		r.weights[key] = before + weight
	} else if e.HasWeight || !existed {
		r.weights[key] = weight
	}
	if !existed || e.Time > r.seen[key] {
		r.seen[key] = e.Time
	}
}

func (r *Reference) setNode(e *event.Event) {
	n := r.declared[e.Node]
	if n == nil {
		n = &Node{Attrs: map[string]event.Value{}}
		r.declared[strings.Clone(e.Node)] = n
	}
	n.Label = cmp.Or(strings.Clone(e.Label), n.Label)
	for _, a := range e.Attrs {
		a.Value.Text = strings.Clone(a.Value.Text)
		if n.Attrs[strings.Clone(a.Name)] = a.Value; a.Value.Type == event.TypeMissing {
			delete(n.Attrs, a.Name)
		}
	}
}

func (r *Reference) deleteNode(id string) {
	delete(r.declared, id)
	maps.DeleteFunc(r.weights, func(k Edge, _ float64) bool { return k.Src == id || k.Dst == id })
}

// View is what one summary sees.
type View struct {
	Directed bool
	IDs      []string // sorted
	Nodes    map[string]Node
	Weights  map[Edge]float64
	// Out and In list each node's neighbours, once for each edge, sorted. They are equal when undirected.
	Out, In map[string][]string
}

// View returns the nodes and edges with the labels; nil allows all.
func (r *Reference) View(nodeLabels, edgeLabels []string) *View {
	allows := func(labels []string, label string) bool { return labels == nil || slices.Contains(labels, label) }
	w := &View{Directed: r.settings.Directed, Nodes: map[string]Node{}, Weights: map[Edge]float64{}, Out: map[string][]string{}, In: map[string][]string{}}
	for k := range r.weights {
		w.Nodes[k.Src], w.Nodes[k.Dst] = Node{}, Node{}
	}
	for id, n := range r.declared {
		w.Nodes[id] = Node{n.Label, maps.Clone(n.Attrs)}
	}
	maps.DeleteFunc(w.Nodes, func(_ string, n Node) bool { return !allows(nodeLabels, n.Label) })
	w.IDs = slices.Sorted(maps.Keys(w.Nodes))
	for k, weight := range r.weights {
		_, hasSrc := w.Nodes[k.Src]
		if _, hasDst := w.Nodes[k.Dst]; !hasSrc || !hasDst || !allows(edgeLabels, k.Label) {
			continue
		}
		w.Weights[k] = weight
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
