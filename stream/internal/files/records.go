package files

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// guessRecords is the number of records from which a mapping is guessed.
const guessRecords = 500

// records decodes a file's JSON records, with the user's mapping or one that their shape suggests.
type records struct {
	in        *input
	decoder   *decode.Decoder
	recording bool                       // each record is kcat's envelope around one
	topics    map[string]*decode.Decoder // for the topics that have mappings of their own
	node      string                     // the field with a node's id, if the records are nodes with links
	link      string                     // the field that refers to other nodes, such as a parent
	numbered  bool                       // the root of a tree has 0 or -1 for a parent
}

func newRecords(in *input, first [][]byte) *records {
	opts := &in.reader.opts
	r := &records{in: in, topics: map[string]*decode.Decoder{}}
	var payloads [][]byte
	for _, record := range first {
		if recorded, ok := decode.New(nil).Unrecord(record); ok {
			payloads = append(payloads, recorded.Value)
		}
	}
	r.recording = 2*len(payloads) > len(first)
	if r.recording {
		in.description, first = "a kcat recording", payloads
		for _, input := range opts.Inputs {
			if input.Mapping != nil {
				r.topics[input.Topic] = in.decoder(input.Mapping)
				r.topics[input.Topic].SetTopic(input.Topic, opts.Inputs)
			}
		}
	}
	mapping := opts.Mapping
	if mapping == nil && len(r.topics) == 0 {
		mapping = r.guess(first)
	}
	r.decoder = in.decoder(mapping)
	return r
}

func (r *records) guess(first [][]byte) *config.Mapping {
	mapping := decode.Guess(first)
	named := mapping == nil && len(first) > 0 && bytes.Contains(first[0], []byte(`"name"`)) // D3's lists have no other id
	if named || mapping != nil && mapping.Preset == "" && mapping.Src == "" {
		r.findLink(first, mapping)
	}
	if mapping == nil || mapping.Preset == "" && mapping.Op == "" {
		r.findOperation(first, mapping)
	}
	if r.link != "" && mapping == nil {
		mapping = &config.Mapping{Node: r.node}
	}
	if mapping == nil {
		return nil
	}
	r.in.nodesOnly = mapping.Preset == "" && mapping.Src == ""
	if r.link == "" { // no mapping could stand for the links
		r.in.guessed = mapping
	}
	r.in.notice("guess", "its records are read with `mapping: %v`; set a mapping to change that", mapping)
	return mapping
}

// mayDelete spares most files the parsing that findOperation does.
func mayDelete(record []byte) bool {
	lower := bytes.ToLower(record)
	return slices.ContainsFunc([]string{`"del`, `"remove`, `"un`, `"disconnect`}, func(start string) bool { return bytes.Contains(lower, []byte(start)) })
}

// findOperation looks for a field of another name than op whose words insert and delete. It completes a guessed
// mapping with it. Our own events have none, and get a warning.
func (r *records) findOperation(first [][]byte, mapping *config.Mapping) {
	words := map[string]map[string]bool{}
	var field string
	if !slices.ContainsFunc(first, func(record []byte) bool { return !bytes.Contains(record, []byte(`"op"`)) && mayDelete(record) }) {
		return
	}
	for _, record := range first {
		v, _ := parseJSON(record) // a faulty record has no say
		for _, member := range v.items {
			if words[member.name] == nil {
				words[member.name] = map[string]bool{}
			}
			words[member.name][member.text] = true
			if deletes, _ := deletesInTable(member.text); deletes && len(member.text) > 1 && !slices.Contains([]string{"op", "label", "src", "dst", "node"}, member.name) {
				field = member.name
			}
		}
	}
	if field == "" {
		return
	}
	var deleting []string
	onlyOperations := true
	for _, word := range slices.Sorted(maps.Keys(words[field])) {
		deletes, err := deletesInTable(word)
		onlyOperations = onlyOperations && err == nil
		if deletes {
			deleting = append(deleting, word)
		}
	}
	switch {
	case mapping != nil && onlyOperations:
		mapping.Op, mapping.Delete = field, deleting
		if mapping.Label == field {
			mapping.Label = ""
		}
	case onlyOperations || slices.Contains(operationNames, decode.Fold(field)):
		advice := *cmp.Or(mapping, &config.Mapping{Src: "src", Dst: "dst", Node: "node"})
		advice.Op, advice.Delete = field, deleting
		r.in.warn("op", "records with %s in the field %s insert like the others; `mapping: %v` makes them delete", decode.Quote(deleting[0]), decode.Quote(field), &advice)
	}
}

