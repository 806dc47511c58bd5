package match

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/config"
)

// How the graph is expected to stand in the database: a node's id is a property, and what has no
// label carries a stand-in, since a relationship must have a type.
const (
	IDProperty     = "id"
	UnlabelledNode = "Unlabelled"
	UnlabelledEdge = "UNLABELLED_EDGE" // Kùzu has one name space for both, and ignores case
)

// Scope is what a query must know beyond its pattern.
type Scope struct {
	Directed               bool
	NodeLabels, EdgeLabels []string         // the view's; nil: all
	NodeWhere, EdgeWhere   []config.Literal // the view's
	Groups                 []config.Group   // if not nil, the focus must meet the literals of one of them
	EarlierGroups          []config.Group   // and of none of these
	Names                  []string         // a variable for each pattern node; nil: n0, n1, …
}

// ScopeOf returns the scope of a summary's view.
func ScopeOf(s *config.Summary, directed bool) Scope {
	return Scope{Directed: directed, NodeLabels: s.NodeLabels, EdgeLabels: s.EdgeLabels, NodeWhere: s.NodeWhere, EdgeWhere: s.EdgeWhere}
}

// flatEdges is the most edges that a query matches in one clause, which reads best. An engine may list
// every match of a clause only to return the focus, and around a hub three edges have millions.
const flatEdges = 2

// Cypher returns a query for the ids of the nodes that the pattern matches at its focus, when run on
// the whole graph. Nodes cut off from the focus are left out. Cypher lets two variables take the same
// node, so the query forbids that itself.
//
// In a larger pattern each edge has an EXISTS of its own, nested in that of the edge before. An engine
// then stops at the first match, as a backtracking search does.
func Cypher(p *Pattern, scope Scope) string {
	q := query{scope: scope, pattern: p}
	edges := q.edges()
	conditions := append(q.conditions(0, nil), q.inGroup()...)
	if slices.ContainsFunc(edges, func(e Edge) bool { return q.hidden(e.Label, scope.EdgeLabels) }) {
		conditions = append(conditions, "false")
	}
	var paths []string
	if len(edges) == 0 || len(edges) > flatEdges {
		paths = []string{q.node(0)}
		conditions = append(conditions, q.exists(edges)...)
	} else {
		for _, e := range edges {
			path, own := q.path(e)
			paths = append(paths, path)
			conditions = append(conditions, own...)
		}
	}
	return clause(strings.Join(paths, ", "), conditions) + " RETURN DISTINCT " + idOf(q.variable(0))
}

func clause(paths string, conditions []string) string {
	if len(conditions) == 0 {
		return "MATCH " + paths
	}
	return "MATCH " + paths + " WHERE " + strings.Join(conditions, " AND ")
}

type query struct {
	scope      Scope
	pattern    *Pattern
	introduced []int // the pattern nodes written so far
	paths      int   // the edges written so far
}

// edges returns those connected to the focus, without any that another implies. Each has an end that
// an earlier one has reached. A branch is finished before the next begins, and an edge that closes a
// cycle comes as early as it can, so that a dead end shows before other branches have been multiplied out.
func (q *query) edges() []Edge {
	implies := func(a, b Edge) bool {
		sameEnds := a.Src == b.Src && a.Dst == b.Dst || !q.scope.Directed && a.Src == b.Dst && a.Dst == b.Src
		return sameEnds && (a.Label == b.Label || q.wild(b.Label))
	}
	var left []Edge
	for _, e := range q.pattern.Edges {
		if !slices.ContainsFunc(left, func(kept Edge) bool { return implies(kept, e) }) {
			left = slices.DeleteFunc(left, func(kept Edge) bool { return implies(e, kept) })
			left = append(left, e)
		}
	}
	var ordered []Edge
	reached := make([]bool, len(q.pattern.Nodes))
	take := func(wanted func(Edge) bool) (e Edge, found bool) {
		i := slices.IndexFunc(left, wanted)
		if i < 0 {
			return e, false
		}
		e = left[i]
		ordered = append(ordered, e)
		left = slices.Delete(left, i, i+1)
		return e, true
	}
	var visit func(u int)
	visit = func(u int) {
		reached[u] = true
		for closing := true; closing; {
			_, closing = take(func(e Edge) bool { return reached[e.Src] && reached[e.Dst] })
		}
		for {
			e, found := take(func(e Edge) bool { return e.Src == u || e.Dst == u })
			if !found {
				return
			}
			next, _ := e.other(u)
			visit(next)
		}
	}
	visit(0)
	return ordered
}

