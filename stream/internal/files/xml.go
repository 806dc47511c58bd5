package files

import (
	"bufio"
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

// maxXMLDepth is far beyond real files, in which a graph within a node costs two levels.
const maxXMLDepth = 256

var xmlStart = regexp.MustCompile(`^\s*<(\?xml|!--|!DOCTYPE|graphml|gexf|graph\b|html)`)

// xmlReader reads XML as a stream, with limits on nesting and on the size of a tag or a text.
type xmlReader struct {
	in      *input
	text    *bufio.Reader
	taken   int // bytes since the last token
	depth   int
	decoder *xml.Decoder
}

func newXML(in *input, text io.Reader) *xmlReader {
	x := &xmlReader{in: in, text: bufio.NewReader(text)}
	x.decoder = xml.NewDecoder(x)
	x.decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil } // it is UTF-8 by now
	return x
}

// ReadByte feeds the decoder, and stops it from buffering a token over the limit.
func (x *xmlReader) ReadByte() (byte, error) {
	x.taken++
	if x.taken > x.in.reader.opts.RecordLimit {
		return 0, x.in.tooLong()
	}
	return x.text.ReadByte()
}

func (x *xmlReader) Read(p []byte) (int, error) { return x.text.Read(p) }

func (x *xmlReader) line() int {
	line, _ := x.decoder.InputPos()
	return line
}

func (x *xmlReader) token() (xml.Token, error) {
	x.taken = 0
	token, err := x.decoder.Token()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && syntax.Msg == "invalid UTF-8" {
		err = fmt.Errorf("line %d: %w", syntax.Line, errEncoding)
	}
	switch token.(type) {
	case xml.StartElement:
		x.depth++
	case xml.EndElement:
		x.depth--
	}
	if x.depth > maxXMLDepth {
		return nil, fmt.Errorf("line %d: the XML is nested more than %d deep, which is the limit", x.line(), maxXMLDepth)
	}
	return token, err
}

// content reads to the end of the element that has just begun. It returns the element's own text, and that of the
// first element within it that has the given name and any text.
func (x *xmlReader) content(inner string) (own, within string, err error) {
	var texts [2]strings.Builder
	depth, innerDepth := x.depth, 0
	for x.depth >= depth {
		token, err := x.token()
		if err != nil {
			return "", "", err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if token.Name.Local == inner && within == "" {
				innerDepth = x.depth
			}
		case xml.EndElement:
			if x.depth < innerDepth {
				within, innerDepth = strings.TrimSpace(texts[1].String()), 0
				texts[1].Reset()
			}
		case xml.CharData:
			switch x.depth {
			case depth:
				texts[0].Write(token)
			case innerDepth:
				texts[1].Write(token)
			}
		}
		if texts[0].Len()+texts[1].Len() > x.in.reader.opts.RecordLimit {
			return "", "", x.in.tooLong()
		}
	}
	return strings.TrimSpace(texts[0].String()), within, nil
}

func xmlAttr(start *xml.StartElement, name string) string {
	for _, a := range start.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// xmlElement is a node or an edge whose end tag is to come.
type xmlElement struct {
	start      xml.StartElement
	line       int
	depth      int
	properties []property
	bytes      int
}

func (x *xmlReader) begin(start xml.StartElement, defaults []property) *xmlElement {
	return &xmlElement{start: start, line: x.line(), depth: x.depth, properties: slices.Clone(defaults)}
}

// give gives an element a property, in place of its default or an earlier value.
func (x *xmlReader) give(el *xmlElement, p property) error {
	el.properties = slices.DeleteFunc(el.properties, func(old property) bool { return old.name == p.name })
	el.properties, el.bytes = append(el.properties, p), el.bytes+len(p.text)
	switch {
	case len(el.properties) > event.MaxAttrs:
		return fmt.Errorf("line %d: an element has more than %d data, which is the limit", x.line(), event.MaxAttrs)
	case el.bytes > x.in.reader.opts.RecordLimit:
		return x.in.tooLong()
	}
	return nil
}

// declarations are the properties that a file declares for its nodes or its edges.
type declarations struct {
	byID     map[string]property
	defaults []property
}

// declare notes a property, whose text is its default.
func (d *declarations) declare(id string, p property) error {
	const most = 4 * event.MaxAttrs
	if d.byID == nil {
		d.byID = map[string]property{}
	}
	if _, again := d.byID[id]; again {
		return nil
	}
	if len(d.byID) == most {
		return fmt.Errorf("it declares more than %d attributes, which is the limit", most)
	}
	d.byID[id] = p
	if p.text != "" {
		d.defaults = append(d.defaults, p)
	}
	return nil
}

// lookUp returns the property with an id and a text. One that is not declared has its id for a name, as Neo4j writes them.
func (d *declarations) lookUp(id, text string) property {
	p := d.byID[id]
	return property{name: cmp.Or(p.name, id), text: text, typ: p.typ}
}
