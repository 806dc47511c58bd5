package files

import (
	"bytes"
	"io"
	"regexp"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// part is what an array or an object in a graph's JSON document holds.
type part int

const (
	notDocument    part = iota
	graphPart           // an object whose members are lists, settings, or a graph further down
	graphsPart          // a list of those
	nodesPart           // nodes, in a list or by their ids
	edgesPart           // edges, as objects or as pairs
	mixedPart           // nodes and edges in one list, as Cytoscape has them
	adjacencyPart       // NetworkX's list of neighbours for each node, in the nodes' order
	neighboursPart      // an object with each node's neighbours under its id
	unknownPart         // a list of another name, whose elements count if they have ends
	settingPart         // a single value that says whether the graph is directed
	linesPart           // pairs with no list around them
	treePart            // one node, with its children in it
)

// partNames gives the parts of a graph's object by their names.
var partNames = map[string]part{
	"nodes": nodesPart, "vertices": nodesPart, "Nodes": nodesPart,
	"links": edgesPart, "edges": edgesPart, "relationships": edgesPart, "rels": edgesPart, "arcs": edgesPart,
	"connections": edgesPart, "relations": edgesPart, "Links": edgesPart, "Edges": edgesPart,
	"adjacency": adjacencyPart, "directed": settingPart, "options": settingPart,
}

func partOf(name string, kind jsontext.Kind) part {
	known := partNames[name]
	switch {
	case known == settingPart, known != notDocument && (kind == '[' || kind == '{' && known != adjacencyPart):
		return known
	case kind == '{' && slices.Contains([]string{"graph", "elements", "data", "network"}, name):
		return graphPart
	case kind == '[' && name == "graphs":
		return graphsPart
	case kind == '[' && name == "elements":
		return mixedPart
	case kind == '[':
		return unknownPart
	}
	return notDocument
}

// walker steps through a document, and gives the elements of its parts one at a time.
type walker struct {
	decoder *jsontext.Decoder
	top     part   // what a value at the top is
	open    []part // for each open array or object
	names   []string
}

// element is one value of a part. It is valid until the next.
type element struct {
	part part
	list string // the part's name
	name string // its own, if the part is an object
	raw  []byte
}

func (w *walker) next() (el element, err error) {
	for {
		kind := w.decoder.PeekKind()
		if kind == ']' || kind == '}' || kind == 0 {
			if _, err := w.decoder.ReadToken(); err != nil {
				return el, err
			}
			w.open, w.names = w.open[:len(w.open)-1], w.names[:len(w.names)-1]
			continue
		}
		el = element{}
		if around, _ := w.decoder.StackIndex(w.decoder.StackDepth()); around == '{' {
			name, err := w.decoder.ReadToken()
			if err != nil {
				return el, err
			}
			el.name, kind = name.String(), w.decoder.PeekKind()
		}
		inner := w.innerPart(&el, kind)
		switch {
		case el.part != notDocument:
			el.raw, err = w.decoder.ReadValue()
			return el, err
		case inner == notDocument || kind != '[' && kind != '{':
			err = w.decoder.SkipValue()
		default:
			_, err = w.decoder.ReadToken()
			w.open, w.names = append(w.open, inner), append(w.names, el.name)
		}
		if err != nil {
			return el, err
		}
	}
}

// innerPart returns the part that the next value is, or else makes it an element of the part that is open.
func (w *walker) innerPart(el *element, kind jsontext.Kind) part {
	if len(w.open) == 0 {
		if w.top == linesPart || w.top == treePart {
			el.part = w.top
		}
		return w.top
	}
	switch around := w.open[len(w.open)-1]; around {
	case graphsPart:
		return graphPart
	case graphPart:
		inner := partOf(el.name, kind)
		if inner == settingPart {
			el.part = inner
		}
		return inner
	default:
		el.part, el.list = around, w.names[len(w.names)-1]
	}
	return notDocument
}

// documentShape returns what the value at the top of a JSON file is, or notDocument if the file has records.
func documentShape(s *sample) part {
	if s.in.reader.opts.Mapping != nil {
		return notDocument
	}
	decoder := s.json()
	token, err := decoder.ReadToken()
	if err != nil || token.Kind() != '[' && token.Kind() != '{' {
		return notDocument
	}
	if token.Kind() == '[' {
		return arrayShape(s, decoder.PeekKind())
	}
	var first jsonValue // as much of it as the sample has, without the members' contents
	first.kind = '{'
	for err == nil && decoder.PeekKind() == '"' {
		token, err = decoder.ReadToken()
		if err == nil {
			name := token.String()
			first.items = append(first.items, jsonValue{name: name, kind: decoder.PeekKind()})
			err = decoder.SkipValue()
		}
	}
	switch {
	case first.get("children").is('[') && first.get("id", "name") != nil && innerNodes.MatchString(s.text):
		return treePart
	case first.get("node") != nil && !first.get("node").is('[') || first.get("src") != nil && first.get("dst") != nil:
		return notDocument
	case hasParts(s, false):
		return graphPart
	case decode.Guess(firstRecords(s)) != nil:
		return notDocument
	case hasParts(s, true):
		return graphPart
	case len(first.items) > 0 && all(first.items, func(v jsonValue) bool { return v.kind == '[' || v.kind == '{' || v.kind == 0 }):
		return neighboursPart
	}
	return notDocument
}

// innerNodes matches children that are objects, and not the ids of other records.
var innerNodes = regexp.MustCompile(`"children"\s*:\s*\[\s*\{`)

func arrayShape(s *sample, first jsontext.Kind) part {
	switch first {
	case ']', 0:
		return notDocument
	case '[':
		if records := firstRecords(s); len(records) > 0 && bytes.HasPrefix(bytes.TrimLeft(records[0], "[ \n\t"), []byte("{")) {
			return notDocument
		}
		return edgesPart
	case '{':
	default:
		return linesPart
	}
	records := firstRecords(s)
	if len(records) == 0 {
		return notDocument
	}
	v, _ := parseJSON(records[0]) // a faulty record has no members, and is reported as a record
	switch {
	case v.get("children").is('[') && v.get("id", "name") != nil && innerNodes.Match(records[0]):
		return treePart
	case v.get("data").get("id", "source") != nil && all(v.items, func(m jsonValue) bool { return slices.Contains(cytoscapeNames, m.name) }):
		return mixedPart
	}
	return notDocument
}

var cytoscapeNames = []string{"data", "group", "position", "classes", "style", "selected", "selectable", "locked", "grabbed", "grabbable", "removed", "pannable", "scratch"}

// hasParts reports whether the sample has a list of nodes or edges, or with anyName any list of edges.
func hasParts(s *sample, anyName bool) bool {
	for w := (&walker{decoder: s.json(), top: graphPart}); ; {
		el, err := w.next()
		if err != nil {
			return false
		}
		if el.part != unknownPart && el.part != settingPart && (el.name == "" || el.raw[0] == '{') {
			return true
		}
		if anyName && el.part == unknownPart {
			v, _ := parseJSON(el.raw)
			if src, _ := endsOf(&v); src != nil && v.kind == '{' {
				return true
			}
		}
	}
}

// walk returns a walker of the text, with the input that tells its line.
func (in *input) walk(text io.Reader, top part) (*walker, *jsonInput) {
	json := newJSONInput(in, loosened(text))
	return &walker{decoder: json.decoder, top: top}, json
}
