// Package lattice numbers the instances of a query template and orders them by refinement.
package lattice

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// Instance is a binding of every variable, as a number with one digit, its level, for each. Level 0 is
// "any", or an edge left out. So an instance has a higher number than every one that it refines.
type Instance int64

// Loosest is the instance that every other refines.
const Loosest Instance = 0

// Variable is a range variable or an edge variable.
type Variable struct {
	Name   string
	Values []event.Value // by level, from 1. An edge variable has the one value true.
	Uses   []Use         // none for an edge variable
	// Ordered says that each level refines the one before. Otherwise, as with =, it refines only level 0.
	Ordered bool
	stride  Instance
}

// Use is a literal that holds a range variable.
type Use struct {
	Node     int
	Attr, Op string
}

// IsDegree reports whether an edge can change the attribute.
func IsDegree(attr string) bool { return attr == "@in" || attr == "@out" }

// Lattice is a template with its variables' values.
type Lattice struct {
	Fixed     match.Pattern // every node and edge, with the literals that hold no variable
	Names     []string      // of the nodes
	Variables []*Variable
	Size      int64
	switches  []*Variable // by edge; nil for one that is required
}

// New returns the lattice of a valid template. Values gives each range variable's values, in any order.
func New(template *config.Template, values map[string][]event.Value) *Lattice {
	l := &Lattice{Fixed: match.Pattern{Wild: true}, Size: 1}
	for u, n := range template.Nodes {
		fixed := match.Node{Label: n.Label}
		for _, literal := range n.Where {
			if name := literal.Variable(); name != "" {
				x := l.variable(name, values[name])
				x.Uses = append(x.Uses, Use{u, literal.Attr, literal.Op})
			} else {
				fixed.Where = append(fixed.Where, literal)
			}
		}
		l.Names = append(l.Names, n.Name)
		l.Fixed.Nodes = append(l.Fixed.Nodes, fixed)
	}
	l.switches = make([]*Variable, len(template.Edges))
	for i, e := range template.Edges {
		l.Fixed.Edges = append(l.Fixed.Edges, match.Edge{Src: slices.Index(l.Names, e.Src), Dst: slices.Index(l.Names, e.Dst), Label: e.Label})
		if e.If != "" {
			l.switches[i] = l.variable(e.If[1:], []event.Value{event.Bool(true)})
		}
	}
	for _, x := range slices.Backward(l.Variables) {
		x.sort()
		x.stride = Instance(l.Size)
		l.Size *= int64(1 + len(x.Values))
	}
	return l
}

func (l *Lattice) variable(name string, values []event.Value) *Variable {
	for _, x := range l.Variables {
		if x.Name == name {
			return x
		}
	}
	x := &Variable{Name: name, Values: slices.Clone(values)}
	l.Variables = append(l.Variables, x)
	return x
}

// Compare orders values by type, then as literals do.
func Compare(a, b event.Value) int {
	return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Number, b.Number), strings.Compare(a.Text, b.Text))
}

// sort puts the loosest value first, if the variable's literals agree on which that is.
func (x *Variable) sort() {
	all := func(prefix string) bool {
		return !slices.ContainsFunc(x.Uses, func(use Use) bool { return !strings.HasPrefix(use.Op, prefix) })
	}
	slices.SortFunc(x.Values, Compare)
	if all("<") {
		slices.Reverse(x.Values)
	}
	oneType := len(x.Values) == 0 || x.Values[0].Type == x.Values[len(x.Values)-1].Type
	x.Ordered = oneType && (all("<") || all(">"))
}

// IsEdge reports whether this is an edge variable.
func (x *Variable) IsEdge() bool { return x.Uses == nil }

// Level returns the variable's level in the instance.
func (x *Variable) Level(q Instance) int { return int(q / x.stride % Instance(1+len(x.Values))) }

// With returns the instance with the variable at another level.
func (x *Variable) With(q Instance, level int) Instance {
	return q + Instance(level-x.Level(q))*x.stride
}

// Relax returns the instance one step looser at this variable, whose level must not be 0.
func (x *Variable) Relax(q Instance) Instance {
	if x.Ordered {
		return q - x.stride
	}
	return x.With(q, 0)
}

// Parents yields the instances that are one step looser.
func (l *Lattice) Parents(q Instance) iter.Seq[Instance] {
	return func(yield func(Instance) bool) {
		for _, x := range l.Variables {
			if x.Level(q) > 0 && !yield(x.Relax(q)) {
				return
			}
		}
	}
}

// Refinements yields the instances that are one step tighter at this variable.
func (x *Variable) Refinements(q Instance) iter.Seq[Instance] {
	return func(yield func(Instance) bool) {
		level := x.Level(q)
		last := len(x.Values)
		if x.Ordered {
			last = min(last, level+1)
		} else if level > 0 {
			return
		}
		for next := level + 1; next <= last; next++ {
			if !yield(x.With(q, next)) {
				return
			}
		}
	}
}

// Children yields the instances that are one step tighter.
func (l *Lattice) Children(q Instance) iter.Seq[Instance] {
	return func(yield func(Instance) bool) {
		for _, x := range l.Variables {
			for child := range x.Refinements(q) {
				if !yield(child) {
					return
				}
			}
		}
	}
}

// All returns every instance, in rising order.
func (l *Lattice) All() []Instance {
	all := make([]Instance, l.Size)
	for q := range all {
		all[q] = Instance(q)
	}
	return all
}

// EdgesOf returns a bit for each of the template's edges that the instance switches on.
func (l *Lattice) EdgesOf(q Instance) (edges uint32) {
	for i, x := range l.switches {
		if x == nil || x.Level(q) > 0 {
			edges |= 1 << i
		}
	}
	return edges
}

// Pattern returns the query that the instance stands for.
func (l *Lattice) Pattern(q Instance) *match.Pattern {
	p := &match.Pattern{Nodes: slices.Clone(l.Fixed.Nodes), Wild: true}
	for _, x := range l.Variables {
		for _, use := range x.Uses {
			if level, n := x.Level(q), &p.Nodes[use.Node]; level > 0 {
				n.Where = append(slices.Clip(n.Where), config.Literal{Attr: use.Attr, Op: use.Op, Value: x.Values[level-1].Any()})
			}
		}
	}
	edges := l.EdgesOf(q)
	for i, e := range l.Fixed.Edges {
		if edges>>i&1 != 0 {
			p.Edges = append(p.Edges, e)
		}
	}
	return p
}

// Bindings returns each variable's value: nil for "any", and true or false for an edge.
func (l *Lattice) Bindings(q Instance) map[string]any {
	bindings := map[string]any{}
	for _, x := range l.Variables {
		switch level := x.Level(q); {
		case level > 0:
			bindings[x.Name] = x.Values[level-1].Any()
		case x.IsEdge():
			bindings[x.Name] = false
		default:
			bindings[x.Name] = nil
		}
	}
	return bindings
}

// Find returns the instance with the bindings.
func (l *Lattice) Find(bindings map[string]any) (q Instance, err error) {
	if len(bindings) != len(l.Variables) {
		return 0, fmt.Errorf("it binds %d variables, and the template has %d", len(bindings), len(l.Variables))
	}
	for _, x := range l.Variables {
		value, bound := bindings[x.Name]
		level := 1 + slices.Index(x.Values, event.ValueOf(value))
		if !bound || level == 0 && value != nil && (!x.IsEdge() || value != false) {
			return 0, fmt.Errorf("it gives $%s none of its values", x.Name)
		}
		q = x.With(q, level)
	}
	return q, nil
}
