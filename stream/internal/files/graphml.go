package files

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

var graphMLFormat = format{name: "graphml", title: "GraphML", wholeGraph: true, open: openGraphML, recognise: func(s *sample) match {
	return certainIf(xmlStart.MatchString(s.start()) && graphMLTag.MatchString(s.text))
}}

var graphMLTag = regexp.MustCompile(`<(\w+:)?graph(ml)?[\s>/]`)

// graphML reads GraphML as a stream, nested graphs included.
type graphML struct {
	in   *input
	xml  *xmlReader
	keys map[string]*declarations // for "node" and for "edge"
	open []*xmlElement
}

// openGraphML reads the keys, up to the start of the graph.
func openGraphML(in *input, _ *sample) (source, error) {
	g := &graphML{in: in, xml: newXML(in, in.text), keys: map[string]*declarations{"node": {}, "edge": {}}}
	in.listsNodes = true
	for {
		token, err := g.xml.token()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("it has no GraphML <graph> in it")
		}
		start, _ := token.(xml.StartElement)
		switch start.Name.Local {
		case "key":
			err = g.declare(&start)
		case "graph":
			in.undirected = xmlAttr(&start, "edgedefault") == "undirected"
			return g, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

func (g *graphML) declare(key *xml.StartElement) error {
	_, byDefault, err := g.xml.content("default")
	p := property{name: cmp.Or(xmlAttr(key, "attr.name"), xmlAttr(key, "id")), text: byDefault, typ: declaredType(xmlAttr(key, "attr.type"))}
	for kind, keys := range g.keys {
		if slices.Contains([]string{kind, "all", ""}, xmlAttr(key, "for")) && err == nil {
			err = keys.declare(xmlAttr(key, "id"), p)
		}
	}
	return err
}

func (g *graphML) next(b *event.Batch) error {
	for {
		token, err := g.xml.token()
		switch token := token.(type) {
		case xml.StartElement:
			err = g.start(token)
		case xml.EndElement:
			if last := len(g.open) - 1; last >= 0 && g.xml.depth < g.open[last].depth {
				el := g.open[last]
				g.open = g.open[:last]
				return g.add(b, el)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (g *graphML) start(start xml.StartElement) error {
	switch start.Name.Local {
	case "node", "edge":
		g.open = append(g.open, g.xml.begin(start, g.keys[start.Name.Local].defaults))
	case "hyperedge":
		return fmt.Errorf("line %d: hyperedges are not read", g.xml.line())
	case "data":
		return g.data(xmlAttr(&start, "key"))
	}
	return nil
}

func (g *graphML) data(key string) error {
	if len(g.open) == 0 {
		_, _, err := g.xml.content("")
		return err
	}
	owner := g.open[len(g.open)-1]
	// yEd has what it shows in the data that say how to draw it. An edge's text does not tell it from other edges.
	inner, name := "NodeLabel", "label"
	if owner.start.Name.Local == "edge" {
		inner, name = "EdgeLabel", "caption"
	}
	text, caption, err := g.xml.content(inner)
	if err != nil {
		return err
	}
	if caption != "" {
		return g.xml.give(owner, property{name: name, text: caption, typ: event.TypeText})
	}
	return g.xml.give(owner, g.keys[owner.start.Name.Local].lookUp(key, text))
}

func (g *graphML) add(b *event.Batch, el *xmlElement) error {
	e := event.Event{Op: event.SetNode, Node: xmlAttr(&el.start, "id"), Label: firstLabel(xmlAttr(&el.start, "labels"))}
	if el.start.Name.Local == "edge" {
		e = event.Event{Src: xmlAttr(&el.start, "source"), Dst: xmlAttr(&el.start, "target"), Label: xmlAttr(&el.start, "label")}
		if directed := xmlAttr(&el.start, "directed"); directed != "" && (directed == "false") != g.in.undirected {
			g.in.warnOfMixedDirections(el.line)
		}
	}
	for i, p := range el.properties {
		isNode := e.Op == event.SetNode
		switch name := strings.ToLower(p.name); {
		case p.text == "":
		case name == "labele" && !isNode, name == "labelv" && isNode: // TinkerPop's
			e.Label, el.properties[i] = p.text, property{}
		case name == "labels" && isNode:
			e.Label, el.properties[i] = firstLabel(p.text), property{}
		case name == "id" && !isNode: // NetworkX's key among parallel edges
			el.properties[i] = property{}
		}
	}
	return g.in.addElement(b, &e, el.properties, el.line)
}

// firstLabel takes the first of Neo4j's ":Person:Actor".
func firstLabel(labels string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(labels, ":"), ":")
	return first
}
