package qgen

import (
	"iter"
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
	mostDerived  = 15
)

// drift paces work whose cost grows with the graph, so that its cost for each change does not.
type drift struct{ left int }

// allow makes the work due again once half of that size has changed since the drift was zero.
func (d *drift) allow(size int) { d.left += max(1, size/2) }

func (d *drift) count(changes int) { d.left -= changes }

func (d *drift) due() bool { return d.left <= 0 }

func nodeChanges(change *graph.Change) int {
	return len(change.AddedNodes) + len(change.RemovedNodes) + len(change.EditedNodes)
}

func edgeChanges(change *graph.Change) int { return len(change.Added) + len(change.Removed) }

// values holds the values of the range variables, by name.
type values map[string][]event.Value

func givenValues(p *problem) values {
	all := values{}
	for name, given := range p.settings.Values {
		all[name] = valuesOf(given)
	}
	return all
}

func valuesOf(list []any) (all []event.Value) {
	for _, value := range list {
		all = append(all, event.ValueOf(value))
	}
	return all
}

func (v values) equal(other values) bool { return maps.EqualFunc(v, other, slices.Equal) }

// state loads into an empty map.
func (v values) state(c *codec.Codec, p *problem) {
	for _, x := range lattice.New(&p.settings.Template, nil).Variables {
		if x.IsEdge() {
			continue
		}
		list := v[x.Name]
		codec.Each(c, &list, func(value *event.Value) { valueState(c, value) })
		if c.Loading() {
			v[x.Name] = list
		}
	}
}

// domains derives the values that the settings leave out, from the paper's active domains. It reads the nodes
// again when half as many have changed as the view had, or as many edges if a variable takes degrees. An attribute may be
// rare, or come late, so it is also enough that half as many nodes with a variable's attribute have changed as had it.
type domains struct {
	problem      *problem
	given        *lattice.Lattice // with the values that the settings give
	open         []*domain
	readsDegrees bool

	nodes, edges drift
	next         int // the next node to read; 0 between readings
}

// domain is what a reading has found for one variable, at the first literal that holds it.
type domain struct {
	name    string
	use     lattice.Use
	all     distribution
	byGroup []distribution // if the literal is on the output
	found   int            // nodes with a value
	holders drift          // counts changes to such nodes
}

func newDomains(p *problem) *domains {
	d := &domains{problem: p, given: lattice.New(&p.settings.Template, givenValues(p))}
	for _, x := range d.given.Variables {
		if len(x.Values) == 0 {
			d.open = append(d.open, &domain{name: x.Name, use: x.Uses[0]})
			d.readsDegrees = d.readsDegrees || lattice.IsDegree(x.Uses[0].Attr)
		}
	}
	d.forget()
	return d
}

func (d *domains) forget() {
	d.next = 0
	for _, x := range d.open {
		x.all = newDistribution(x.use.Op)
		x.byGroup = nil
		x.found = 0
		if x.use.Node == 0 && x.use.Op != "=" {
			for range d.problem.settings.Groups {
				x.byGroup = append(x.byGroup, newDistribution(x.use.Op))
			}
		}
	}
}

func (d *domains) count(change *graph.Change) {
	d.nodes.count(nodeChanges(change))
	if d.readsDegrees {
		d.edges.count(edgeChanges(change))
	}
	for _, nodes := range [][]int32{change.AddedNodes, change.EditedNodes} {
		d.eachValue(slices.Values(nodes), func(x *domain, _ int32, _ event.Value) { x.holders.count(1) })
	}
}

func (d *domains) due() bool {
	return slices.ContainsFunc(d.open, func(x *domain) bool { return x.holders.due() || d.nodes.due() || d.edges.due() })
}

// eachValue visits, for each variable, those of the nodes that its literal would test and that have a value for it.
func (d *domains) eachValue(nodes iter.Seq[int32], visit func(x *domain, v int32, value event.Value)) {
	if len(d.open) == 0 {
		return
	}
	view := d.problem.env.View
	matcher := match.NewMatcher(view, &d.given.Fixed)
	for _, x := range d.open {
		column := match.NewColumn(view, x.use.Attr)
		for v := range nodes {
			if !view.HasNode(v) || !matcher.Fits(x.use.Node, v) {
				continue
			}
			if value := column.Get(v); value.Type != event.TypeMissing {
				visit(x, v, value)
			}
		}
	}
}

