package files

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// records decodes a file's JSON records, with the user's mapping or one that their shape suggests.
type records struct {
	in        *input
	decoder   *decode.Decoder
	recording bool                       // each record is kcat's envelope around one
	topics    map[string]*decode.Decoder // for the topics that have mappings of their own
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
	if r.recording = 2*len(payloads) > len(first); r.recording {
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
		if mapping = decode.Guess(first); mapping != nil {
			in.guessed = mapping
			in.notice("guess", "its records are read with `mapping: %v`; set a mapping to change that", mapping)
		}
	}
	r.decoder = in.decoder(mapping)
	return r
}

func (in *input) decoder(mapping *config.Mapping) *decode.Decoder {
	d := decode.New(mapping)
	d.Notice = func(text string) { in.notice(text, "%s", text) }
	d.TimeFormat, d.EdgeAttrs = in.reader.opts.TimeFormat, in.reader.opts.EdgeAttrs
	return d
}

// add appends the record's events, and reports whether it had any.
func (r *records) add(b *event.Batch, record []byte) (added bool, err error) {
	decoder, recorded, before := r.decoder, decode.Recorded{Value: record}, b.Len()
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
	if err := decoder.Replay(b, recorded); err != nil || b.Len() == before {
		return false, err
	}
	needsKey := recorded.Key != nil && decoder.UsesKey() // so the value alone would not give the same events
	if r.in.reader.opts.Mapping != nil && decoder == r.decoder && !needsKey {
		r.in.reader.raw = recorded.Value
	}
	return true, nil
}

const guessRecords = 500

// jsonLines reads one JSON record a line.
type jsonLines struct {
	*lines
	*records
}

func openJSONLines(in *input, s *sample) source {
	var first [][]byte
	for _, line := range s.data() {
		if len(first) < guessRecords {
			first = append(first, []byte(line))
		}
	}
	in.description = "JSON lines"
	return jsonLines{newLines(in), newRecords(in, first)}
}

func (j jsonLines) next(b *event.Batch) error {
	for {
		line, err := j.read()
		if err != nil {
			return err
		}
		if !strings.HasPrefix(line, "{") {
			switch line = strings.TrimSpace(line); {
			case line == "#batch":
				return ErrBoundary
			case !isData(line) || line == "null": // kafka-console-consumer prints a tombstone so
				continue
			case line[0] != '{' && line[0] != '[':
				return j.bad(line, fmt.Errorf("%s is not JSON, as the other lines are", decode.Quote(line)))
			}
		}
		if added, err := j.add(b, asBytes(line)); added || err != nil {
			return j.check(line, err)
		}
	}
}

var nodeLinkStart = regexp.MustCompile(`^\s*\{(?s:.*?)"(nodes|links|edges)"\s*:\s*\[\s*\{`)

// spansLines reports whether the text is JSON that is not to be read line by line: one array, or indented values.
func (s *sample) spansLines() bool {
	if data := s.data(); len(data) > 1 && data[0][0] == '{' && data[1][0] == '{' && jsontext.Value(data[1]).IsValid() {
		return false // whatever is wrong with the first line
	}
	decoder := lenientJSON(strings.NewReader(s.text))
	first, err := decoder.ReadValue()
	if errors.Is(err, io.ErrUnexpectedEOF) || err != nil && strings.HasPrefix(strings.TrimSpace(s.text), "[\n") {
		return len(s.data()) != 1 || !s.whole // a lone line that is cut short is a bad record
	}
	return err == nil && (bytes.IndexByte(first, '\n') >= 0 || len(s.data()) == 1 && (first[0] == '[' || s.isNodeLink()))
}

// isNodeLink reports whether the first object has lists of nodes or edges, as NetworkX and D3 write them.
func (s *sample) isNodeLink() bool {
	if !nodeLinkStart.MatchString(s.text) {
		return false
	}
	decoder := lenientJSON(strings.NewReader(s.text))
	for _, err := decoder.ReadToken(); err == nil; err = decoder.SkipValue() {
		name, err := decoder.ReadToken()
		if err != nil || name.Kind() != '"' {
			break
		}
		if key := name.String(); key == "nodes" || key == "links" || key == "edges" {
			return true
		}
	}
	return false
}

