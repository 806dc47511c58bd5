package files

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var jsonFormat = format{name: "json", title: "JSON", open: openJSON, recognise: func(s *sample) match {
	return certainIf(pairsStart.MatchString(s.head) || s.isJSON() && s.spansLines())
}}

// pairsStart matches edges as JSON's arrays or Python's tuples, in a list or one a line, and a Python dict of lists.
var pairsStart = regexp.MustCompile(`^\s*(\[\s*[(\[]\s*[-\w"'(\[]|[(\[]\s*("[^"]*"|'[^']*'|[\w.-]+)\s*,[^()\[\]\n]*[)\]]\s*,?\s*(\n|$)|\{\s*('[^']*'|\d+)\s*:\s*[\[{])`)

// spansLines reports whether the text is JSON that is not to be read line by line: one array, or indented values.
func (s *sample) spansLines() bool {
	if len(s.data) > 1 && s.data[0][0] == '{' && s.data[1][0] == '{' && jsontext.Value(s.data[1]).IsValid() {
		return false // whatever is wrong with the first line
	}
	first, err := s.json().ReadValue()
	if errors.Is(err, io.ErrUnexpectedEOF) || err != nil && strings.HasPrefix(strings.TrimSpace(s.text), "[\n") {
		return len(s.data) != 1 || !s.whole || documentShape(s) != notDocument // a lone line that is cut short is a bad record
	}
	return err == nil && (bytes.IndexByte(first, '\n') >= 0 || len(s.data) == 1 && (first[0] == '[' || documentShape(s) != notDocument))
}

// json returns a decoder of the sample.
func (s *sample) json() *jsontext.Decoder { return lenientJSON(loosened(strings.NewReader(s.text))) }

// lenientJSON leaves the faults of single records to their decoder, so that reading can go on after them.
func lenientJSON(r io.Reader) *jsontext.Decoder {
	return jsontext.NewDecoder(r, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// openJSON reads either a document that holds a graph, or records.
func openJSON(in *input, s *sample) (source, error) {
	if shape := documentShape(s); shape != notDocument {
		return openDocument(in, s, shape)
	}
	text := in.text
	if notFinite.MatchString(s.text) {
		text = loosened(text)
	}
	return &jsonRecords{in: in, json: newJSONInput(in, text), records: newRecords(in, firstRecords(s))}, nil
}

func firstRecords(s *sample) [][]byte {
	var first [][]byte
	for decoder := s.json(); len(first) < guessRecords; {
		record, err := nextRecord(decoder)
		if err != nil {
			break
		}
		first = append(first, bytes.Clone(record))
	}
	return first
}

// nextRecord reads a value whatever its lines. An array at the top stands for its elements.
func nextRecord(decoder *jsontext.Decoder) ([]byte, error) {
	for {
		if kind := decoder.PeekKind(); kind != ']' && (kind != '[' || decoder.StackDepth() > 0) {
			return decoder.ReadValue()
		}
		if _, err := decoder.ReadToken(); err != nil {
			return nil, err
		}
	}
}

type jsonRecords struct {
	in      *input
	json    *jsonInput
	records *records
}

func (j *jsonRecords) next(b *event.Batch) error {
	for {
		record, err := nextRecord(j.json.decoder)
		if err != nil {
			return j.json.placed(err)
		}
		added := false
		switch {
		case record[0] != '{' && record[0] != '[':
			err = fmt.Errorf("an event is a JSON object, not %s", decode.Quote(string(record)))
		case len(record) > j.in.reader.opts.RecordLimit:
			err = j.in.tooLong()
		default:
			added, err = j.records.add(b, record)
		}
		if err != nil {
			return j.in.bad(j.json.line(0)-bytes.Count(record, []byte("\n")), string(record), err)
		}
		if added {
			return nil
		}
	}
}

// jsonInput is a decoder that knows its line, and buffers no value over the limit.
type jsonInput struct {
	in       *input
	text     io.Reader
	decoder  *jsontext.Decoder
	bytes    int64 // given to the decoder
	newlines int   // among them
}

func newJSONInput(in *input, text io.Reader) *jsonInput {
	j := &jsonInput{in: in, text: text}
	j.decoder = lenientJSON(j)
	return j
}

func (j *jsonInput) Read(p []byte) (int, error) {
	if j.bytes-j.decoder.InputOffset() > int64(j.in.reader.opts.RecordLimit) {
		return 0, j.in.tooLong()
	}
	n, err := j.text.Read(p)
	j.bytes, j.newlines = j.bytes+int64(n), j.newlines+bytes.Count(p[:n], []byte("\n"))
	return n, err
}

// line returns the line that the decoder has reached, plus those in the next so many bytes.
func (j *jsonInput) line(ahead int64) int {
	unread := j.decoder.UnreadBuffer()
	return 1 + j.newlines - bytes.Count(unread[max(0, min(ahead, int64(len(unread)))):], []byte("\n"))
}

// placed gives a syntax error its line.
func (j *jsonInput) placed(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fmt.Errorf("line %d: invalid JSON: %w", j.line(syntax.ByteOffset-j.decoder.InputOffset()), syntax.Err)
	}
	return err
}
