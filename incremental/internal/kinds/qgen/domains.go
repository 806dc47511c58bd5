package qgen

import (
	"cmp"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// A variable without values takes as many as keep the space within liveLimit, between these bounds.
const (
	leastDerived = 3
	mostDerived  = 9
)

// drift paces work whose cost grows with the graph, so that its cost for each change does not.
type drift struct{ left int }

func (d *drift) restart(size int) { d.left = size / 2 }

// count takes note of changes, and reports whether the work is due.
func (d *drift) count(changes int) bool {
	d.left -= changes
	return changes > 0 && d.left <= 0
}

func nodeChanges(change *graph.Change) int {
	return len(change.AddedNodes) + len(change.RemovedNodes) + len(change.EditedNodes)
}

// domains holds the values of the range variables: those that the settings give, or else the graph's.
type domains struct {
	values map[string][]event.Value
	// The graph is read again when half as many nodes or edges have changed as it had. Edges count
	// only if a variable takes degrees.
	nodes, edges drift
	readsDegrees bool
}

func givenValues(p *problem) map[string][]event.Value {
	values := map[string][]event.Value{}
	for name, given := range p.settings.Values {
		values[name] = valuesOf(given)
	}
	return values
}

func valuesOf(list []any) (values []event.Value) {
	for _, value := range list {
		values = append(values, event.ValueOf(value))
	}
	return values
}

// follow reports whether the values changed.
func (d *domains) follow(p *problem, change *graph.Change) bool {
	due := d.nodes.count(nodeChanges(change))
	if d.readsDegrees {
		due = d.edges.count(len(change.Added)+len(change.Removed)) || due
	}
	if !due {
		return false
	}
	before := d.values
	d.derive(p)
	return !maps.EqualFunc(before, d.values, slices.Equal)
}

func (d *domains) derive(p *problem) {
	d.values = givenValues(p)
	d.nodes.restart(p.env.View.NodeCount())
	d.edges.restart(p.env.View.EdgeCount())
	given := lattice.New(&p.settings.Template, d.values)
	open := slices.DeleteFunc(slices.Clone(given.Variables), func(x *lattice.Variable) bool { return len(x.Values) > 0 })
	size := func(count int) float64 {
		size := float64(given.Size)
		for range open {
			size *= float64(1 + count)
		}
		return size
	}
	count := mostDerived
	for count > leastDerived && size(count) > liveLimit {
		count--
	}
	for _, x := range open {
		use := x.Uses[0]
		d.readsDegrees = d.readsDegrees || lattice.IsDegree(use.Attr)
		if seen := activeDomain(p.env.View, &given.Fixed, use); use.Op == "=" {
			d.values[x.Name] = commonest(seen, count)
		} else {
			d.values[x.Name] = quantiles(seen, count)
		}
	}
}

// frequency is a value and how many nodes have it.
type frequency struct {
	value event.Value
	nodes int
}

// activeDomain returns, in order, the attribute's values at the nodes that fit the use's template node.
func activeDomain(view *graph.View, fixed *match.Pattern, use lattice.Use) (seen []frequency) {
	matcher := match.NewMatcher(view, fixed)
	column := match.NewColumn(view, use.Attr)
	counts := map[event.Value]int{}
	for v := range view.Nodes() {
		if value := column.Get(v); value.Type != event.TypeMissing && matcher.Fits(use.Node, v) {
			if value.Number == 0 {
				value.Number = 0 // not −0
			}
			counts[value]++
		}
	}
	for value, nodes := range counts {
		seen = append(seen, frequency{value, nodes})
	}
	slices.SortFunc(seen, func(a, b frequency) int { return lattice.Compare(a.value, b.value) })
	return seen
}

func commonest(seen []frequency, count int) (values []event.Value) {
	slices.SortStableFunc(seen, func(a, b frequency) int { return cmp.Compare(b.nodes, a.nodes) })
	for _, f := range seen[:min(count, len(seen))] {
		values = append(values, f.value)
	}
	slices.SortFunc(values, lattice.Compare)
	return values
}

// quantiles cuts the numbers, or the texts if they are more, into count+1 equal shares. A value that many
// nodes have can hold several cuts; those then move up to the values after it.
func quantiles(seen []frequency, count int) (values []event.Value) {
	var nodes [event.TypeBool + 1]int
	for _, f := range seen {
		nodes[f.value.Type] += f.nodes
	}
	common := event.TypeNumber
	if nodes[event.TypeText] > nodes[common] {
		common = event.TypeText
	}
	seen = slices.DeleteFunc(seen, func(f frequency) bool { return f.value.Type != common })
	below := 0
	for i, f := range seen {
		below += f.nodes
		wanted := count - len(values)
		if wanted > 0 && (below*(count+1) > (len(values)+1)*nodes[common] || len(seen)-i <= wanted) {
			values = append(values, f.value)
		}
	}
	return values
}

func (d *domains) state(c *codec.Codec, p *problem) {
	codec.Int(c, &d.nodes.left)
	codec.Int(c, &d.edges.left)
	c.Bool(&d.readsDegrees)
	if c.Loading() {
		d.values = map[string][]event.Value{}
	}
	for _, x := range lattice.New(&p.settings.Template, nil).Variables {
		if x.IsEdge() {
			continue
		}
		values := d.values[x.Name]
		codec.Each(c, &values, func(value *event.Value) {
			codec.Int(c, &value.Type)
			c.Float(&value.Number)
			c.String(&value.Text)
		})
		if c.Loading() {
			d.values[x.Name] = values
		}
	}
}
