package frontier

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// rangeTest is a literal that holds a variable.
type rangeTest struct {
	column   match.Column
	op       match.Op
	variable *lattice.Variable
	sorted   []event.Value
	// passes holds the instances that a value passes, by its type and its place among sorted. Empty
	// means not yet known: the loosest instance passes any value.
	passes []Set
}

func (x *Index) addRangeTests() {
	x.tests = make([][]rangeTest, len(x.fits))
	for _, n := range x.lattice.Fixed.Nodes {
		x.byDegree = append(x.byDegree, match.Compile(x.view, n.Where).UsesDegree())
	}
	for _, variable := range x.lattice.Variables {
		sorted := slices.SortedFunc(slices.Values(variable.Values), lattice.Compare)
		for _, use := range variable.Uses {
			x.byDegree[use.Node] = x.byDegree[use.Node] || lattice.IsDegree(use.Attr)
			x.tests[use.Node] = append(x.tests[use.Node], rangeTest{
				column: match.NewColumn(x.view, use.Attr), op: match.ParseOp(use.Op), variable: variable, sorted: sorted,
				passes: make([]Set, (2*len(sorted)+1)*int(event.TypeBool+1)),
			})
		}
	}
}

// fit returns the instances in which v has the label and the literals of template node u, but for the
// output's range variables.
func (x *Index) fit(u int, v int32) Set {
	if v >= x.admitted || !x.view.HasNode(v) || !x.fixed.Fits(u, v) {
		return Empty
	}
	if u == 0 {
		return x.constants[0]
	}
	return x.inRange(u, v, x.constants[0])
}

// inRange returns those of the instances in which v passes the range variables of template node u.
func (x *Index) inRange(u int, v int32, set Set) Set {
	for i := 0; i < len(x.tests[u]) && set != Empty; i++ {
		set = x.Sets.And(set, x.passed(&x.tests[u][i], v))
	}
	return set
}

func (x *Index) passed(t *rangeTest, v int32) Set {
	value := t.column.Get(v)
	place, equal := slices.BinarySearchFunc(t.sorted, value, lattice.Compare)
	place *= 2
	if equal {
		place++
	}
	known := &t.passes[int(value.Type)*(2*len(t.sorted)+1)+place]
	if *known == Empty {
		*known = x.where(func(q lattice.Instance) bool {
			level := t.variable.Level(q)
			return level == 0 || t.op.Holds(value, t.variable.Values[level-1])
		})
	}
	return *known
}

func (x *Index) where(holds func(lattice.Instance) bool) Set {
	var positions []int
	for position, q := range x.instances {
		if holds(q) {
			positions = append(positions, position)
		}
	}
	return x.Sets.Of(positions)
}