// findLink looks for a field of nodes that holds the ids of other nodes: a parent, or a list of neighbours.
func (r *records) findLink(first [][]byte, mapping *config.Mapping) {
	node := "name"
	if mapping != nil {
		node = mapping.Node
	}
	var values []jsonValue
	ids := map[string]bool{}
	for _, record := range first {
		v, err := parseJSON(record)
		if id := v.get(node).id(); err == nil && id != "" && v.get("src") == nil {
			values, ids[id] = append(values, v), true
		}
	}
	for _, v := range values {
		for _, field := range v.items {
			name := decode.Fold(field.name)
			linking := treeName.MatchString(name) || field.kind == '[' && (linkName.MatchString(name) || slices.Contains(listNames, name))
			if linking && slices.ContainsFunc(field.ids(), func(id string) bool { return ids[id] && id != v.get(node).id() }) {
				r.node, r.link, r.numbered = node, field.name, !ids["0"]
				return
			}
		}
	}
}

var listNames = []string{"children", "imports", "links", "edges", "adj", "adjacent", "adjacency", "connections", "targets", "references"}

func (in *input) decoder(mapping *config.Mapping) *decode.Decoder {
	d := decode.New(mapping)
	d.Notice = func(text string) { in.notice(text, "%s", text) }
	d.TimeFormat, d.EdgeAttrs = in.settings.TimeFormat, in.reader.opts.EdgeAttrs
	return d
}

// add appends the record's events, and reports whether it had any.
func (r *records) add(b *event.Batch, record []byte) (added bool, err error) {
	decoder, recorded, mark := r.decoder, decode.Recorded{Value: record}, b.Mark()
	if r.recording {
		var ok bool
		recorded, ok = decoder.Unrecord(record)
		if !ok {
			return false, errors.New("it is not a line of `kcat -J`, as the others are")
		}
		if own := r.topics[recorded.Topic]; own != nil {
			decoder = own
		}
	}
	err = decoder.Replay(b, recorded)
	if err != nil && notFinite.Match(recorded.Value) {
		recorded.Value = loosen(recorded.Value)
		err = decoder.Replay(b, recorded)
	}
	if err == nil && r.link != "" && !r.in.reader.hasEdges {
		err = r.addLinks(b, recorded.Value)
	}
	if err != nil || b.Mark() == mark {
		b.Rewind(mark)
		return false, err
	}
	needsKey := recorded.Key != nil && decoder.UsesKey() // so the value alone would not give the same events
	if r.in.reader.opts.Mapping != nil && decoder == r.decoder && !needsKey {
		r.in.reader.raw = recorded.Value
	}
	return true, nil
}

func (r *records) addLinks(b *event.Batch, record []byte) error {
	r.in.notice("link", "edges run from each node to those in its field %s", decode.Quote(r.link))
	v, err := parseJSON(bytes.TrimSpace(record))
	if err != nil {
		return err
	}
	src := v.get(r.node).id()
	targets := slices.DeleteFunc(v.get(r.link).ids(), func(id string) bool {
		return id == "" || id == src || slices.Contains([]string{"#", "-1", "null"}, id) || id == "0" && r.numbered
	})
	if len(targets) == 0 {
		return nil
	}
	return r.in.addEdges(b, event.Event{Src: src}, targets)
}
