package config

import (
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/abridge-graph/abridge/config/internal/cypher"
)

// Matching is exponential in a template's size, and each edge variable doubles its shapes.
const (
	maxTemplateNodes = 12
	maxTemplateEdges = 24
	maxEdgeVariables = 6
)

// Template is a query with variables. Its first node is the output. In a file it may be Cypher text.
type Template struct {
	Nodes []TemplateNode `yaml:"nodes"`
	Edges []TemplateEdge `yaml:"edges"`
}

// TemplateNode is a node of a template. A literal whose value is $name holds a range variable.
type TemplateNode struct {
	Name  string    `yaml:"name"`
	Label string    `yaml:"label"` // empty: any
	Where []Literal `yaml:"where"`
}

// TemplateEdge is an edge of a template, between the nodes so named.
type TemplateEdge struct {
	Src   string `yaml:"src"`
	Dst   string `yaml:"dst"`
	Label string `yaml:"label"` // empty: any
	If    string `yaml:"if"`    // $name, if an edge variable decides whether a query has this edge

	arrowless bool
}

var variableName = regexp.MustCompile(`^\$[\pL_][\pL\pN_]*$`)

// Variable returns the name, without $, of the range variable that a template's literal holds, or "".
func (l Literal) Variable() string {
	if text, _ := l.Value.(string); variableName.MatchString(text) {
		return text[1:]
	}
	return ""
}

func (t *Template) decodeNode(s scope, node *yaml.Node) {
	if node.Kind != yaml.ScalarNode {
		s.decodeFields(node, reflect.ValueOf(t).Elem())
		return
	}
	source, ok := s.scalar(node)
	if !ok {
		return
	}
	parsed, err := cypher.Parse(source)
	if err != nil {
		if node.Style == yaml.LiteralStyle { // only this style keeps the file's lines
			s.found.lines[s.key] = node.Line + err.Line
		}
		s.fail("%v", err)
		return
	}
	t.adopt(s, parsed)
}

func (t *Template) adopt(s scope, parsed *cypher.Template) {
	for _, n := range parsed.Nodes {
		own := TemplateNode{Name: n.Name, Label: n.Label}
		for _, test := range n.Where {
			l := Literal(test)
			s.require(l.Variable() == "", "the text %q would be read as a variable; leave out the quotes, or list it under values", l.Value)
			if name, ok := test.Value.(cypher.Variable); ok {
				l.Value = "$" + string(name)
			}
			own.Where = append(own.Where, l)
		}
		t.Nodes = append(t.Nodes, own)
	}
	for _, e := range parsed.Edges {
		own := TemplateEdge{Src: e.Src.Name, Dst: e.Dst.Name, Label: e.Label, arrowless: e.Arrowless}
		if e.If != "" {
			own.If = "$" + string(e.If)
		}
		t.Edges = append(t.Edges, own)
	}
}

// validate returns the operators of each range variable, and the edge variables.
func (t *Template) validate(s scope) (ranges map[string][]string, edges map[string]bool) {
	ranges, edges = map[string][]string{}, map[string]bool{}
	if !s.require(len(t.Nodes) > 0, "is required; give nodes and edges, or Cypher such as MATCH (p:person) WHERE p.age >= $age RETURN p") ||
		!s.require(len(t.Nodes) <= maxTemplateNodes && len(t.Edges) <= maxTemplateEdges,
			"has %d nodes and %d edges; use at most %d and %d", len(t.Nodes), len(t.Edges), maxTemplateNodes, maxTemplateEdges) {
		return nil, nil
	}
	before := len(s.found.faults)
	var names []string
	for i, n := range t.Nodes {
		at := s.at("nodes").index(i)
		at.at("name").require(n.Name != "", "is required")
		at.at("name").require(!slices.Contains(names, n.Name), "%q is used twice; give each node its own name", n.Name)
		names = append(names, n.Name)
		for j, l := range n.Where {
			at.at("where").index(j).attribute(l.Attr)
			at.at("where").index(j).comparable(l.Op, l.Value)
			if name := l.Variable(); name != "" {
				ranges[name] = append(ranges[name], l.Op)
			}
		}
	}
	for i, e := range t.Edges {
		at := s.at("edges").index(i)
		at.at("src").oneOf(e.Src, names...)
		at.at("dst").oneOf(e.Dst, names...)
		at.require(!e.arrowless || !s.found.directed, "the edge between %q and %q has no arrow; give it one, or set graph.directed to false", e.Src, e.Dst)
		if e.If != "" && at.at("if").require(variableName.MatchString(e.If), "%q is not a variable; write it as $name", e.If) {
			edges[e.If[1:]] = true
			at.at("if").require(ranges[e.If[1:]] == nil, "%s is a range variable too; give the edge's variable its own name", e.If)
		}
	}
	s.require(len(edges) <= maxEdgeVariables, "has %d edge variables; use at most %d", len(edges), maxEdgeVariables)
	if len(s.found.faults) == before {
		t.requireConnected(s)
	}
	return ranges, edges
}

func (t *Template) requireConnected(s scope) {
	reached := map[string]bool{t.Nodes[0].Name: true}
	for range t.Nodes {
		for _, e := range t.Edges {
			if reached[e.Src] || reached[e.Dst] {
				reached[e.Src], reached[e.Dst] = true, true
			}
		}
	}
	for i, n := range t.Nodes {
		s.at("nodes").index(i).require(reached[n.Name], "no edges lead from %q to the output, %q; add one or remove the node", n.Name, t.Nodes[0].Name)
	}
}

func (s scope) attribute(name string) {
	if strings.HasPrefix(name, "@") {
		s.oneOf(name, "@id", "@in", "@out")
	}
	s.require(name != "", "is empty; name an attribute")
}

// comparable checks that `op value` can hold for some node.
func (s scope) comparable(op string, value any) {
	s.oneOf(op, "=", "<", "<=", ">", ">=")
	switch value := value.(type) {
	case string:
	case float64:
		s.require(!math.IsNaN(value) && !math.IsInf(value, 0), "%v is not a finite number", value)
	case bool:
		s.require(op == "=", "orders a boolean with %s; booleans compare by = only", op)
	default:
		s.fail("%v is a %T; use a string, a float64 or a bool", value, value)
	}
}
