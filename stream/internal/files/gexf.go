package files

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
)

var gexfFormat = format{name: "gexf", title: "GEXF", wholeGraph: true, open: openGEXF, recognise: func(s *sample) match {
	return certainIf(xmlStart.MatchString(s.start()) && gexfTag.MatchString(s.text))
}}

var gexfTag = regexp.MustCompile(`<(\w+:)?gexf[\s>]`)

// gexf reads Gephi's format, of any version, as a stream. gonum's types hold a whole file, and of version 1.2 only.
type gexf struct {
	in         *input
	xml        *xmlReader
	attributes map[string]*declarations // for "node" and for "edge"
	class      string                   // of the attributes being declared
	edgeType   string                   // of edges that name none
	open       []*xmlElement
}

func openGEXF(in *input, _ *sample) (source, error) {
	text, err := in.again()
	if err != nil {
		return nil, err
	}
	g := &gexf{in: in, xml: newXML(in, in.text), attributes: map[string]*declarations{"node": {}, "edge": {}}, edgeType: "undirected"}
	in.listsNodes = true
	return g, g.findDirection(newXML(in, text))
}

// findDirection lets the first edge decide, since Gephi may give a default and then the other type to every edge.
func (g *gexf) findDirection(ahead *xmlReader) error {
	for {
		token, err := ahead.token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		switch start, _ := token.(xml.StartElement); start.Name.Local {
		case "graph":
			g.edgeType = cmp.Or(xmlAttr(&start, "defaultedgetype"), g.edgeType)
			g.in.undirected = g.edgeType == "undirected"
		case "edge":
			g.in.undirected = cmp.Or(xmlAttr(&start, "type"), g.edgeType) == "undirected"
			return nil
		}
	}
}

func (g *gexf) next(b *event.Batch) error {
	for {
		token, err := g.xml.token()
		switch token := token.(type) {
		case xml.StartElement:
			err = g.start(&token)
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

func (g *gexf) start(start *xml.StartElement) error {
	name := start.Name.Local
	if name == "spell" || name == "edge" && cmp.Or(xmlAttr(start, "end"), xmlAttr(start, "endopen"), xmlAttr(start, "intervals")) != "" {
		g.in.warn("dynamic", "line %d: the intervals of a dynamic graph are not followed, so the edges of all times are read together", g.xml.line())
	}
	switch {
	case name == "attributes":
		g.class = xmlAttr(start, "class")
	case name == "attribute" && g.attributes[g.class] != nil:
		_, byDefault, err := g.xml.content("default")
		if err != nil {
			return err
		}
		id := xmlAttr(start, "id")
		return g.attributes[g.class].declare(id, property{name: cmp.Or(xmlAttr(start, "title"), id), text: byDefault, typ: declaredType(xmlAttr(start, "type"))})
	case name == "node" || name == "edge":
		g.open = append(g.open, g.xml.begin(*start, g.attributes[name].defaults))
	case name == "attvalue" && len(g.open) > 0:
		owner := g.open[len(g.open)-1]
		id := cmp.Or(xmlAttr(start, "for"), xmlAttr(start, "id")) // the latter in version 1.0
		return g.xml.give(owner, g.attributes[owner.start.Name.Local].lookUp(id, xmlAttr(start, "value")))
	}
	return nil
}

func (g *gexf) add(b *event.Batch, el *xmlElement) error {
	own := func(attr, name string) property {
		return property{name: name, text: xmlAttr(&el.start, attr), typ: event.TypeText}
	}
	if el.start.Name.Local == "node" {
		e := event.Event{Op: event.SetNode, Node: xmlAttr(&el.start, "id")}
		return g.in.addElement(b, &e, append([]property{own("label", "label"), own("pid", "pid")}, el.properties...), el.line)
	}
	e := event.Event{Src: xmlAttr(&el.start, "source"), Dst: xmlAttr(&el.start, "target")}
	properties := append([]property{own("label", "label"), own("kind", "label"), own("weight", "weight"), own("start", "time"), own("timestamp", "time")},
		slices.DeleteFunc(el.properties, func(p property) bool { return p.name == "networkx_key" })...)
	err := g.in.addElement(b, &e, properties, el.line)
	oneWay := cmp.Or(xmlAttr(&el.start, "type"), g.edgeType) == "directed"
	switch {
	case err != nil:
	case oneWay && g.in.undirected:
		g.in.warnOfMixedDirections(el.line)
	case !oneWay && !g.in.undirected && e.Src != e.Dst:
		e.Src, e.Dst = e.Dst, e.Src
		return b.Add(&e)
	}
	return err
}
