package transcode

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/stream/internal/logical"
)

// maxDepth is how deep JSON records may nest too.
const maxDepth = 64

var (
	errCutShort = errors.New("it ends in the middle of a value")
	errNotUTF8  = errors.New("the text is not UTF-8")
	errTooLong  = errors.New("as JSON it is over limits.record")
	errTooDeep  = fmt.Errorf("it is nested more than %d deep, which is the limit", maxDepth)
)

// output is the JSON of one record, as it grows.
type output struct {
	text  []byte
	limit int // in bytes: a few bytes of Avro can stand for an endless list of nulls
	depth int
}

func (o *output) reset() { o.text, o.depth = o.text[:0], 0 }

func (o *output) raw(text string) { o.text = append(o.text, text...) }

func (o *output) room() error {
	if len(o.text) > o.limit {
		return errTooLong
	}
	return nil
}

// open starts an object or an array. Each member is then followed by a comma, the last of which close drops.
func (o *output) open(bracket byte) error {
	o.depth++
	if o.depth > maxDepth {
		return errTooDeep
	}
	o.text = append(o.text, bracket)
	return o.room()
}

func (o *output) comma() { o.text = append(o.text, ',') }

func (o *output) close(bracket byte) {
	o.depth--
	if last := len(o.text) - 1; o.text[last] == ',' {
		o.text[last] = bracket
	} else {
		o.text = append(o.text, bracket)
	}
}

func (o *output) integer(n int64) { o.text = strconv.AppendInt(o.text, n, 10) }

func (o *output) boolean(b bool) { o.text = strconv.AppendBool(o.text, b) }

// float writes what JSON has no number for as text, as Kafka Connect does.
func (o *output) float(x float64, bits int) {
	switch {
	case math.IsNaN(x):
		o.raw(`"NaN"`)
	case math.IsInf(x, 1):
		o.raw(`"Infinity"`)
	case math.IsInf(x, -1):
		o.raw(`"-Infinity"`)
	default:
		o.text = jsontext.AppendFloat(o.text, x, bits)
	}
}

func (o *output) string(text []byte) error {
	start, end := len(o.text), len(o.text)+len(text)+2
	if end > cap(o.text) {
		return o.escaped(text)
	}
	quoted := o.text[start:end]
	inner := quoted[1:][:len(text)]
	for i, c := range text {
		if !verbatim[c] {
			return o.escaped(text)
		}
		inner[i] = c
	}
	quoted[0], quoted[len(quoted)-1] = '"', '"'
	o.text = o.text[:end]
	return nil
}

// verbatim marks the bytes that a JSON string may hold whatever is around them.
var verbatim = func() (table [256]bool) {
	for c := ' '; c <= '~'; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

func (o *output) escaped(text []byte) (err error) {
	if o.text, err = jsontext.AppendQuote(o.text, text); err != nil {
		return errNotUTF8
	}
	return nil
}

func (o *output) bytes(data []byte) {
	o.text = append(base64.StdEncoding.AppendEncode(append(o.text, '"'), data), '"')
}

func (o *output) temporal(t logical.Type, n int64) {
	o.text = append(t.AppendInt(append(o.text, '"'), n), '"')
}

func (o *output) decimal(unscaled []byte, scale int) (err error) {
	o.text, err = logical.AppendDecimal(o.text, unscaled, scale)
	return err
}

func appendUUID(dst, id []byte) []byte {
	for _, size := range [...]int{4, 2, 2, 2} {
		dst = append(hex.AppendEncode(dst, id[:size]), '-')
		id = id[size:]
	}
	return hex.AppendEncode(dst, id)
}

// quote returns a name from a schema as a JSON string.
func quote(name string) string {
	quoted, _ := jsontext.AppendQuote(nil, name) // it mends invalid UTF-8
	return string(quoted)
}

// fieldError says in which field a fault is.
type fieldError struct {
	path  string
	cause error
}

func (e *fieldError) Error() string { return "field " + e.path + ": " + e.cause.Error() }

func (e *fieldError) Unwrap() error { return e.cause }

func inField(name string, err error) error {
	if inner, ok := errors.AsType[*fieldError](err); ok {
		return &fieldError{path: name + "." + inner.path, cause: inner.cause}
	}
	return &fieldError{path: name, cause: err}
}