// read goes on with a reading, for at most so many nodes. It returns all variables' values at its end, and until then nil.
func (d *domains) read(nodes int) values {
	view := d.problem.env.View
	if d.next == 0 {
		// The reading may miss what changes from here on, so that counts towards the next one.
		d.nodes, d.edges = drift{}, drift{}
		for _, x := range d.open {
			x.holders = drift{}
		}
	}
	end := min(d.next+nodes, view.NodeLimit())
	groups := match.CompileGroups(view, d.problem.settings.Groups)
	d.eachValue(between(d.next, end), func(x *domain, v int32, value event.Value) { x.add(v, value, groups) })
	d.next = end
	if end < view.NodeLimit() {
		return nil
	}
	derived := d.derive()
	d.nodes.allow(view.NodeCount())
	d.edges.allow(view.EdgeCount())
	for _, x := range d.open {
		x.holders.allow(x.found)
	}
	d.forget()
	return derived
}

// between yields the node numbers from start up to, and without, end.
func between(start, end int) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for v := int32(start); int(v) < end; v++ {
			if !yield(v) {
				return
			}
		}
	}
}

func (x *domain) add(v int32, value event.Value, groups match.Groups) {
	x.found++
	x.all.add(value)
	if x.byGroup == nil {
		return
	}
	if group := groups.Of(v); group >= 0 {
		x.byGroup[group].add(value)
	}
}

func (d *domains) derive() values {
	derived, count := givenValues(d.problem), d.valuesEach()
	for _, x := range d.open {
		var list []event.Value
		if x.use.Op == "=" {
			list = x.all.commonest(count)
		} else {
			thresholds := x.all.thresholds(x.all.mainType())
			list = ladder(thresholds, d.fewestUseful(x, thresholds), count)
		}
		slices.SortFunc(list, lattice.Compare)
		derived[x.name] = list
	}
	return derived
}

// valuesEach returns how many values an open variable takes.
func (d *domains) valuesEach() int {
	for count := mostDerived; count > leastDerived; count-- {
		size := float64(d.given.Size)
		for range d.open {
			size *= float64(1 + count)
		}
		if size <= liveLimit {
			return count
		}
	}
	return leastDerived
}

// fewestUseful returns how few nodes a variable may admit, and still leave a feasible query.
func (d *domains) fewestUseful(x *domain, thresholds []frequency) int {
	if len(thresholds) == 0 {
		return 1
	}
	view := d.problem.env.View
	wanted := d.problem.fullCoverage()
	if x.byGroup == nil {
		// Another template node serves about as many outputs as it has neighbours.
		wanted = wanted * view.NodeCount() / max(1, view.NodeCount(), 2*view.EdgeCount())
	}
	// On the output, each group's min sets a threshold, and the loosest of those is the tightest of use.
	at := -1
	for g, members := range x.byGroup {
		least := d.problem.settings.Groups[g].Min
		own := members.thresholds(thresholds[0].value.Type)
		enough := slices.IndexFunc(own, func(f frequency) bool { return f.nodes >= least })
		if least > 0 && enough >= 0 {
			at = max(at, slices.IndexFunc(thresholds, func(f frequency) bool { return x.all.compare(f.value, own[enough].value) >= 0 }))
		}
	}
	if at >= 0 {
		return thresholds[at].nodes
	}
	return max(1, min(wanted, thresholds[len(thresholds)-1].nodes/2))
}

func (d *domains) state(c *codec.Codec) {
	codec.Int(c, &d.nodes.left)
	codec.Int(c, &d.edges.left)
	codec.Int(c, &d.next)
	for _, x := range d.open {
		codec.Int(c, &x.found)
		codec.Int(c, &x.holders.left)
		x.all.state(c)
		for _, members := range x.byGroup {
			members.state(c)
		}
	}
}