// exists returns the condition, if there are edges, that they all match.
func (q *query) exists(edges []Edge) []string {
	if len(edges) == 0 {
		return nil
	}
	path, conditions := q.path(edges[0])
	conditions = append(conditions, q.exists(edges[1:])...)
	return []string{"EXISTS { " + clause(path, conditions) + " }"}
}

// path writes an edge, and returns with it the conditions on it and on its far end, if that is new.
func (q *query) path(e Edge) (path string, conditions []string) {
	relationship, conditions := q.relationship("e"+strconv.Itoa(q.paths), q.types(e.Label))
	q.paths++
	if q.scope.Directed {
		relationship += ">"
	}
	earlier := append([]int{0}, slices.DeleteFunc(slices.Clone(q.introduced), func(u int) bool { return u == 0 })...)
	for _, u := range []int{e.Src, e.Dst} {
		if !slices.Contains(earlier, u) {
			conditions = append(conditions, q.conditions(u, earlier)...)
		}
	}
	src := q.node(e.Src)
	dst := q.node(e.Dst)
	return src + relationship + dst, conditions
}

// relationship returns an edge with no direction, and the conditions that it is in the view. Only for
// those does it get the variable.
func (q *query) relationship(variable, types string) (text string, conditions []string) {
	if len(q.scope.EdgeWhere) == 0 {
		return "-[" + types + "]-", nil
	}
	variable = q.unused(variable)
	for _, l := range q.scope.EdgeWhere {
		conditions = append(conditions, comparison(variable+"."+name(l.Attr), l))
	}
	return "-[" + variable + types + "]-", conditions
}

// hidden reports whether the view leaves out everything with the label.
func (q *query) hidden(label string, shown []string) bool {
	return shown != nil && !q.wild(label) && !slices.Contains(shown, label)
}

// unused returns a variable that no node of the pattern has.
func (q *query) unused(variable string) string {
	for slices.ContainsFunc(q.scope.Names, func(taken string) bool { return strings.EqualFold(taken, variable) }) {
		variable += "_"
	}
	return variable
}

func (q *query) variable(u int) string {
	if q.scope.Names != nil {
		return name(q.scope.Names[u])
	}
	return "n" + strconv.Itoa(u)
}

func (q *query) wild(label string) bool { return label == "" && q.pattern.Wild }

// node writes a pattern node, the first time with its label.
func (q *query) node(u int) string {
	if slices.Contains(q.introduced, u) {
		return "(" + q.variable(u) + ")"
	}
	q.introduced = append(q.introduced, u)
	label := q.pattern.Nodes[u].Label
	if q.wild(label) {
		return "(" + q.variable(u) + ")"
	}
	return "(" + q.variable(u) + ":" + labelName(label, UnlabelledNode) + ")"
}

// types returns the relationship types of a pattern edge, as they stand between brackets.
func (q *query) types(label string) string {
	if q.wild(label) {
		return q.viewTypes()
	}
	return ":" + labelName(label, UnlabelledEdge)
}

// viewTypes returns the relationship types of the view, as they stand between brackets.
func (q *query) viewTypes() string {
	if len(q.scope.EdgeLabels) == 0 {
		return ""
	}
	var types []string
	for _, label := range q.scope.EdgeLabels {
		types = append(types, labelName(label, UnlabelledEdge))
	}
	return ":" + strings.Join(types, "|")
}

// inView returns the condition, if one is needed, that a node of any label is in the view. Engines have
// no test for a label in common, so it looks for the node among those with the label.
func (q *query) inView(variable string) []string {
	if q.scope.NodeLabels == nil {
		return nil
	}
	var tests []string
	same := q.unused("same")
	for _, label := range q.scope.NodeLabels {
		tests = append(tests, "EXISTS { "+clause("("+same+":"+labelName(label, UnlabelledNode)+")", []string{idOf(same) + " = " + idOf(variable)})+" }")
	}
	return []string{either(tests)}
}

