package files

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// document reads a graph that is one JSON value, as D3, NetworkX, Cytoscape, vis.js, graphology and others save it.
// They differ in names, which jsonwalk.go and this file list, and in how edges refer to nodes, which jsonsurvey.go finds.
type document struct {
	in       *input
	walker   *walker
	json     *jsonInput
	identity identity
	known    map[string]bool // the nodes' ids, once they are needed
	captions bool            // a node's label is its name, not its kind
	plain    bool
	matrix   bool
	unknown  bool // edges are in a list of another name
	nodes    int  // read so far
	rows     int  // likewise, of a matrix or of NetworkX's adjacency
}

// oldNetworkX matches the graph's attributes as a list, which NetworkX wrote before version 1.10.
var oldNetworkX = regexp.MustCompile(`"graph"\s*:\s*\[`)

func openDocument(in *input, s *sample, top part) (source, error) {
	found, err := in.survey(top)
	if err != nil {
		return nil, err
	}
	found.old = oldNetworkX.MatchString(s.text)
	d := &document{in: in, plain: found.plain, matrix: found.isMatrix(), unknown: found.edges == 0}
	d.captions = areCaptions(len(found.labels), found.nodes, !found.plain) || !found.plain && found.nodes == 1
	in.description, in.undirected, in.listsNodes = "a graph in JSON", found.undirected, found.nodes > 0
	if top == neighboursPart {
		known, _ := found.matches("")
		if known == 0 {
			return nil, foreign("JSON with neither events nor a graph in it; a mapping, such as {src: FIELD, dst: FIELD}, reads records of another shape")
		}
		if 2*known < len(found.ends) || in.archive != nil {
			in.warn("neighbours", "it is read as each node's neighbours under its id; leave it out if it holds something else, such as features")
		}
	} else {
		d.identity = found.identity(in)
	}
	d.walker, d.json = in.walk(in.text, top)
	return d, nil
}

func (d *document) next(b *event.Batch) error {
	for mark := b.Mark(); b.Mark() == mark; {
		el, err := d.walker.next()
		if err != nil {
			return d.json.placed(err)
		}
		if el.part == settingPart || el.part == unknownPart && !d.unknown {
			continue
		}
		if err := d.add(b, el); err != nil {
			b.Rewind(mark)
			return d.in.bad(d.json.line(0)-bytes.Count(el.raw, []byte("\n")), string(el.raw), err)
		}
	}
	return nil
}

func (d *document) add(b *event.Batch, el element) error {
	parsed, err := parseJSON(el.raw)
	v := unwrap(&parsed)
	src, dst := endsOf(v)
	isNode := el.part == nodesPart || el.part == mixedPart && src == nil
	if isNode {
		d.nodes++
	}
	switch {
	case err != nil:
		return err
	case len(el.raw) > d.in.reader.opts.RecordLimit:
		return d.in.tooLong()
	case isNode:
		return d.addNode(b, el, v)
	case el.part == treePart:
		return d.addTree(b, v, "")
	case el.part == neighboursPart, el.part == edgesPart && (src == nil || v.kind == '[') && d.isNode(el.name):
		return d.addNeighbours(b, el.name, v)
	case el.part == adjacencyPart:
		d.rows++
		return d.addNeighbours(b, d.idAt(d.rows-1), v)
	case d.matrix:
		return d.addRow(b, v)
	case el.part == unknownPart && (src == nil || v.kind != '{'):
		return nil
	case src == nil:
		return errors.New("the edge has no ends, such as source and target, or from and to")
	case v.kind == '[' && len(v.items) > 3 && v.items[3].kind != '{':
		return fmt.Errorf("the list has %d values, where an edge has two ids and perhaps a weight", len(v.items))
	}
	e := event.Event{Src: d.end(src), Dst: d.end(dst)}
	if el.list == "relationships" || el.list == "rels" {
		e.Label = v.get("type").id()
	}
	if v.get("undirected").is('t') && !d.in.undirected { // graphology's mixed graphs
		if err := d.addEdge(b, event.Event{Src: e.Dst, Dst: e.Src, Label: e.Label}, v, src, dst); err != nil {
			return err
		}
	}
	return d.addEdge(b, e, v, src, dst)
}

func (d *document) isNode(id string) bool {
	if id != "" && d.known == nil {
		d.known = map[string]bool{}
		for _, node := range d.identity.ids {
			d.known[node] = true
		}
	}
	return id != "" && d.known[id]
}

// unwrap returns what Cytoscape keeps under data, and any other element as it is.
func unwrap(v *jsonValue) *jsonValue {
	if data := v.get("data"); data.is('{') && v.get("id", "key", "source", "from") == nil {
		return data
	}
	return v
}

var endNames = [][2]string{
	{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"start", "end"}, {"startNode", "endNode"}, {"outV", "inV"}, {"_outV", "_inV"},
	{"u", "v"}, {"v", "w"}, {"s", "t"}, {"sid", "tid"}, {"sub", "obj"},
}

// endsOf returns an edge's ends, or nil twice.
func endsOf(v *jsonValue) (src, dst *jsonValue) {
	if v.kind == '[' && len(v.items) >= 2 {
		return &v.items[0], &v.items[1]
	}
	for _, names := range endNames {
		src, dst = v.get(names[0]), v.get(names[1])
		if src != nil && dst != nil {
			return src, dst
		}
	}
	var folded []string
	for _, member := range v.items[:min(len(v.items), profiledColumns)] {
		folded = append(folded, decode.Fold(member.name))
	}
	if i, j, _ := decode.Ends(folded); i >= 0 {
		return &v.items[i], &v.items[j]
	}
	return nil, nil
}

