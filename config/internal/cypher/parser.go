// Package cypher reads the part of Cypher in which a query template can be written:
//
//	template  = match {match} "RETURN" ["DISTINCT"] name [".id"] [";"]
//	match     = "MATCH" path {"," path} ["WHERE" condition {"AND" condition}]
//	path      = node {edge node}
//	node      = "(" [name] [":" label] ["{" attr ":" value {"," attr ":" value} "}"] ")"
//	edge      = ["<"] "-" ["[" [name] [":" label] ["{if:" $name "}"] "]"] "-" [">"]
//	condition = name "." attr op value | value op name "." attr | name "<>" name | "(" condition {"AND" condition} ")"
package cypher

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	maxBytes   = 64 << 10
	maxNesting = 32
)

// Template is a parsed template.
type Template struct {
	Nodes []*Node // the returned one first
	Edges []Edge
}

// Node is a node of a template. Every node has a name.
type Node struct {
	Name, Label string
	Where       []Test
}

// Test is `attr op value`. The value is a string, a float64, a bool or a Variable.
type Test struct {
	Attr, Op string
	Value    any
}

// Variable is a variable's name, without the $.
type Variable string

// Edge is an edge of a template.
type Edge struct {
	Src, Dst  *Node
	Label     string
	If        Variable // empty if the edge is required
	Arrowless bool
}

type parser struct {
	Template
	source string
	offset int // just past token
	token  token
	named  map[string]*Node
}

// Parse reads a template.
func Parse(source string) (template *Template, err *Error) {
	defer func() {
		if cause := recover(); cause != nil {
			if err, _ = cause.(*Error); err == nil {
				panic(cause)
			}
		}
	}()
	p := &parser{source: source, named: map[string]*Node{}}
	if len(source) > maxBytes || !utf8.ValidString(source) {
		p.fail(token{}, "a template is UTF-8 text of at most %d bytes", maxBytes)
	}
	p.advance()
	for p.match(); p.is("MATCH"); {
		p.match()
	}
	p.output()
	p.nameTheRest()
	return &p.Template, nil
}

func (p *parser) match() {
	p.expect("MATCH")
	for more := true; more; more = p.accept(",") {
		for at := p.node(); p.is("-") || p.is("<"); {
			at = p.edge(at)
		}
	}
	if p.accept("WHERE") {
		p.conditions(0)
	}
}

func (p *parser) output() {
	p.expect("RETURN")
	p.accept("DISTINCT")
	output := p.knownNode()
	if at := p.token; p.accept(".") && p.attribute() != "@id" {
		p.fail(at, "return the node or its id")
	}
	if p.accept(";"); p.token.kind != end {
		p.fail(p.token, "a template ends with the one node that it returns")
	}
	p.Nodes = slices.Insert(slices.DeleteFunc(p.Nodes, func(n *Node) bool { return n == output }), 0, output)
}

func (p *parser) nameTheRest() {
	serial := 0
	for _, n := range p.Nodes {
		for n.Name == "" {
			serial++
			if name := "n" + strconv.Itoa(serial); p.named[name] == nil {
				n.Name = name
			}
		}
	}
}

func (p *parser) node() *Node {
	p.expect("(")
	name := ""
	if p.atName() {
		name = p.advance().value
	}
	n := p.named[name]
	if n == nil {
		n = &Node{Name: name}
		if p.Nodes = append(p.Nodes, n); name != "" {
			p.named[name] = n
		}
	}
	if p.accept(":") {
		at := p.token
		label := p.name("a label")
		if n.Label != "" && n.Label != label {
			p.fail(at, "%q has the label %q already, and a node has only one", name, n.Label)
		}
		n.Label = label
	}
	if p.accept("{") {
		for more := !p.is("}"); more; more = p.accept(",") {
			attr := p.attribute()
			p.expect(":")
			n.Where = append(n.Where, Test{attr, "=", p.value()})
		}
		p.expect("}")
	}
	p.expect(")")
	return n
}

// edge reads an edge and the node after it, which it returns.
func (p *parser) edge(left *Node) *Node {
	start, e := p.token, Edge{Src: left}
	backward := p.accept("<")
	if p.expect("-"); p.accept("[") {
		p.edgeDetails(&e)
	}
	p.expect("-")
	forward := p.accept(">")
	if forward && backward {
		p.fail(start, "an edge has one arrow; write two edges for both directions")
	}
	right := p.node()
	if e.Dst, e.Arrowless = right, !forward && !backward; backward {
		e.Src, e.Dst = right, left
	}
	p.Edges = append(p.Edges, e)
	return right
}

func (p *parser) edgeDetails(e *Edge) {
	if p.atName() {
		p.advance()
	}
	if p.accept(":") {
		e.Label = p.name("a label")
	}
	if p.accept("{") {
		if at := p.token; p.name("if") != "if" || !p.accept(":") || p.token.kind != variable {
			p.fail(at, "an edge has no attributes; {if: $name} makes it optional")
		}
		e.If = Variable(p.advance().value)
		p.expect("}")
	}
	p.expect("]")
}

func (p *parser) knownNode() *Node {
	n := p.named[p.token.value]
	if p.atName() && n != nil {
		return p.named[p.advance().value]
	}
	if p.atName() && remedies[strings.ToUpper(p.token.value)] == "" {
		p.fail(p.token, "%q is no node of an earlier MATCH; functions and edges cannot be used here", p.token.value)
	}
	p.unexpected("a node's name")
	return nil
}

// attribute reads a property's name. The property id is the node's id, so an attribute that is itself
// called id, id_, id__ and so on is written with one more underscore.
func (p *parser) attribute() string {
	switch attr := p.name("an attribute"); {
	case attr == "id":
		return "@id"
	case strings.TrimRight(attr, "_") == "id":
		return attr[:len(attr)-1]
	default:
		return attr
	}
}

func (p *parser) conditions(depth int) {
	for more := true; more; more = p.accept("AND") {
		switch {
		case depth > maxNesting:
			p.fail(p.token, "brackets are nested too deeply")
		case p.accept("("):
			p.conditions(depth + 1)
			p.expect(")")
		case p.atName() && !p.is("true") && !p.is("false"):
			p.nodeFirst()
		default:
			value, op, n := p.value(), mirrored[p.operator()], p.knownNode()
			p.expect(".")
			n.Where = append(n.Where, Test{p.attribute(), op, value})
		}
	}
}

func (p *parser) nodeFirst() {
	n := p.knownNode()
	if at := p.token; p.accept("<>") { // it holds anyway: a match never uses a node twice
		if p.knownNode() == n {
			p.fail(at, "a node never differs from itself")
		}
		return
	}
	p.expect(".")
	n.Where = append(n.Where, Test{p.attribute(), p.operator(), p.value()})
}

var mirrored = map[string]string{"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func (p *parser) operator() string {
	if p.token.kind != symbol || mirrored[p.token.value] == "" {
		p.unexpected("=, <, <=, > or >=")
	}
	return p.advance().value
}

func (p *parser) value() any {
	switch {
	case p.token.kind == variable:
		return Variable(p.advance().value)
	case p.token.kind == text:
		return p.advance().value
	case p.accept("true"):
		return true
	case p.accept("false"):
		return false
	}
	sign := 1.0
	if p.accept("-") {
		sign = -1
	}
	if p.token.kind != number {
		p.unexpected("a number, quoted text, true, false or a $variable")
	}
	x, err := strconv.ParseFloat(p.token.value, 64)
	if err != nil {
		p.fail(p.token, "this number is too large")
	}
	p.advance()
	return sign * x
}
