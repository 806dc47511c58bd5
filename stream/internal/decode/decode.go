// Package decode turns records into events: canonical JSON events, plain pairs of ids, and any JSON that a mapping describes.
package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// Decoder decodes the records of one topic or file. It is not safe for concurrent use.
type Decoder struct {
	// Notice, if set, is told once about each thing that was read in a way that the user may not expect.
	Notice func(string)
	// TimeFormat, as ParseTime takes it, applies where the mapping names none.
	TimeFormat string
	// EdgeAttrs are the fields that a mapped edge keeps as attributes even if it has no id.
	EdgeAttrs []string

	mapping   config.Mapping
	rules     []rule            // nil without a mapping
	read      func(value) error // reads one JSON value
	tombstone func() error      // reads a record with no value; nil if those mean nothing
	usesKey   bool
	topic     string
	parser    parser
	// Each of these holds a part of the present record.
	keyParser, idParser, beforeParser, afterParser parser
	key                                            value
	keySchema                                      string // its name

	splitter  Splitter
	batch     *event.Batch
	timestamp int64
	attrs     []event.Attr // reused from event to event
	noticed   map[string]bool
}

// New returns a decoder of the records that the mapping describes.
// With a nil mapping it reads canonical events and plain `a,b` or `a b` records.
func New(mapping *config.Mapping) *Decoder {
	d := &Decoder{noticed: map[string]bool{}}
	if d.read = d.canonical; mapping == nil {
		return d
	}
	d.mapping, d.rules = *mapping, compileRules(mapping)
	d.separateIDs(nil)
	d.usesKey = slices.ContainsFunc(d.rules, func(r rule) bool { return r.readsKey() })
	var shaped func(value) error
	switch mapping.Preset {
	case "debezium":
		shaped, d.usesKey = d.rows(d.debeziumChange), true
		d.tombstone = func() error { return shaped(nil) }
	case "maxwell":
		shaped, d.usesKey = d.rows(d.maxwellChange), true
	case "neo4j":
		shaped = d.neo4j
	case "neo4j-streams":
		shaped = d.neo4jStreams
	case "apoc":
		shaped = d.apoc
	default:
		shaped, d.tombstone = d.mapped, d.mappedTombstone
	}
	d.read = func(v value) error {
		if !v.is('{') || d.passesThrough(v) {
			return d.canonical(v)
		}
		if err := decodeLogical(v); err != nil {
			return err
		}
		return shaped(v)
	}
	return d
}

// Record is Keyed for a record with no key.
func (d *Decoder) Record(b *event.Batch, value []byte, timestamp int64) error {
	return d.Keyed(b, nil, value, timestamp)
}

// Keyed appends all of the record's events to the batch, or none. The timestamp, in milliseconds and 0 for none,
// goes to events with no time of their own. A record may hold no event. One with no value is a tombstone.
func (d *Decoder) Keyed(b *event.Batch, key, value []byte, timestamp int64) error {
	d.batch, d.timestamp = b, timestamp
	if d.usesKey {
		d.setKey(key)
	}
	mark := b.Mark()
	err := d.record(unsafe.String(unsafe.SliceData(value), len(value))) // Batch.Add copies what it keeps
	if err != nil {
		b.Rewind(mark)
	}
	return err
}

func (d *Decoder) record(text string) error {
	if d.rules == nil && d.TimeFormat == "" {
		if e := (event.Event{}); d.scanEvent(text, &e) {
			return d.add(&e)
		}
	}
	body := trimStart(unframe(text))
	var err error
	switch {
	case len(body) == 0 && !framed(text), d.usesKey && strings.TrimSpace(body) == "null":
		if d.key == nil || d.tombstone == nil {
			return nil
		}
		d.timestamp = 0 // when it was sent, which may be far ahead of the times in the records around it
		return d.tombstone()
	case isJSON(body):
		err = d.parser.each(body, d.read)
	case framed(text) || isBinary(body):
		return binaryError(text)
	default:
		err = d.plain(body)
	}
	if err != nil && framed(text) && isBinary(body) {
		return binaryError(text)
	}
	return err
}

func trimStart(text string) string {
	if text != "" && text[0] > ' ' && text[0] < utf8.RuneSelf {
		return text
	}
	return strings.TrimLeft(text, "\ufeff \t\r\n")
}

func isJSON(text string) bool { return text != "" && (text[0] == '{' || text[0] == '[') }

func (d *Decoder) timeFormat(own string) string {
	return cmp.Or(own, d.mapping.TimeFormat, d.TimeFormat)
}

func (d *Decoder) add(e *event.Event) error {
	if !e.HasTime && d.timestamp > 0 {
		e.Time, e.HasTime = min(d.timestamp, latest), true
	}
	if err := d.batch.Add(e); err != nil || len(e.Attrs) == 0 {
		return err
	}
	for _, a := range e.Attrs {
		if text := a.Value.Text; text != "" && text[0]-'0' <= 9 && !IsCode(text) {
			if _, numeric := ParseNumber(text); numeric && d.firstTime("text "+a.Name) {
				d.Notice(fmt.Sprintf("attribute %s is the text %s, not a number, so only a quoted literal matches it", Quote(a.Name), Quote(text)))
			}
		}
	}
	return nil
}

// maxNotices bounds what a stream with ever new field names can make the decoder remember and say.
const maxNotices = 16

// firstTime reports whether a notice about the subject is due.
func (d *Decoder) firstTime(subject string) bool {
	if d.Notice == nil || len(d.noticed) >= maxNotices || d.noticed[subject] {
		return false
	}
	d.noticed[strings.Clone(subject)] = true
	return true
}
