package match

import (
	"fmt"
	"regexp"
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
	NodeLabels, EdgeLabels []string       // the view's; nil: all
	Groups                 []config.Group // if not nil, the focus must be in one of them
	Names                  []string       // a variable for each pattern node; nil: n0, n1, …
}

// flatEdges is the most edges that a query matches directly. With more, listing every match only to
// return the focus costs too much, so the edges go in a subquery that can stop at the first.
const flatEdges = 3

// Cypher returns a query for the ids of the nodes that the pattern matches at its focus, when run on
// the whole graph. Nodes cut off from the focus are left out. Cypher lets two variables take the same
// node, so the query forbids that itself.
func Cypher(p *Pattern, scope Scope) string {
	q := query{Scope: scope, pattern: p, introduced: make([]bool, len(p.Nodes))}
	depths := p.Depths()
	edges, focus, others := q.edges(depths), append(q.conditions(0, depths), q.inGroup()...), []string(nil)
	for u := 1; u < len(p.Nodes); u++ {
		if depths[u] > 0 {
			others = append(others, q.conditions(u, depths)...)
		}
	}
	if slices.ContainsFunc(edges, func(e Edge) bool { return q.hidden(e.Label, q.EdgeLabels) }) {
		focus = append(focus, "false")
	}
	var text string
	switch {
	case len(edges) == 0:
		text = clause(q.node(0), focus)
	case len(edges) <= flatEdges:
		text = clause(q.paths(edges), append(focus, others...))
	default:
		outer := q.node(0)
		text = clause(outer, append(focus, "EXISTS { "+clause(q.paths(edges), others)+" }"))
	}
	return text + " RETURN DISTINCT " + idOf(q.variable(0))
}

func clause(paths string, conditions []string) string {
	if len(conditions) == 0 {
		return "MATCH " + paths
	}
	return "MATCH " + paths + " WHERE " + strings.Join(conditions, " AND ")
}

type query struct {
	Scope
	pattern    *Pattern
	introduced []bool
}

// edges returns those connected to the focus, the nearest first. It leaves out an edge that another
// implies, because some engines forbid one MATCH to use an edge twice.
func (q *query) edges(depths []int) (edges []Edge) {
	implies := func(a, b Edge) bool {
		sameEnds := a.Src == b.Src && a.Dst == b.Dst || !q.Directed && a.Src == b.Dst && a.Dst == b.Src
		return sameEnds && (a.Label == b.Label || q.wild(b.Label))
	}
	for _, e := range q.pattern.Edges {
		if depths[e.Src] >= 0 && !slices.ContainsFunc(edges, func(kept Edge) bool { return implies(kept, e) }) {
			edges = append(slices.DeleteFunc(edges, func(kept Edge) bool { return implies(e, kept) }), e)
		}
	}
	slices.SortStableFunc(edges, func(a, b Edge) int {
		return min(depths[a.Src], depths[a.Dst]) - min(depths[b.Src], depths[b.Dst])
	})
	return edges
}

func (q *query) paths(edges []Edge) string {
	paths := make([]string, len(edges))
	for i, e := range edges {
		paths[i] = q.node(e.Src) + q.edge(e.Label) + q.node(e.Dst)
	}
	return strings.Join(paths, ", ")
}

// hidden reports whether the view leaves out everything with the label.
func (q *query) hidden(label string, shown []string) bool {
	return shown != nil && !q.wild(label) && !slices.Contains(shown, label)
}

// unused returns a variable that no node of the pattern has.
func (q *query) unused(variable string) string {
	for slices.ContainsFunc(q.Names, func(taken string) bool { return strings.EqualFold(taken, variable) }) {
		variable += "_"
	}
	return variable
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

// inView returns the condition, if one is needed, that a node of any label is in the view. Engines have
// no test for a label in common, so it looks for the node among those with the label.
func (q *query) inView(variable string) []string {
	if q.NodeLabels == nil {
		return nil
	}
	var tests []string
	same := q.unused("same")
	for _, label := range q.NodeLabels {
		tests = append(tests, "EXISTS { "+clause("("+same+":"+labelName(label, UnlabelledNode)+")", []string{idOf(same) + " = " + idOf(variable)})+" }")
	}
	return []string{either(tests)}
}

func (q *query) conditions(u int, depths []int) (conditions []string) {
	n := q.pattern.Nodes[u]
	if q.wild(n.Label) {
		conditions = q.inView(q.variable(u))
	} else if q.hidden(n.Label, q.NodeLabels) {
		conditions = []string{"false"}
	}
	for earlier, other := range q.pattern.Nodes[:u] {
		if depths[earlier] >= 0 && (other.Label == n.Label || q.wild(other.Label) || q.wild(n.Label)) {
			conditions = append(conditions, q.variable(earlier)+" <> "+q.variable(u))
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
	case strings.TrimRight(attr, "_") == IDProperty:
		return variable + "." + attr + "_" // it must make way for the node's id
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
	far := q.unused("far")
	conditions := q.inView(far)
	if !loops {
		conditions = append(conditions, far+" <> "+variable)
	}
	return "COUNT { " + clause("("+variable+")"+fmt.Sprintf(arrow, q.viewTypes())+"("+far+")", conditions) + " }"
}

func either(tests []string) string {
	switch len(tests) {
	case 0:
		return "false"
	case 1:
		return tests[0]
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

var plainName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// keywords are those of openCypher and of Kùzu.
var keywords = strings.Fields(`acyclic add all alter and any as asc ascending attach begin by call case cast
	checkpoint column comment commit commit_skip_checkpoint constraint contains copy count create cycle database dbtype
	decimal default delete desc descending detach distinct do drop else end ends exists explain export extension false
	for force from glob graph group headers hint if import in increment inf infinity install is join key limit load logical
	macro mandatory map match maxvalue merge minvalue multi_join nan no node none not null of on only optional or order
	password primary profile project read rel remove rename require return role rollback rollback_skip_checkpoint
	scalar sequence set shortest single skip start starts struct table then to trail transaction true type uninstall
	union unique unwind update use user when where with write wshortest xor yield`)

func name(text string) string {
	if plainName.MatchString(text) && !slices.Contains(keywords, strings.ToLower(text)) {
		return text
	}
	return "`" + strings.ReplaceAll(text, "`", "``") + "`"
}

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
