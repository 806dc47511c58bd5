package decode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
	"unsafe"

	"github.com/go-json-experiment/json/jsontext"
)

// Limits on one JSON value. The second bounds the parser's memory, which is many times the text's.
const (
	maxNesting = 64
	maxValues  = 1 << 20
)

// node is one JSON value in a tree that is laid out flat, each value before its members.
type node struct {
	kind jsontext.Kind
	size int32  // the nodes of this value, itself included
	name string // its name in the object around it
	text string // a string's content, a number's digits, true or false
}

// value is a node and all that it holds. The nil value is absent.
type value []node

func (v value) is(kind jsontext.Kind) bool { return len(v) > 0 && v[0].kind == kind }

// missing reports whether the value is absent or null.
func (v value) missing() bool { return len(v) == 0 || v[0].kind == 'n' }

func (v value) nested() bool { return v.is('{') || v.is('[') }

// text returns a string's content, a number's digits, "true" or "false", and else "".
func (v value) text() string {
	if len(v) == 0 {
		return ""
	}
	return v[0].text
}

// members yields an object's members or an array's elements, which have no names.
func (v value) members() iter.Seq2[string, value] {
	return func(yield func(string, value) bool) {
		for i := 1; i < len(v); i += int(v[i].size) {
			if !yield(v[i].name, v[i:i+int(v[i].size)]) {
				return
			}
		}
	}
}

func (v value) get(name string) value {
	for key, member := range v.members() {
		if key == name {
			return member
		}
	}
	return nil
}

func (v value) describe() string {
	switch {
	case v.missing():
		return "null"
	case v.is('{'):
		return "an object"
	case v.is('['):
		return "an array"
	case v.is('"'):
		return "the text " + Quote(v.text())
	}
	return shorten(v.text())
}

// parser builds trees whose strings share the record's memory, and reuses its space.
type parser struct {
	input   bytes.Buffer
	decoder jsontext.Decoder
	nodes   []node
}

// each calls visit with every value of the text. An array at the top stands for its elements.
func (p *parser) each(text string, visit func(value) error) error {
	p.reset(text)
	for count := 1; ; {
		next, depth := p.decoder.PeekKind(), p.decoder.StackDepth()
		if next == ']' || next == 0 || next == '[' && depth == 0 {
			if _, err := p.decoder.ReadToken(); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return syntaxError(err)
			}
			continue
		}
		p.nodes = p.nodes[:0]
		if err := p.parse(text, ""); err != nil {
			return syntaxError(err)
		}
		if err := visit(p.nodes); err != nil {
			if count > 1 {
				return fmt.Errorf("event %d of the record: %w", count, err)
			}
			return err
		}
		count++
	}
}

// one parses a text that is a single value, which is valid until the parser's next use.
func (p *parser) one(text string) (value, error) {
	p.reset(text)
	p.nodes = p.nodes[:0]
	if err := p.parse(text, ""); err != nil {
		return nil, syntaxError(err)
	}
	if _, err := p.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, errors.New("invalid JSON: something follows the value")
	}
	return p.nodes, nil
}

func (p *parser) reset(text string) {
	// The decoder reads a bytes.Buffer in place, and never writes to it.
	p.input = *bytes.NewBuffer(unsafe.Slice(unsafe.StringData(text), len(text)))
	p.decoder.Reset(&p.input)
}

func (p *parser) parse(text, name string) error {
	at, kind := len(p.nodes), p.decoder.PeekKind()
	if at >= maxValues {
		return fmt.Errorf("the event holds more than %d values, which is the limit", maxValues)
	}
	p.nodes = append(p.nodes, node{kind: kind, size: 1, name: name})
	if kind != '{' && kind != '[' {
		var err error
		p.nodes[at].text, err = p.scalar(text)
		return err
	}
	if p.decoder.StackDepth() >= maxNesting {
		return fmt.Errorf("the JSON is nested more than %d deep, which is the limit", maxNesting)
	}
	_, err := p.decoder.ReadToken()
	for err == nil {
		if next := p.decoder.PeekKind(); next == '}' || next == ']' {
			p.nodes[at].size = int32(len(p.nodes) - at)
			_, err = p.decoder.ReadToken()
			break
		}
		if name = ""; kind == '{' {
			name, err = p.scalar(text)
		}
		if err == nil {
			err = p.parse(text, name)
		}
	}
	return err
}

func (p *parser) scalar(text string) (string, error) {
	raw, err := p.decoder.ReadValue()
	if err != nil || raw[0] == 'n' {
		return "", err
	}
	end := int(p.decoder.InputOffset())
	literal := text[end-len(raw) : end]
	if literal[0] != '"' {
		return literal, nil
	}
	if strings.IndexByte(literal, '\\') < 0 {
		return literal[1 : len(literal)-1], nil
	}
	plain, err := jsontext.AppendUnquote(nil, raw)
	return string(plain), err
}

func syntaxError(err error) error {
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("invalid JSON: it ends in the middle of a value")
	case ok && errors.Is(err, jsontext.ErrDuplicateName):
		return fmt.Errorf("invalid JSON: the field %s is given twice", Quote(syntax.JSONPointer.LastToken()))
	case ok:
		return fmt.Errorf("invalid JSON at byte %d: %w", syntax.ByteOffset+1, syntax.Err)
	}
	return err
}

// Quote returns the start of a user's text in a form that is safe in a message.
func Quote(text string) string { return fmt.Sprintf("%q", shorten(text)) }

func shorten(text string) string {
	const most = 60
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