// conditions returns those on a pattern node, which must differ from some others.
func (q *query) conditions(u int, others []int) []string {
	var conditions []string
	n, variable := q.pattern.Nodes[u], q.variable(u)
	if q.wild(n.Label) {
		conditions = q.inView(variable)
	} else if q.hidden(n.Label, q.scope.NodeLabels) {
		conditions = []string{"false"}
	}
	for _, other := range others {
		label := q.pattern.Nodes[other].Label
		if label == n.Label || q.wild(label) || q.wild(n.Label) {
			conditions = append(conditions, q.variable(other)+" <> "+variable)
		}
	}
	return slices.Concat(conditions, q.literals(variable, q.scope.NodeWhere), q.literals(variable, n.Where))
}

// inGroup returns the conditions on the focus's group. A missing attribute gives null, which is as good
// as false until it is negated.
func (q *query) inGroup() []string {
	var conditions, tests []string
	all := func(g config.Group) string { return strings.Join(q.literals(q.variable(0), g.Where), " AND ") }
	for _, g := range q.scope.Groups {
		tests = append(tests, all(g))
	}
	if q.scope.Groups != nil && !slices.Contains(tests, "") {
		conditions = append(conditions, either(tests))
	}
	for _, earlier := range q.scope.EarlierGroups {
		overlaps := slices.ContainsFunc(q.scope.Groups, func(g config.Group) bool { return !disjoint(g.Where, earlier.Where) })
		if overlaps {
			conditions = append(conditions, "NOT coalesce("+cmp.Or(all(earlier), "true")+", false)")
		}
	}
	return conditions
}

// disjoint reports whether two conjunctions ask for different values of one attribute.
func disjoint(a, b []config.Literal) bool {
	for _, x := range a {
		for _, y := range b {
			if x.Attr == y.Attr && x.Op == "=" && y.Op == "=" && x.Value != y.Value {
				return true
			}
		}
	}
	return false
}

func (q *query) literals(variable string, where []config.Literal) []string {
	var tests []string
	for _, l := range where {
		if l.Attr == "@in" || l.Attr == "@out" {
			l = wholeBound(l)
		}
		tests = append(tests, comparison(q.attribute(variable, l.Attr), l))
	}
	return tests
}

func comparison(left string, l config.Literal) string {
	return left + " " + strings.ToUpper(l.Op) + " " + constant(l.Value)
}

// wholeBound returns a literal that says the same of a count, with a whole number. Neo4j 5.26 cuts the
// fraction off a number that it compares with a degree, so that >= 0.5 holds for 0.
func wholeBound(l config.Literal) config.Literal {
	x, isNumber := l.Value.(float64)
	switch {
	case !isNumber || x == math.Floor(x):
	case l.Op == "=":
		l.Op, l.Value = "<", 0.0
	case l.Op == ">" || l.Op == ">=":
		l.Op, l.Value = ">=", math.Floor(x)+1
	default:
		l.Op, l.Value = "<=", math.Floor(x)
	}
	return l
}

func (q *query) attribute(variable, attr string) string {
	switch {
	case attr == "@id":
		return idOf(variable)
	case strings.TrimRight(attr, "_") == IDProperty:
		return variable + "." + attr + "_" // it must make way for the node's id
	case attr != "@in" && attr != "@out":
		return variable + "." + name(attr)
	case !q.scope.Directed:
		// Engines disagree on how often an undirected match sees a loop.
		return q.count(variable, "@out", true) + " + " + q.count(variable, "@in", false)
	default:
		return q.count(variable, attr, true)
	}
}

// count returns the expression for a node's @in or @out, with or without its loops.
func (q *query) count(variable, degree string, loops bool) string {
	relationship, conditions := q.relationship("e", q.viewTypes())
	if degree == "@in" {
		relationship = "<" + relationship
	} else {
		relationship += ">"
	}
	far := q.unused("far")
	conditions = slices.Concat(conditions, q.inView(far), q.literals(far, q.scope.NodeWhere))
	if !loops {
		conditions = append(conditions, far+" <> "+variable)
	}
	return "COUNT { " + clause("("+variable+")"+relationship+"("+far+")", conditions) + " }"
}
