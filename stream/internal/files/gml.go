package files

import (
	"cmp"
	"errors"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var gmlFormat = format{name: "gml", title: "GML", wholeGraph: true, open: openGML, recognise: func(s *sample) match {
	return certainIf(gmlStart.MatchString(s.head))
}}

var gmlStart = regexp.MustCompile(`^(\s*\w+\s+("[^"]*"|[\d.]+))*\s*graph\s*\[`)

// gml reads the Graph Modelling Language: nested lists of keys and values.
type gml struct {
	in      *input
	scanner *scanner
	depth   int
	graphs  int
}

func openGML(in *input, _ *sample) (source, error) {
	text, err := in.again()
	if err != nil {
		return nil, err
	}
	ahead := &gml{in: in, scanner: newScanner(in, text)}
	in.undirected, in.listsNodes = !ahead.isDirected(), true
	return &gml{in: in, scanner: newScanner(in, in.text)}, nil
}

// isDirected looks for `directed`, which may stand anywhere in the graph. A fault is reported when reading reaches it.
func (g *gml) isDirected() bool {
	for {
		p, _, err := g.pair()
		if err != nil {
			return false
		}
		if p.name == "directed" && g.depth == 1 {
			return p.text != "0" && !strings.EqualFold(p.text, "false")
		}
	}
}

// pair reads a key and its value. If that is a list, it steps into it. At a list's end it returns no name.
func (g *gml) pair() (p property, opens bool, err error) {
	s := g.scanner
	s.skipSpace()
	if s.peek(0) == ']' && g.depth > 0 {
		s.take()
		g.depth--
		return p, false, nil
	}
	if errors.Is(s.err, io.EOF) && g.depth == 0 {
		return p, false, io.EOF
	}
	inWord := func(c byte) bool { return c > ' ' && c != '[' && c != ']' && c != '"' }
	p.name = s.word(inWord)
	if p.name == "" {
		return p, false, s.fault("a key is expected, not %s", decode.Quote(string(s.peek(0))))
	}
	s.skipSpace()
	switch s.peek(0) {
	case '[':
		s.take()
		g.depth++
		if g.depth > maxNesting {
			return p, false, s.fault("the lists are nested more than %d deep, which is the limit", maxNesting)
		}
		return p, true, nil
	case '"':
		p.text, p.typ = g.quoted(), event.TypeText
	default:
		p.text = s.word(inWord)
	}
	if s.err != nil && g.depth > 0 || p.text == "" && p.typ != event.TypeText {
		return p, false, s.fault("the key %s has no value", decode.Quote(p.name))
	}
	return p, false, nil
}

// entity matches only what ends in a semicolon: HTML would also take the &copy of an address such as ?a=1&copy=2.
var entity = regexp.MustCompile(`&#?\w+;`)

// quoted reads a string. GML has no escapes but entities, and yet some writers put a backslash before a quote.
func (g *gml) quoted() string {
	s := g.scanner
	s.take()
	s.token = s.token[:0]
	for c := s.take(); c != '"' && s.err == nil; c = s.take() {
		if c == '\\' && s.peek(0) == '"' && s.peek(1) != '\n' {
			c = s.take()
		}
		s.keep(c)
	}
	if !slices.Contains(s.token, '&') {
		return string(s.token)
	}
	return entity.ReplaceAllStringFunc(string(s.token), html.UnescapeString)
}

func (g *gml) next(b *event.Batch) error {
	for {
		p, opens, err := g.pair()
		switch {
		case err != nil:
			return err
		case opens && g.depth == 1 && p.name == "graph":
			g.graphs++
			if g.graphs > 1 {
				g.in.warn("graphs", "line %d: only the first graph of the file is read; put each in a file of its own", g.scanner.line)
				return io.EOF
			}
		case opens && g.depth == 2 && (p.name == "node" || p.name == "edge"):
			return g.element(b, p.name == "node")
		}
	}
}

// element reads the rest of a node or an edge. Of its inner lists, which say how to draw it, it keeps only a caption.
func (g *gml) element(b *event.Batch, isNode bool) error {
	var e event.Event
	var properties []property
	var caption, value property
	line, inner := g.scanner.line, ""
	for g.depth >= 2 {
		p, opens, err := g.pair()
		switch {
		case err != nil:
			return err
		case len(properties) > event.MaxAttrs:
			return g.scanner.fault("an element has more than %d keys, which is the limit", event.MaxAttrs)
		case opens:
			inner = p.name
		case g.depth > 2 && inner == "LabelGraphics" && p.name == "text":
			caption = property{name: "label", text: cmp.Or(caption.text, p.text), typ: event.TypeText}
		case g.depth > 2 || p.name == "" || !isNode && (p.name == "id" || p.name == "key"):
		case isNode && p.name == "id":
			e.Node = p.text
		case !isNode && p.name == "source":
			e.Src = p.text
		case !isNode && p.name == "target":
			e.Dst = p.text
		case !isNode && p.name == "value" && p.typ != event.TypeText: // the weight, in Newman's files and Gephi's
			value = property{name: "weight", text: p.text}
			properties = append(properties, p)
		case p.typ == event.TypeText || !isNotFinite(p.text):
			properties = append(properties, p)
		}
	}
	if isNode {
		e.Op = event.SetNode
	}
	if _, numeric := decode.ParseNumber(value.text); !numeric {
		value = property{}
	}
	return g.in.addElement(b, &e, append([]property{caption, value}, properties...), line)
}

func isNotFinite(text string) bool {
	word := strings.TrimLeft(text, "+-")
	return strings.EqualFold(word, "nan") || strings.EqualFold(word, "inf")
}
