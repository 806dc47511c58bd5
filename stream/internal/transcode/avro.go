package transcode

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/abridge-graph/abridge/stream/internal/logical"
)

func (t *avroType) write(out *output, body []byte) error {
	r := avroReader{rest: body, out: out}
	if err := r.value(t); err != nil {
		return err
	}
	if len(r.rest) > 0 {
		return fmt.Errorf("%d bytes are left after its last field", len(r.rest))
	}
	return nil
}

// avroReader reads Avro's binary encoding: https://avro.apache.org/docs/1.12.0/specification/#binary-encoding.
type avroReader struct {
	rest []byte
	out  *output
}

func (r *avroReader) long() (int64, error) {
	n, size := binary.Varint(r.rest)
	if size <= 0 {
		return 0, errCutShort
	}
	r.rest = r.rest[size:]
	return n, nil
}

func (r *avroReader) take(size int64) ([]byte, error) {
	if size < 0 || size > int64(len(r.rest)) {
		return nil, errCutShort
	}
	taken := r.rest[:size]
	r.rest = r.rest[size:]
	return taken, nil
}

func (r *avroReader) bytes() ([]byte, error) {
	size, err := r.long()
	if err != nil {
		return nil, err
	}
	return r.take(size)
}

// index reads the number of a union's branch or an enum's symbol.
func (r *avroReader) index(choices int) (int64, error) {
	index, err := r.long()
	if err == nil && (index < 0 || index >= int64(choices)) {
		err = fmt.Errorf("it takes choice %d, and the schema has %d", index+1, choices)
	}
	return index, err
}

func (r *avroReader) value(t *avroType) error {
	switch t.kind {
	case avroNull:
		r.out.raw("null")
		return nil
	case avroInteger:
		return r.integer(t.logical)
	case avroString:
		return r.string()
	case avroUnion:
		branch, err := r.index(len(t.members))
		if err != nil {
			return err
		}
		return r.value(t.members[branch])
	case avroEnum:
		symbol, err := r.index(len(t.symbols))
		if err == nil {
			r.out.raw(t.symbols[symbol])
		}
		return err
	case avroRecord:
		return r.record(t)
	case avroArray:
		return r.items(t, '[', ']')
	case avroMap:
		return r.items(t, '{', '}')
	case avroBytes, avroFixed:
		return r.binary(t)
	default:
		return r.fixedWidth(t.kind)
	}
}

func (r *avroReader) integer(meaning logical.Type) error {
	n, err := r.long()
	if meaning.Temporal() {
		r.out.temporal(meaning, n)
	} else {
		r.out.integer(n)
	}
	return err
}

func (r *avroReader) string() error {
	text, err := r.bytes()
	if err != nil {
		return err
	}
	return r.out.string(text)
}

var avroWidths = [...]int64{avroBoolean: 1, avroFloat: 4, avroDouble: 8}

func (r *avroReader) fixedWidth(kind avroKind) error {
	data, err := r.take(avroWidths[kind])
	switch {
	case err != nil:
		return err
	case kind == avroDouble:
		r.out.float(math.Float64frombits(binary.LittleEndian.Uint64(data)), 64)
	case kind == avroFloat:
		r.out.float(float64(math.Float32frombits(binary.LittleEndian.Uint32(data))), 32)
	case data[0] > 1:
		return fmt.Errorf("%d is not a boolean", data[0])
	default:
		r.out.boolean(data[0] == 1)
	}
	return nil
}

func (r *avroReader) binary(t *avroType) (err error) {
	var data []byte
	if t.kind == avroFixed {
		data, err = r.take(int64(t.size))
	} else {
		data, err = r.bytes()
	}
	switch {
	case err != nil:
		return err
	case t.logical == logical.Decimal:
		return r.out.decimal(data, t.scale)
	case t.uuid:
		r.out.text = append(appendUUID(append(r.out.text, '"'), data), '"')
	default:
		r.out.bytes(data)
	}
	return nil
}

func (r *avroReader) record(t *avroType) error {
	if t.logical == logical.VariableDecimal {
		return r.variableDecimal()
	}
	if err := r.out.open('{'); err != nil {
		return err
	}
	for i := range t.fields {
		field := &t.fields[i]
		r.out.raw(field.prefix)
		if err := r.value(field.of); err != nil {
			return inField(field.name, err)
		}
		r.out.comma()
	}
	r.out.close('}')
	return nil
}

func (r *avroReader) variableDecimal() error {
	scale, err := r.long()
	if err != nil {
		return err
	}
	unscaled, err := r.bytes()
	if err != nil {
		return err
	}
	return r.out.decimal(unscaled, int(scale))
}

// blockCount reads how many items the next block of an array or a map has. A negative count comes with a size.
func (r *avroReader) blockCount() (uint64, error) {
	count, err := r.long()
	if count < 0 {
		_, err = r.long()
		count = -count
	}
	return uint64(count), err
}

func (r *avroReader) items(t *avroType, opening, closing byte) error {
	if err := r.out.open(opening); err != nil {
		return err
	}
	for {
		count, err := r.blockCount()
		if err != nil || count == 0 {
			r.out.close(closing)
			return err
		}
		for range count {
			if err := r.item(t); err != nil {
				return err
			}
		}
	}
}

func (r *avroReader) item(t *avroType) error {
	if t.kind == avroMap {
		if err := r.string(); err != nil {
			return err
		}
		r.out.raw(":")
	}
	if err := r.value(t.members[0]); err != nil {
		return err
	}
	r.out.comma()
	return r.out.room()
}
