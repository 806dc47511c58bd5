package files

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// graphML reads GraphML as a stream, nested graphs included.
type graphML struct {
	in      *input
	text    *bufio.Reader
	taken   int // bytes since the last token
	decoder *xml.Decoder
	keys    []graphKey
	open    []element // the nodes and edges whose end tags are to come
	numbers numberStyle
}

type graphKey struct {
	ID      string  `xml:"id,attr"`
	For     string  `xml:"for,attr"`
	Name    string  `xml:"attr.name,attr"`
	Type    string  `xml:"attr.type,attr"`
	Default *string `xml:"default"`
}

type graphData struct {
	Key  string `xml:"key,attr"`
	Text string `xml:",chardata"`
}

type element struct {
	xml.StartElement
	line int
	data []graphData
}

func (e *element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// openGraphML reads the keys, up to the start of the graph.
func openGraphML(in *input) (source, error) {
	g := &graphML{in: in, text: bufio.NewReader(in.text), numbers: numberStyle{mark: '.'}}
	g.decoder = xml.NewDecoder(g)
	g.decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil } // it is UTF-8 by now
	for in.description = "GraphML"; ; {
		token, err := g.token()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("it is XML with no GraphML <graph> in it")
		} else if err != nil {
			return nil, err
		}
		switch start, _ := token.(xml.StartElement); start.Name.Local {
		case "gexf":
			return nil, errors.New("it is GEXF, which is not read; export it as GraphML")
		case "key":
			g.keys = append(g.keys, graphKey{})
			err = g.decoder.DecodeElement(&g.keys[len(g.keys)-1], &start)
		case "graph":
			in.undirected = (&element{StartElement: start}).attr("edgedefault") == "undirected"
			return g, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

// ReadByte feeds the XML decoder, and stops it from buffering a token over the limit.
func (g *graphML) ReadByte() (byte, error) {
	if g.taken++; g.taken > g.in.reader.opts.RecordLimit {
		return 0, g.in.tooLong()
	}
	return g.text.ReadByte()
}

func (g *graphML) Read(p []byte) (int, error) { return g.text.Read(p) }

func (g *graphML) token() (xml.Token, error) {
	g.taken = 0
	token, err := g.decoder.Token()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && syntax.Msg == "invalid UTF-8" {
		err = fmt.Errorf("line %d: %w", syntax.Line, errEncoding)
	}
	return token, err
}

func (g *graphML) next(b *event.Batch) error {
	for {
		token, err := g.token()
		switch token := token.(type) {
		case xml.StartElement:
			err = g.start(token)
		case xml.EndElement:
			if last := len(g.open) - 1; last >= 0 && token.Name == g.open[last].Name {
				e := g.open[last]
				g.open = g.open[:last]
				return g.add(b, &e)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (g *graphML) start(start xml.StartElement) error {
	line, _ := g.decoder.InputPos()
	switch start.Name.Local {
	case "node", "edge":
		g.open = append(g.open, element{StartElement: start.Copy(), line: line})
	case "hyperedge":
		return fmt.Errorf("line %d: hyperedges are not read", line)
	case "data":
		var data graphData
		if err := g.decoder.DecodeElement(&data, &start); err != nil || len(g.open) == 0 {
			return err
		}
		owner := &g.open[len(g.open)-1]
		if owner.data = append(owner.data, data); len(owner.data) > event.MaxAttrs {
			return fmt.Errorf("line %d: an element has more than %d data, which is the limit", line, event.MaxAttrs)
		}
	}
	return nil
}

func (g *graphML) add(b *event.Batch, el *element) error {
	e := event.Event{Op: event.SetNode, Node: el.attr("id"), Label: firstLabel(el.attr("labels"))}
	if el.Name.Local == "edge" {
		e = event.Event{Src: el.attr("source"), Dst: el.attr("target"), Label: el.attr("label")}
		if directed := el.attr("directed"); directed != "" && (directed == "false") != g.in.undirected {
			g.in.notice("mixed", "line %d: directed and undirected edges are mixed; graph.directed decides for all", el.line)
		}
	}
	err := g.setData(&e, el)
	if err == nil {
		err = b.Add(&e)
	}
	if err != nil {
		return g.in.bad(el.line, string(e.AppendJSON(nil)), err)
	}
	return nil
}

// firstLabel takes the first of Neo4j's ":Person:Actor".
func firstLabel(labels string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(labels, ":"), ":")
	return first
}

func (g *graphML) setData(e *event.Event, el *element) error {
	for _, key := range g.keys {
		given := slices.ContainsFunc(el.data, func(d graphData) bool { return d.Key == key.ID })
		if key.Default != nil && !given && key.appliesTo(el) {
			el.data = append(el.data, graphData{key.ID, *key.Default})
		}
	}
	for _, data := range el.data {
		key := graphKey{ID: data.Key} // Neo4j declares no keys unless asked to
		if at := slices.IndexFunc(g.keys, func(k graphKey) bool { return k.ID == data.Key && k.appliesTo(el) }); at >= 0 {
			key = g.keys[at]
		}
		name := cmp.Or(key.Name, key.ID)
		if err := g.set(e, name, key.Type, strings.TrimSpace(data.Text)); err != nil {
			return fmt.Errorf("data %s: %w", decode.Quote(name), err)
		}
	}
	return nil
}

func (k *graphKey) appliesTo(el *element) bool {
	return k.For == el.Name.Local || k.For == "all" || k.For == ""
}

func (g *graphML) set(e *event.Event, name, kind, text string) error {
	folded := strings.ToLower(name)
	switch {
	case text == "":
	case e.Op == event.InsertEdge && (folded == "labele" || folded == "label"):
		e.Label = text
	case e.Op == event.InsertEdge && (folded == "weight" || folded == "time" || folded == "timestamp"):
		return decode.SetField(e, strings.TrimSuffix(folded, "stamp"), text, g.in.reader.opts.TimeFormat)
	case e.Op == event.InsertEdge:
		g.in.notice("ignored", "an edge has only a label, a weight and a time, so it ignores data such as %s", decode.Quote(name))
	case folded == "labelv":
		e.Label = text
	case folded == "labels":
		e.Label = firstLabel(text)
	default:
		value, err := g.numbers.infer(text)
		if kind != "" {
			value, err = g.numbers.typed(text, declaredType(kind))
		}
		e.Attrs = append(e.Attrs, event.Attr{Name: name, Value: value})
		return err
	}
	return nil
}
