// Package match tests nodes against literals, groups and patterns, and writes patterns as Cypher.
//
// Labels and attributes that no event has used yet are looked up again when next needed, so what is
// compiled once serves every later batch. For that reason nothing here is safe for concurrent use.
package match

import (
	"cmp"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// In is the operator of a literal whose value is a []string: it holds for any of those texts.
const In = "in"

// Op is a comparison, as the set of orderings that satisfy it.
type Op uint8

// The comparisons. Less|Equal is <=, and Greater|Equal is >=.
const (
	Less Op = 1 << iota
	Equal
	Greater
)

var ops = map[string]Op{"<": Less, "<=": Less | Equal, "=": Equal, ">=": Greater | Equal, ">": Greater}

// ParseOp returns the comparison that is written so. An unknown one never holds.
func ParseOp(text string) Op { return ops[text] }

// Holds reports whether `have op want` is true. A missing value or another type never matches, and
// booleans compare by = only.
func (op Op) Holds(have, want event.Value) bool {
	if have.Type != want.Type {
		return false
	}
	switch have.Type {
	case event.TypeNumber:
		return op.admits(cmp.Compare(have.Number, want.Number))
	case event.TypeText:
		if op == Equal {
			return have.Text == want.Text
		}
		return op.admits(strings.Compare(have.Text, want.Text))
	case event.TypeBool:
		return op == Equal && have.Number == want.Number
	default:
		return false
	}
}

// admits takes the result of a comparison, −1, 0 or 1, which picks the bit Less, Equal or Greater.
func (op Op) admits(order int) bool { return op&(Less<<(1+order)) != 0 }

// Column reads one attribute, built in or not, from a view.
type Column struct {
	view *graph.View
	name string
	id   int32
}

// NewColumn returns a reader of the attribute.
func NewColumn(view *graph.View, name string) Column {
	return Column{view: view, name: name, id: graph.None}
}

// Get returns the node's value.
func (c *Column) Get(v int32) event.Value {
	if c.id == graph.None {
		c.id = c.view.FindColumn(c.name)
	}
	return c.view.Attr(v, c.id)
}

type test struct {
	column Column
	op     Op
	value  event.Value
	oneOf  map[string]bool // not nil for In
}

// Where is a conjunction of compiled literals. The empty one always holds.
type Where []test

// Compile binds literals to a view.
func Compile(view *graph.View, literals []config.Literal) Where {
	where := make(Where, len(literals))
	for i, l := range literals {
		where[i] = test{column: NewColumn(view, l.Attr), op: ParseOp(l.Op), value: event.ValueOf(l.Value)}
		if texts, ok := l.Value.([]string); ok && l.Op == In {
			where[i].oneOf = make(map[string]bool, len(texts))
			for _, text := range texts {
				where[i].oneOf[text] = true
			}
		}
	}
	return where
}

// Holds reports whether every literal holds for the node.
func (w Where) Holds(v int32) bool {
	for i := range w {
		t := &w[i]
		have := t.column.Get(v)
		if t.oneOf != nil {
			if have.Type != event.TypeText || !t.oneOf[have.Text] {
				return false
			}
		} else if !t.op.Holds(have, t.value) {
			return false
		}
	}
	return true
}

// UsesDegree reports whether a literal reads @in or @out, so that an edge can change its outcome.
func (w Where) UsesDegree() bool {
	for i := range w {
		if name := w[i].column.name; name == "@in" || name == "@out" {
			return true
		}
	}
	return false
}

// Groups assigns nodes to groups. It does not look at labels.
type Groups []Where

// CompileGroups binds groups to a view.
func CompileGroups(view *graph.View, groups []config.Group) Groups {
	compiled := make(Groups, len(groups))
	for i, g := range groups {
		compiled[i] = Compile(view, g.Where)
	}
	return compiled
}

// Of returns the first group whose literals all hold for the node, or -1.
func (g Groups) Of(v int32) int {
	for i, where := range g {
		if where.Holds(v) {
			return i
		}
	}
	return -1
}

// UsesDegree reports whether an edge can move a node between groups.
func (g Groups) UsesDegree() bool {
	for _, where := range g {
		if where.UsesDegree() {
			return true
		}
	}
	return false
}
