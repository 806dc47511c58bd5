package match

import (
	"fmt"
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
	UnlabelledEdge = "UNLABELLED"
)

// Scope is what a query must know beyond its pattern.
type Scope struct {
	Directed               bool
	NodeLabels, EdgeLabels []string       // the view's; nil: all
	Groups                 []config.Group // if not nil, the focus must be in one of them
	Names                  []string       // a variable for each pattern node; nil: n0, n1, …
}

// Cypher returns a query for the ids of the nodes that the pattern matches at its focus, when run on
// the whole graph. Nodes cut off from the focus are left out.
//
// Each edge has a MATCH of its own, because some engines forbid one clause to use an edge twice and
// others do not. Cypher lets two variables take the same node, so the query forbids that itself.
func Cypher(p *Pattern, scope Scope) string {
	q := query{Scope: scope, pattern: p, introduced: make([]bool, len(p.Nodes))}
	depths := p.Depths()
	edges := slices.DeleteFunc(slices.Clone(p.Edges), func(e Edge) bool { return depths[e.Src] < 0 })
	slices.SortStableFunc(edges, func(a, b Edge) int {
		return min(depths[a.Src], depths[a.Dst]) - min(depths[b.Src], depths[b.Dst])
	})
	var clauses, conditions []string
	for _, e := range edges {
		clauses = append(clauses, "MATCH "+q.node(e.Src)+q.edge(e.Label)+q.node(e.Dst))
	}
	if len(edges) == 0 {
		clauses = append(clauses, "MATCH "+q.node(0))
	}
	for u := range p.Nodes {
		if depths[u] >= 0 {
			conditions = append(conditions, q.conditions(u, depths)...)
		}
	}
	if conditions = append(conditions, q.inGroup()...); len(conditions) > 0 {
		clauses = append(clauses, "WHERE "+strings.Join(conditions, " AND "))
	}
	return strings.Join(clauses, " ") + " RETURN DISTINCT " + idOf(q.variable(0))
}

type query struct {
	Scope
	pattern    *Pattern
	introduced []bool
}

func (q *query) variable(u int) string {
	if q.Names != nil {
		return name(q.Names[u])
	}
	return "n" + strconv.Itoa(u)
}

func (q *query) wild(label string) bool { return label == "" && q.pattern.Wild }

func (q *query) node(u int) string {
	label := q.pattern.Nodes[u].Label
	if q.introduced[u] || q.wild(label) {
		return "(" + q.variable(u) + ")"
	}
	q.introduced[u] = true
	return "(" + q.variable(u) + ":" + labelName(label, UnlabelledNode) + ")"
}

func (q *query) edge(label string) string {
	types := q.viewTypes()
	if !q.wild(label) {
		types = ":" + labelName(label, UnlabelledEdge)
	}
	if q.Directed {
		return "-[" + types + "]->"
	}
	return "-[" + types + "]-"
}

// viewTypes returns the relationship types of the view, as they stand between brackets.
func (q *query) viewTypes() string {
	if len(q.EdgeLabels) == 0 {
		return ""
	}
	var types []string
	for _, label := range q.EdgeLabels {
		types = append(types, labelName(label, UnlabelledEdge))
	}
	return ":" + strings.Join(types, "|")
}

// inView returns the condition, if one is needed, that a node of any label is in the view.
func (q *query) inView(variable string) []string {
	if q.NodeLabels == nil {
		return nil
	}
	var tests []string
	for _, label := range q.NodeLabels {
		tests = append(tests, "EXISTS { MATCH ("+variable+":"+labelName(label, UnlabelledNode)+") }")
	}
	return []string{either(tests)}
}

func (q *query) conditions(u int, depths []int) (conditions []string) {
	n := q.pattern.Nodes[u]
	if q.wild(n.Label) {
		conditions = q.inView(q.variable(u))
	}
	for earlier, other := range q.pattern.Nodes[:u] {
		if depths[earlier] >= 0 && (other.Label == n.Label || q.wild(other.Label) || q.wild(n.Label)) {
			conditions = append(conditions, idOf(q.variable(earlier))+" <> "+idOf(q.variable(u)))
		}
	}
	return append(conditions, q.literals(u, n.Where)...)
}

// inGroup needs no negation of earlier groups, so a missing attribute's null is as good as false.
func (q *query) inGroup() []string {
	if q.Groups == nil {
		return nil
	}
	var tests []string
	for _, g := range q.Groups {
		if len(g.Where) == 0 {
			return nil
		}
		tests = append(tests, strings.Join(q.literals(0, g.Where), " AND "))
	}
	return []string{either(tests)}
}

func (q *query) literals(u int, where []config.Literal) (tests []string) {
	for _, l := range where {
		tests = append(tests, q.attribute(q.variable(u), l.Attr)+" "+strings.ToUpper(l.Op)+" "+constant(l.Value))
	}
	return tests
}

func (q *query) attribute(variable, attr string) string {
	const out, in = "-[%s]->", "<-[%s]-"
	switch {
	case attr == "@id":
		return idOf(variable)
	case attr != "@in" && attr != "@out":
		return variable + "." + name(attr)
	case !q.Directed:
		// Engines disagree on how often an undirected match sees a loop.
		return q.count(variable, out, true) + " + " + q.count(variable, in, false)
	case attr == "@in":
		return q.count(variable, in, true)
	default:
		return q.count(variable, out, true)
	}
}

func (q *query) count(variable, arrow string, loops bool) string {
	far := "far"
	for slices.Contains(q.Names, far) {
		far += "_"
	}
	conditions := q.inView(far)
	if !loops {
		conditions = append(conditions, idOf(far)+" <> "+idOf(variable))
	}
	text := "COUNT { MATCH (" + variable + ")" + fmt.Sprintf(arrow, q.viewTypes()) + "(" + far + ")"
	if len(conditions) > 0 {
		text += " WHERE " + strings.Join(conditions, " AND ")
	}
	return text + " }"
}

func either(tests []string) string {
	if len(tests) == 0 {
		return "false"
	}
	return "(" + strings.Join(tests, " OR ") + ")"
}

func idOf(variable string) string { return variable + "." + IDProperty }

func labelName(label, standIn string) string {
	if label == "" {
		return standIn
	}
	return name(label)
}

// name always quotes, because each engine reserves different words.
func name(text string) string { return "`" + strings.ReplaceAll(text, "`", "``") + "`" }

var textEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

func constant(value any) string {
	switch value := value.(type) {
	case string:
		return "'" + textEscapes.Replace(value) + "'"
	case []string:
		items := make([]string, len(value))
		for i, text := range value {
			items[i] = constant(text)
		}
		return "[" + strings.Join(items, ", ") + "]"
	case float64:
		if -1e15 < value && value < 1e15 {
			return strconv.FormatFloat(value, 'f', -1, 64)
		}
		return strings.Replace(strconv.FormatFloat(value, 'e', -1, 64), "e+", "e", 1)
	default:
		return fmt.Sprint(value)
	}
}
