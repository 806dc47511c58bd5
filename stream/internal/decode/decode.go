// Package decode turns records into events: canonical JSON events, plain pairs of ids, and any JSON that a mapping describes.
package decode

import (
	"errors"
	"strings"
	"unsafe"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// Decoder decodes the records of one topic or file. It is not safe for concurrent use.
type Decoder struct {
	// Notice, if set, is told once about each thing that was read in a way that the user may not expect.
	Notice func(string)

	mapping   *config.Mapping
	parser    parser
	batch     *event.Batch
	timestamp int64
	attrs     []event.Attr // reused from event to event
	noticed   map[string]bool
}

// New returns a decoder of the records that the mapping describes.
// With a nil mapping it reads canonical events and plain `a,b` or `a b` records.
func New(mapping *config.Mapping) *Decoder {
	return &Decoder{mapping: mapping, noticed: map[string]bool{}}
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
	if d.mapping == nil {
		if e := (event.Event{}); d.scanEvent(text, &e) {
			return d.add(&e)
		}
	}
	text = strings.TrimLeft(strings.TrimPrefix(text, "\ufeff"), " \t\r\n")
	switch {
	case text == "":
		return nil
	case text[0] == '{' || text[0] == '[':
		return d.parser.each(text, d.canonical)
	}
	for line := range strings.Lines(text) {
		fields := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(", \t\r\n", r) })
		if len(fields) != 2 {
			return errors.New("the record is neither JSON nor a pair of ids")
		}
		if err := d.add(&event.Event{Src: fields[0], Dst: fields[1]}); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) add(e *event.Event) error {
	if !e.HasTime && d.timestamp > 0 {
		e.Time, e.HasTime = d.timestamp, true
	}
	return d.batch.Add(e)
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
