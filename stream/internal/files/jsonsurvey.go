package files

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// survey is what a first pass over a graph's JSON document finds. Its parts may come in any order, and its edges may
// refer to nodes by id, by name or by place in the list, so nothing can be read until all are known.
type survey struct {
	nodes      int
	keys       []string            // the fields that may identify a node, the most likely first
	values     map[string][]string // each key's value for each node
	labels     map[string]bool
	ends       []string // those of the first edges
	edges      int      // in lists that are named as edges are
	textEnds   bool     // some end is not a JSON number
	undirected bool
	old        bool       // NetworkX 1 wrote it, whose links are places even if the ids are numbers
	plain      bool       // it has nothing but `id`, `source` and `target`, as D3's and NetworkX's have
	rows       [][]string // the first pairs, which may turn out to be the rows of a matrix
}

// surveyedEnds are enough to tell how edges refer to nodes.
const surveyedEnds = 200_000

// keyNames are the usual fields for a node's id. "" stands for the node itself, or its name in the object of nodes.
var keyNames = []string{"", "id", "key", "_id", "ID", "Id", "node", "name", "Name", "title", "label"}

func (in *input) survey(top part) (*survey, error) {
	text, err := in.again()
	if err != nil {
		return nil, err
	}
	s := &survey{values: map[string][]string{}, labels: map[string]bool{}, plain: true}
	w, json := in.walk(text, top)
	for {
		el, err := w.next()
		if errors.Is(err, io.EOF) {
			return s, nil
		}
		if err != nil {
			return nil, json.placed(err)
		}
		s.see(el)
	}
}

func (s *survey) see(el element) {
	if el.part == edgesPart || el.part == adjacencyPart || el.part == linesPart {
		s.edges++
	}
	if len(s.ends) >= surveyedEnds && (el.part == edgesPart || el.part == linesPart) || el.part == adjacencyPart {
		return
	}
	parsed, err := parseJSON(el.raw)
	if err != nil {
		parsed = jsonValue{} // it is reported in the second pass, and keeps its place
	}
	v := unwrap(&parsed)
	src, dst := endsOf(v)
	switch {
	case el.part == settingPart:
		s.undirected = s.undirected || el.name == "directed" && v.is('f') || v.get("type").id() == "undirected"
	case el.part == nodesPart || el.part == mixedPart && src == nil:
		s.seeNode(el, v)
		s.plain = s.plain && v == &parsed && v.get("id") != nil
	case el.part == neighboursPart:
		s.keys = []string{""}
		s.values[""] = append(s.values[""], el.name)
		for _, neighbour := range v.items[:min(len(v.items), max(0, surveyedEnds-len(s.ends)))] {
			s.ends = append(s.ends, neighbourID(v, &neighbour))
		}
	case src != nil && len(s.ends) < surveyedEnds && (el.part != unknownPart || v.kind == '{' && s.edges == 0):
		s.ends = append(s.ends, referred(src).id(), referred(dst).id())
		s.textEnds = s.textEnds || !referred(src).is('0') || !referred(dst).is('0')
		s.plain = s.plain && src.name == "source"
		if v.kind == '[' && len(s.rows) < 4 {
			s.rows = append(s.rows, v.ids())
		}
	}
}

func (s *survey) seeNode(el element, v *jsonValue) {
	if s.nodes == 0 {
		for _, name := range keyNames {
			if keyOf(el, v, name) != "" {
				s.keys = append(s.keys, name)
			}
		}
		if s.keys == nil && len(v.items) > 0 && v.items[0].kind == '"' {
			s.keys = []string{v.items[0].name}
		}
	}
	s.nodes++
	for _, key := range s.keys {
		s.values[key] = append(s.values[key], keyOf(el, v, key))
	}
	s.labels[v.get("label").id()] = true
}

func keyOf(el element, node *jsonValue, key string) string {
	switch {
	case key != "":
		return node.get(key).id()
	case el.name != "":
		return el.name
	case node.is('[') && len(node.items) == 2 && node.items[1].kind == '{': // NetworkX's (node, attributes)
		return node.items[0].id()
	}
	return node.id()
}

// matches returns how many of the edges' ends are values of a key, and whether those differ from node to node.
func (s *survey) matches(key string) (ends int, unique bool) {
	values := map[string]bool{}
	for _, value := range s.values[key] {
		values[value] = true
	}
	for _, end := range s.ends {
		if values[end] {
			ends++
		}
	}
	return ends, len(values) == len(s.values[key]) && !values[""]
}

// arePlaces reports whether all ends are places in the list of nodes, counted from the given number.
func (s *survey) arePlaces(from int) bool {
	return len(s.ends) > 0 && all(s.ends, func(end string) bool {
		at, err := strconv.Atoi(wholeNumber(end))
		return err == nil && at >= from && at < from+s.nodes
	})
}

// identity says how nodes get their ids, and how edges refer to them.
type identity struct {
	key     string   // the field that holds the id
	keyless bool     // there is none, so ids are places
	ids     []string // by place
	places  bool     // ends are places
	from    int      // the first place
}

func (s *survey) identity(in *input) identity {
	best, bestEnds := identity{keyless: true}, -1
	var named *identity // by the first key that tells the nodes apart
	for i, key := range s.keys {
		ends, unique := s.matches(key)
		candidate := identity{key: key, ids: s.values[key]}
		if unique && named == nil {
			named = &candidate
		}
		if ends > bestEnds && (unique || i == 0 && (ends > 0 || key != "name" && key != "label")) {
			best, bestEnds = candidate, ends
		}
	}
	if bestEnds == len(s.ends) && (!s.old || s.textEnds || !s.arePlaces(0)) {
		return best
	}
	for from := range 2 {
		if !s.arePlaces(from) || (from == 1 || s.textEnds) && bestEnds > 0 {
			continue
		}
		if from == 1 || 2*bestEnds > len(s.ends) && !s.old {
			in.warn("places", "its edges are read as referring to nodes by their places in the list, from %d, since they do not fit the ids; "+
				"give each node an id that the edges use", from)
		}
		if named == nil {
			return identity{keyless: true, places: true, from: from}
		}
		named.places, named.from = true, from
		in.notice("places", "its edges refer to nodes by their places in the list, and the field %s gives the ids", decode.Quote(named.key))
		return *named
	}
	return best
}

// isMatrix reports whether the pairs are rather the rows of a matrix, as a chord diagram has them.
func (s *survey) isMatrix() bool {
	const triple = 3
	if s.nodes > 0 || len(s.rows) < triple || !all(s.rows, func(row []string) bool { return len(row) == s.edges && all(row, isMatrixCell) }) {
		return false
	}
	binary := all(s.rows, func(row []string) bool {
		return !slices.ContainsFunc(row, func(x string) bool { return x != "0" && x != "1" })
	})
	symmetric, zeroDiagonal := (&matrixShape{cells: s.rows}).mirrored()
	return s.edges > triple || binary || symmetric && zeroDiagonal
}
