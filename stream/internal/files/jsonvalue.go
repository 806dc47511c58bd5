package files

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/incremental/event"
)

// jsonValue is a parsed value that keeps the order of members and the digits of numbers. A nil *jsonValue is absent.
type jsonValue struct {
	kind  jsontext.Kind
	name  string // in the object around it
	text  string
	items []jsonValue
}

// Limits on one value. A tree of nodes is one value, and costs two levels for each of its own.
const (
	maxJSONDepth  = 256
	maxJSONValues = 1 << 20
)

func parseJSON(text []byte) (jsonValue, error) {
	if !utf8.Valid(text) {
		return jsonValue{}, errEncoding
	}
	room := maxJSONValues
	return readJSON(lenientJSON(bytes.NewBuffer(text)), &room)
}

func readJSON(decoder *jsontext.Decoder, room *int) (v jsonValue, err error) {
	*room--
	if *room < 0 || decoder.StackDepth() > maxJSONDepth {
		return v, fmt.Errorf("it has more than %d values or is nested more than %d deep, which is the limit", maxJSONValues, maxJSONDepth)
	}
	token, err := decoder.ReadToken()
	if err != nil {
		return v, err
	}
	v.kind = token.Kind()
	if v.kind != '{' && v.kind != '[' {
		if v.kind != 'n' {
			v.text = token.String()
		}
		return v, nil
	}
	for next := decoder.PeekKind(); next != '}' && next != ']'; next = decoder.PeekKind() {
		name := ""
		if v.kind == '{' {
			token, err = decoder.ReadToken()
			if err != nil {
				return v, err
			}
			name = token.String()
		}
		item, err := readJSON(decoder, room)
		if err != nil {
			return v, err
		}
		item.name = name
		v.items = append(v.items, item)
	}
	_, err = decoder.ReadToken()
	return v, err
}

func (v *jsonValue) is(kind jsontext.Kind) bool { return v != nil && v.kind == kind }

// get returns the first of the named members that an object has.
func (v *jsonValue) get(names ...string) *jsonValue {
	for n := 0; n < len(names) && v.is('{'); n++ {
		for i := range v.items {
			if v.items[i].name == names[n] {
				return &v.items[i]
			}
		}
	}
	return nil
}

// id returns the value as a node's id, or "". A tuple, as the nodes of a grid are, is written as (0, 1).
func (v *jsonValue) id() string {
	switch {
	case v == nil:
		return ""
	case v.kind != '[' || len(v.items) == 0:
		return v.text
	case len(v.items) == 1:
		return v.items[0].id()
	}
	return "(" + strings.Join(v.ids(), ", ") + ")"
}

// ids returns the ids in a list, or the value's own.
func (v *jsonValue) ids() []string {
	if !v.is('[') {
		return []string{v.id()}
	}
	ids := make([]string, len(v.items))
	for i := range v.items {
		ids[i] = v.items[i].id()
	}
	return ids
}

// flatten appends the value as properties: an object's members under dotted names, and a list as its items joined by ";".
func (v *jsonValue) flatten(properties []property, name string) []property {
	switch {
	case len(properties) > event.MaxAttrs || v.kind == 'n': // too many are refused when the event is added
	case v.kind == '{' && len(name) <= event.MaxIDBytes:
		for i := range v.items {
			properties = v.items[i].flatten(properties, strings.TrimPrefix(name+"."+v.items[i].name, "."))
		}
	case v.kind == '[' || v.kind == '{':
		properties = append(properties, property{name: name, text: strings.Join(v.scalars(nil), ";"), typ: event.TypeText})
	case v.kind == '"':
		properties = append(properties, property{name: name, text: v.text, typ: event.TypeText})
	case v.kind == '0':
		properties = append(properties, property{name: name, text: v.text, typ: event.TypeNumber})
	default:
		properties = append(properties, property{name: name, text: v.text, typ: event.TypeBool})
	}
	return properties
}

func (v *jsonValue) scalars(texts []string) []string {
	if v.text != "" {
		return append(texts, v.text)
	}
	for i := range v.items {
		texts = v.items[i].scalars(texts)
	}
	return texts
}