// referred returns the id within an end that is a whole node, as D3 leaves them after a simulation.
func referred(end *jsonValue) *jsonValue {
	if end.is('{') {
		return end.get("id", "key", "name", "index")
	}
	return end
}

func (d *document) end(v *jsonValue) string {
	id := referred(v).id()
	if !d.identity.places {
		return id
	}
	at, err := strconv.Atoi(wholeNumber(id))
	if err != nil {
		return ""
	}
	return d.idAt(at - d.identity.from)
}

// idAt returns the id of the node at a place in the list, or "" if there is none.
func (d *document) idAt(at int) string {
	if d.identity.keyless {
		return strconv.Itoa(at + d.identity.from)
	}
	return cell(d.identity.ids, at)
}

// wrappers are the members under which libraries keep an element's own attributes.
var wrappers = []string{"attrs", "attributes", "properties", "data", "metadata", "value"}

// propertiesOf returns an object's members, but for those that have another meaning.
func propertiesOf(v *jsonValue, unwrapped []string, used func(*jsonValue) bool) []property {
	var properties []property
	for i := range v.items {
		switch member := &v.items[i]; {
		case used(member):
		case member.kind == '{' && (v.kind == '[' || slices.Contains(unwrapped, member.name)):
			properties = member.flatten(properties, "")
		case v.kind == '{':
			properties = member.flatten(properties, member.name)
		}
	}
	return properties
}

func (d *document) addNode(b *event.Batch, el element, v *jsonValue) error {
	e := event.Event{Op: event.SetNode, Node: keyOf(el, v, d.identity.key)}
	if d.identity.keyless {
		e.Node = d.idAt(d.nodes - 1)
	}
	label := v.get("labels")
	if !label.is('[') && !d.captions {
		label = v.get("label")
	}
	if ids := label.ids(); len(ids) > 0 {
		e.Label = ids[0]
	}
	unwrapped := wrappers
	if d.plain && !label.is('[') {
		unwrapped = wrappers[:1]
	}
	return d.addWith(b, &e, propertiesOf(v, unwrapped, func(member *jsonValue) bool {
		return member == label || member.name == d.identity.key && member.name != "" && !d.identity.keyless
	}))
}

func (d *document) addEdge(b *event.Batch, e event.Event, v, src, dst *jsonValue) error {
	properties := propertiesOf(v, wrappers, func(member *jsonValue) bool {
		return member == src || member == dst || slices.Contains([]string{"id", "key", "index", "undirected"}, member.name) || member.name == "type" && e.Label != ""
	})
	if v.kind == '[' && len(v.items) == 3 && v.items[2].kind != '{' {
		third := v.items[2].id()
		properties = append(properties, property{name: cmp.Or(decode.GuessThird(third), "label"), text: third})
	}
	return d.addWith(b, &e, properties)
}

func (d *document) addWith(b *event.Batch, e *event.Event, properties []property) error {
	for _, p := range properties {
		if err := d.in.setProperty(e, p); err != nil {
			return err
		}
	}
	return b.Add(e)
}

// neighbourID returns the id of an item in a node's list or object of neighbours.
func neighbourID(list, item *jsonValue) string {
	if list.kind == '{' {
		return item.name
	}
	return referred(item).id()
}

func (d *document) addNeighbours(b *event.Batch, src string, list *jsonValue) error {
	if len(list.items)*len(src) > d.in.reader.opts.RecordLimit {
		return d.in.tooLong()
	}
	if len(list.items) == 0 {
		return b.Add(&event.Event{Op: event.SetNode, Node: src})
	}
	for i := range list.items {
		item := &list.items[i]
		e := event.Event{Src: src, Dst: neighbourID(list, item)}
		if list.kind == '{' && item.kind == '0' {
			e.Weight, e.HasWeight = decode.ParseNumber(item.text)
		}
		if item.kind != '{' {
			item = &jsonValue{}
		}
		if err := d.addEdge(b, e, item, nil, nil); err != nil {
			return err
		}
	}
	return nil
}

// addTree adds a node of a hierarchy and all below it, with edges from child to parent. Names may repeat, so a node
// with no id gets its path.
func (d *document) addTree(b *event.Batch, v *jsonValue, parent string) error {
	if v.kind == '[' { // several roots
		v = &jsonValue{kind: '{', items: []jsonValue{{name: "children", kind: '[', items: v.items}}}
	} else {
		id := v.get("id").id()
		if id == "" {
			id = strings.TrimPrefix(parent+"/"+v.get("name").id(), "/")
		}
		own := propertiesOf(v, nil, func(member *jsonValue) bool { return member.name == "id" || member.name == "children" })
		if err := d.addWith(b, &event.Event{Op: event.SetNode, Node: id}, own); err != nil {
			return err
		}
		if parent != "" {
			if err := b.Add(&event.Event{Src: id, Dst: parent}); err != nil {
				return err
			}
		}
		parent = id
	}
	children := v.get("children")
	if children.is('[') && len(children.items)*len(parent) > d.in.reader.opts.RecordLimit {
		return d.in.tooLong()
	}
	for i := 0; children.is('[') && i < len(children.items); i++ {
		if err := d.addTree(b, &children.items[i], parent); err != nil {
			return err
		}
	}
	return nil
}

// addRow adds a row of a matrix, whose nodes are numbered from 0 as JSON's places are.
func (d *document) addRow(b *event.Batch, row *jsonValue) error {
	src := strconv.Itoa(d.rows)
	d.rows++
	if err := b.Add(&event.Event{Op: event.SetNode, Node: src}); err != nil {
		return err
	}
	for at, text := range row.ids() {
		x, err := matrixValue(text, &numberStyle{mark: '.'})
		if err == nil && x != 0 {
			err = b.Add(&event.Event{Src: src, Dst: strconv.Itoa(at), Weight: x, HasWeight: x != 1})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