// lenientJSON leaves the faults of single records to their decoder, so that reading can go on after them.
func lenientJSON(r io.Reader) *jsontext.Decoder {
	return jsontext.NewDecoder(r, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// jsonStream reads values whatever their lines. An array at the top stands for its elements.
type jsonStream struct {
	in       *input
	decoder  *jsontext.Decoder
	records  *records
	nodeLink bool
	bytes    int64 // given to the decoder
	newlines int   // among them
}

var declaresUndirected = regexp.MustCompile(`^\s*\{[^\[{]*"directed"\s*:\s*false`)

func openJSON(in *input, s *sample) source {
	j := &jsonStream{in: in, nodeLink: in.reader.opts.Mapping == nil && s.isNodeLink()}
	if j.decoder, in.description = lenientJSON(j), "JSON"; j.nodeLink {
		in.description, in.undirected = "node-link JSON", declaresUndirected.MatchString(s.text)
		return j
	}
	var first [][]byte
	for trial := (&jsonStream{decoder: lenientJSON(strings.NewReader(s.text))}); len(first) < guessRecords; {
		record, err := trial.value()
		if err != nil {
			break
		}
		first = append(first, bytes.Clone(record))
	}
	j.records = newRecords(in, first)
	return j
}

// Read feeds the decoder, and stops it from buffering a value over the limit.
func (j *jsonStream) Read(p []byte) (int, error) {
	if j.bytes-j.decoder.InputOffset() > int64(j.in.reader.opts.RecordLimit) {
		return 0, j.in.tooLong()
	}
	n, err := j.in.text.Read(p)
	j.bytes, j.newlines = j.bytes+int64(n), j.newlines+bytes.Count(p[:n], []byte("\n"))
	return n, err
}

// line returns the line that the decoder has reached, plus those in the next so many bytes.
func (j *jsonStream) line(ahead int64) int {
	unread := j.decoder.UnreadBuffer()
	return 1 + j.newlines - bytes.Count(unread[max(0, min(ahead, int64(len(unread)))):], []byte("\n"))
}

func (j *jsonStream) value() (record []byte, err error) {
	for err == nil {
		switch kind, depth := j.decoder.PeekKind(), j.decoder.StackDepth(); {
		case kind == '"' && depth == 1 && j.nodeLink:
			err = j.enterList()
		case kind == ']' || kind == '}' || depth == 0 && (kind == '[' || j.nodeLink):
			_, err = j.decoder.ReadToken()
		default:
			return j.decoder.ReadValue()
		}
	}
	return nil, err
}

// enterList steps into a node-link document's list of nodes or edges, or over any other member.
func (j *jsonStream) enterList() error {
	name, err := j.decoder.ReadToken()
	if err != nil {
		return err
	}
	mapping := &config.Mapping{Src: "source", Dst: "target", Op: "="}
	switch name.String() {
	case "nodes":
		mapping = &config.Mapping{Node: "id", Op: "=", Time: "="}
	case "links", "edges":
	default:
		return j.decoder.SkipValue()
	}
	if j.decoder.PeekKind() != '[' {
		return errors.New("nodes, links and edges must be arrays")
	}
	j.records = &records{in: j.in, decoder: j.in.decoder(mapping)}
	_, err = j.decoder.ReadToken()
	return err
}

func (j *jsonStream) next(b *event.Batch) error {
	for {
		record, err := j.value()
		if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
			return fmt.Errorf("line %d: invalid JSON: %w", j.line(syntax.ByteOffset-j.decoder.InputOffset()), syntax.Err)
		} else if err != nil {
			return err
		}
		added := false
		switch {
		case j.records == nil || record[0] != '{' && record[0] != '[':
			err = fmt.Errorf("an event is a JSON object, not %s", decode.Quote(string(record)))
		case len(record) > j.in.reader.opts.RecordLimit:
			err = j.in.tooLong()
		default:
			added, err = j.records.add(b, record)
		}
		if err != nil {
			return j.in.bad(j.line(0)-bytes.Count(record, []byte("\n")), string(record), err)
		}
		if added {
			return nil
		}
	}
}