// notFinite matches the numbers that Python's json module writes and JSON lacks.
var notFinite = regexp.MustCompile(`[:,\[]\s*(NaN|-?Infinity)\s*[,\]}]`)

// loosener turns what Python prints into JSON, and leaves JSON as it is. It mends single quotes, tuples, True, None,
// NaN, names without quotes, and wrappers such as np.float64(0.5). It keeps every line end.
type loosener struct {
	quote   byte // that of the string which is open, or 0
	escaped bool
	word    []byte
	open    []byte // for each open bracket, what closes it in the output, or 0 for a wrapper's
}

func loosen(text []byte) []byte {
	var l loosener
	return l.endWord(l.append(nil, text), 0)
}

func loosened(text io.Reader) io.Reader {
	var l loosener
	buffer := make([]byte, 32<<10)
	return &generated{more: func(dst []byte) ([]byte, error) {
		n, err := text.Read(buffer)
		dst = l.append(dst, buffer[:n])
		if err != nil {
			dst = l.endWord(dst, 0)
		}
		return dst, err
	}}
}

func (l *loosener) append(dst, src []byte) []byte {
	for _, c := range src {
		switch {
		case l.quote != 0:
			dst = l.inString(dst, c)
		case c > ' ' && !isJSONSign[c] && len(l.word) < event.MaxIDBytes:
			l.word = append(l.word, c)
		default:
			dst = l.sign(dst, c)
		}
	}
	return dst
}

var isJSONSign = [256]bool{'"': true, '\'': true, '(': true, ')': true, '[': true, ']': true, '{': true, '}': true, ',': true, ':': true}

func (l *loosener) sign(dst []byte, c byte) []byte {
	last := len(l.open) - 1
	if c == '(' && len(l.word) > 0 {
		closer := byte(']')
		if bytes.HasPrefix(l.word, []byte("np.")) {
			closer = 0
		} else {
			dst = append(dst, '[')
		}
		l.word, l.open = l.word[:0], append(l.open[:min(len(l.open), maxJSONDepth)], closer)
		return dst
	}
	dst = l.endWord(dst, c)
	switch c {
	case '"', '\'':
		l.quote, c = c, '"'
	case '(', '[', '{':
		if c == '(' {
			c = '['
		}
		l.open = append(l.open[:min(len(l.open), 2*maxJSONDepth)], c+2) // in ASCII ] and } come two after [ and {
	case ')', ']', '}':
		if last >= 0 && c == ')' {
			c = l.open[last]
		}
		l.open = l.open[:max(0, last)]
	case ',':
		if last < 0 { // between edges that are one a line
			c = ' '
		}
	}
	if c == 0 {
		return dst
	}
	return append(dst, c)
}

func (l *loosener) inString(dst []byte, c byte) []byte {
	escaped := l.escaped
	l.escaped = c == '\\' && !escaped
	switch {
	case l.escaped:
		return dst
	case escaped && c == '\'':
		return append(dst, c)
	case escaped && c == 'x':
		return append(dst, `\u00`...)
	case escaped || c == '"' && l.quote != '"':
		return append(dst, '\\', c)
	case c == l.quote:
		l.quote, c = 0, '"'
	}
	return append(dst, c)
}

var pythonWords = map[string]string{
	"true": "true", "True": "true", "np.True_": "true", "false": "false", "False": "false", "np.False_": "false", "u": "",
	"null": "null", "None": "null", "NaN": "null", "nan": "null", "Infinity": "null", "-Infinity": "null", "inf": "null", "-inf": "null",
}

// endWord writes the word that the next byte has ended.
func (l *loosener) endWord(dst []byte, next byte) []byte {
	word := l.word
	l.word = l.word[:0]
	if len(word) == 0 {
		return dst
	}
	known, isKnown := pythonWords[string(word)]
	switch {
	case isKnown && (known != "" || next == '\''): // u'text' is Python 2's
		return append(dst, known...)
	case next != ':' && word[0] <= '9' && jsontext.Value(word).IsValid():
		return append(dst, word...)
	}
	return append(append(append(dst, '"'), word...), '"')
}
