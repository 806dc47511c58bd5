package decode

import (
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// Guess returns a mapping for records like these, or nil if they are canonical events or of no shape that it knows.
func Guess(records [][]byte) *config.Mapping {
	var p parser
	var guess config.Mapping
	var canonical, shaped bool
	for _, record := range records {
		if text := trimStart(unframe(string(record))); isJSON(text) {
			_ = p.each(text, func(v value) error { // a bad record has no say
				hasIDs := v.get("src").text() != "" && v.get("dst") != nil || v.get("node").text() != ""
				if hasIDs && v.get("__deleted") == nil {
					canonical = true
				} else if v.is('{') && extendGuess(&guess, v) {
					shaped = true
				}
				return nil
			})
		}
	}
	if !shaped || canonical {
		return nil
	}
	return &guess
}

// extendGuess fills what the guess still lacks from one record, and reports whether it knew the record's shape.
func extendGuess(m *config.Mapping, record value) bool {
	v := payload(record)
	switch {
	case isNeo4jStreams(record), isNeo4jStreams(v):
		*m = config.Mapping{Preset: "neo4j-streams"}
	case isMaxwell(v):
		guessTable(m, "maxwell", v.get("table").text(), v.get("data"))
	case v.get("event").or(v).get("eventType") != nil && v.get("event").or(v).get("operation") != nil:
		*m = config.Mapping{Preset: "neo4j"}
	case v.get("type").text() == "node" && (v.get("labels") != nil || v.get("properties") != nil),
		v.get("type").text() == "relationship" && (v.get("start").is('{') || v.get("start") != nil && v.get("properties") != nil):
		*m = config.Mapping{Preset: "apoc"}
	case isDebezium(v) && (v.get("before") != nil || v.get("after") != nil):
		row, _ := document(new(parser), v.get("after")) // a bad document has no say
		guessTable(m, "debezium", v.at("source.table").or(v.at("source.collection")).text(), row)
	case v.get("__deleted") != nil:
		guessTable(m, "debezium", v.get("__table").text(), v)
	default:
		return m.Preset == "" && guessFields(m, record)
	}
	return true
}

// guessTable adds a rule for a table of a change feed, if it has none yet.
func guessTable(m *config.Mapping, preset, table string, row value) {
	if m.Preset != preset {
		*m = config.Mapping{Preset: preset}
	}
	for _, r := range m.Rules {
		if r.Table == table {
			return
		}
	}
	r := config.Mapping{Table: strings.Clone(table)}
	if len(m.Rules) < maxSearchedNames && guessIDs(&r, row) {
		m.Rules = append(m.Rules, r)
	}
}

func guessFields(m *config.Mapping, record value) bool {
	hadEdges := m.Src != ""
	if !guessIDs(m, record) {
		return false
	}
	names, folded := record.names()
	set := func(field *string, fits func(value) bool, wanted ...string) {
		if i := Find(folded, wanted...); i >= 0 && *field == "" && names[i] != wanted[0] && fits(record.get(names[i])) {
			*field = strings.Clone(names[i])
		}
	}
	if !hadEdges && m.Src != "" {
		set(&m.Label, func(v value) bool { return v.is('"') }, LabelNames...)
		set(&m.Weight, func(v value) bool { return v.is('0') }, WeightNames...)
		set(&m.Time, func(v value) bool { return GuessThird(v.text()) == "time" }, TimeNames...)
	}
	set(&m.Op, func(v value) bool { _, err := Deletes(v.text()); return err == nil && v.is('"') }, opNames...)
	return true
}

var opNames = []string{"op", "operation", "action"}

// guessIDs finds an edge's ends or else a node's id by their names, at any depth.
func guessIDs(m *config.Mapping, record value) bool {
	paths := record.leaves()
	folded, last := make([]string, len(paths)), make([]string, len(paths))
	for i, path := range paths {
		folded[i], last[i] = Fold(path), Fold(path[strings.LastIndexByte(path, '.')+1:])
	}
	src, dst, _ := Ends(folded)
	if src < 0 {
		src, dst, _ = Ends(last)
	}
	if src < 0 {
		src, dst = ForeignKeys(folded)
	}
	if src >= 0 {
		if m.Src == "" {
			m.Src, m.Dst = paths[src], paths[dst]
		}
		return true
	}
	node := Find(folded, NodeNames...)
	if node >= 0 && m.Node == "" {
		m.Node = paths[node]
	}
	return node >= 0
}

// ForeignKeys finds the ends in a link table, such as (id, user_id, product_id): two names that end in "id",
// first in the row or after its own id. It returns -1 twice if there are none.
func ForeignKeys(folded []string) (src, dst int) {
	if len(folded) > 0 && folded[0] == "id" {
		src = 1
	}
	isKey := func(i int) bool { return i < len(folded) && len(folded[i]) > 2 && strings.HasSuffix(folded[i], "id") }
	if isKey(src) && isKey(src+1) {
		return src, src + 1
	}
	return -1, -1
}

// Recorded is one record of a topic, as `kcat -J` writes it.
type Recorded struct {
	Topic     string
	Timestamp int64
	Key       []byte
	Value     []byte // nil for a tombstone
}

// Replay is Keyed for a record of a recording, which may hold several topics.
func (d *Decoder) Replay(b *event.Batch, r Recorded) error {
	d.topic = r.Topic
	return d.Keyed(b, r.Key, r.Value, r.Timestamp)
}

// Unrecord reads one line of a kcat recording, and reports whether it is one.
func (d *Decoder) Unrecord(line []byte) (r Recorded, ok bool) {
	err := d.parser.each(string(line), func(v value) error {
		body := v.get("payload")
		ok = v.get("topic").is('"') && v.get("offset") != nil && (body.is('"') || body.is('n'))
		r.Topic = v.get("topic").text()
		r.Timestamp, _ = ParseTime(v.get("ts").text(), "ms") // 0 if there is none
		if key := v.get("key"); key.is('"') {
			r.Key = []byte(key.text())
		}
		if body.is('"') {
			r.Value = []byte(body.text())
		}
		return nil
	})
	return r, ok && err == nil
}
