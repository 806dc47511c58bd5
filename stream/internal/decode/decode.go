// Package decode turns records into events: canonical JSON events, plain pairs of ids, and any JSON that a mapping describes.
package decode

import (
	"cmp"
	"fmt"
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

	mapping   config.Mapping
	rules     []rule            // nil without a mapping
	read      func(value) error // reads one JSON value
	parser    parser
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
	shaped := map[string]func(value) error{"": d.mapped, "debezium": d.debezium, "neo4j": d.neo4j, "apoc": d.apoc}[mapping.Preset]
	d.read = func(v value) error {
		if !v.is('{') || d.passesThrough(v) {
			return d.canonical(v)
		}
		return shaped(v)
	}
	return d
}

// Record appends all of the record's events to the batch, or none. The timestamp, in milliseconds and 0 for none,
// goes to events with no time of their own. A record may hold no event.
func (d *Decoder) Record(b *event.Batch, value []byte, timestamp int64) error {
	d.batch, d.timestamp = b, timestamp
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
	case len(body) == 0 && !framed(text):
		return nil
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
