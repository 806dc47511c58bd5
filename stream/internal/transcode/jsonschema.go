package transcode

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/stream/internal/logical"
)

// jsonSchema reads records that are JSON already. Their schema matters only for the logical types that Kafka
// Connect's converter names in titles; records are not validated against it.
type jsonSchema struct {
	root    *jsonShape // nil if there is no logical type
	input   bytes.Reader
	decoder jsontext.Decoder
}

// jsonShape is what the schema says of one place in a record, all its alternatives taken together.
type jsonShape struct {
	logical    logical.Type
	scale      int
	properties map[string]*jsonShape
	items      *jsonShape // also of an object's other members
}

// jsonCompiler follows references within and between a definition's documents.
type jsonCompiler struct {
	documents  map[string]any
	shapes     map[string]*jsonShape // by reference, which ends cycles
	anyLogical bool
}

func compileJSONSchema(d *definition) (*jsonSchema, error) {
	c := jsonCompiler{documents: map[string]any{}, shapes: map[string]*jsonShape{}}
	for _, s := range append(d.references, source{text: d.text}) {
		var document any
		if err := json.Unmarshal([]byte(s.text), &document); err != nil {
			return nil, err
		}
		c.documents[s.name] = document
	}
	root := c.follow("", "#")
	if !c.anyLogical {
		root = nil
	}
	return &jsonSchema{root: root}, nil
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

// follow returns the shape that a $ref in the document names. One that leads nowhere has no logical types.
func (c *jsonCompiler) follow(document, reference string) *jsonShape {
	other, pointer, _ := strings.Cut(reference, "#")
	if other != "" {
		document = other
	}
	key := document + "#" + pointer
	if c.shapes[key] == nil {
		node := c.documents[document]
		for _, step := range strings.Split(pointer, "/")[1:] {
			object, _ := node.(map[string]any)
			node = object[pointerEscapes.Replace(step)]
		}
		c.shapes[key] = &jsonShape{properties: map[string]*jsonShape{}}
		c.fill(c.shapes[key], document, node)
	}
	return c.shapes[key]
}

func (c *jsonCompiler) shape(document string, node any) *jsonShape {
	object, isSchema := node.(map[string]any)
	if !isSchema {
		return nil
	}
	if reference, refers := object["$ref"].(string); refers {
		return c.follow(document, reference)
	}
	shape := &jsonShape{properties: map[string]*jsonShape{}}
	c.fill(shape, document, node)
	return shape
}

func (c *jsonCompiler) fill(shape *jsonShape, document string, node any) {
	object, _ := node.(map[string]any)
	title, _ := object["title"].(string)
	scale, hasScale := connectScale(object)
	if t := logical.Connect(title); t != logical.None && (t != logical.Decimal || hasScale) {
		shape.logical, shape.scale, c.anyLogical = t, scale, true
	}
	properties, _ := object["properties"].(map[string]any)
	for name, property := range properties {
		shape.properties[name] = c.shape(document, property)
	}
	for _, keyword := range []string{"items", "additionalProperties"} {
		if items := c.shape(document, object[keyword]); items != nil {
			shape.items = items
		}
	}
	if reference, refers := object["$ref"].(string); refers {
		shape.include(c.follow(document, reference))
	}
	for _, keyword := range []string{"oneOf", "anyOf", "allOf"} {
		alternatives, _ := object[keyword].([]any)
		for _, alternative := range alternatives {
			shape.include(c.shape(document, alternative))
		}
	}
}

func (s *jsonShape) include(other *jsonShape) {
	if other == nil {
		return
	}
	if other.logical != logical.None {
		s.logical, s.scale = other.logical, other.scale
	}
	if other.items != nil {
		s.items = other.items
	}
	for name, property := range other.properties {
		s.properties[name] = property
	}
}

func (j *jsonSchema) write(out *output, body []byte) error {
	if j.root == nil {
		out.text = append(out.text, body...)
		return nil
	}
	j.input.Reset(body)
	j.decoder.Reset(&j.input, jsontext.AllowDuplicateNames(true)) // whoever reads the result refuses those
	if err := j.value(out, j.root); err != nil {
		return err
	}
	if _, err := j.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return errors.New("more follows its JSON value")
	}
	return nil
}

func (j *jsonSchema) value(out *output, shape *jsonShape) error {
	if shape != nil && shape.logical == logical.None {
		switch j.decoder.PeekKind() {
		case '{':
			return j.members(out, shape, '{', '}')
		case '[':
			return j.members(out, shape, '[', ']')
		}
	}
	raw, err := j.decoder.ReadValue()
	if err != nil {
		return err
	}
	if shape == nil {
		out.text = append(out.text, raw...)
		return nil
	}
	return shape.writeLogical(out, raw)
}

func (j *jsonSchema) members(out *output, shape *jsonShape, opening, closing byte) error {
	if _, err := j.decoder.ReadToken(); err != nil {
		return err
	}
	if err := out.open(opening); err != nil {
		return err
	}
	for j.decoder.PeekKind() != jsontext.Kind(closing) {
		member := shape.items
		if opening == '{' {
			name, err := j.decoder.ReadValue()
			if err != nil {
				return err
			}
			out.text = append(append(out.text, name...), ':')
			if property, named := shape.properties[string(unquoted(name))]; named {
				member = property
			}
		}
		if err := j.value(out, member); err != nil {
			return err
		}
		out.comma()
	}
	out.close(closing)
	_, err := j.decoder.ReadToken()
	return err
}

// unquoted returns the content of a valid JSON string.
func unquoted(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return text
}

// writeLogical leaves alone what is not in the type's stored form: null, or a decimal that is a number already.
func (s *jsonShape) writeLogical(out *output, raw jsontext.Value) error {
	switch {
	case s.logical.Temporal() && raw.Kind() == '0':
		n, err := strconv.ParseInt(string(raw), 10, 64)
		if err != nil {
			return fmt.Errorf("%.40s is no date or time, which are whole numbers", raw)
		}
		out.temporal(s.logical, n)
	case s.logical == logical.Decimal && raw.Kind() == '"':
		var room [32]byte
		unscaled, err := base64.StdEncoding.AppendDecode(room[:0], unquoted(raw))
		if err != nil {
			return fmt.Errorf("%.40s is no decimal, which is base64 or a number", raw)
		}
		return out.decimal(unscaled, s.scale)
	case s.logical == logical.VariableDecimal && raw.Kind() == '{':
		var decimal struct {
			Scale int    `json:"scale"`
			Value []byte `json:"value"`
		}
		if err := json.Unmarshal(raw, &decimal); err != nil {
			return err
		}
		return out.decimal(decimal.Value, decimal.Scale)
	default:
		out.text = append(out.text, raw...)
	}
	return nil
}
