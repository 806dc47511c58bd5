package transcode

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"
)

var errWireType = errors.New("it is stored as another type than the schema says")

// protoReader reads Protobuf's wire format: https://protobuf.dev/programming-guides/encoding/.
//
// Fields come in any order and may come twice, so a message is first scanned into a chain of values for each field,
// and then written. Both lists are stacks that nested messages share.
type protoReader struct {
	out    *output
	chains []protoChain
	values []protoValue // the first is unused, so that 0 ends a chain
}

type protoChain struct{ first, last int32 }

type protoValue struct {
	number uint64
	data   []byte
	next   int32
	packed bool // data holds several numbers
}

func (m *protoMessage) write(out *output, body []byte) error {
	r := &m.reader
	r.out, r.chains, r.values = out, r.chains[:0], append(r.values[:0], protoValue{})
	return r.message(m, body)
}

func (r *protoReader) message(m *protoMessage, body []byte) error {
	chainsBefore, valuesBefore := len(r.chains), len(r.values)
	r.chains = append(r.chains, make([]protoChain, len(m.fields))...)
	chains := r.chains[chainsBefore:] // only the scan writes to these, so they stay valid if the stack moves
	err := r.scan(m, body, chains)
	if err == nil && m.special != nil {
		err = m.special(r, m, chains)
	} else if err == nil {
		err = r.object(m, chains)
	}
	r.chains, r.values = r.chains[:chainsBefore], r.values[:valuesBefore]
	return err
}

func (r *protoReader) scan(m *protoMessage, body []byte, chains []protoChain) error {
	for len(body) > 0 {
		at := int32(len(r.values))
		r.values = append(r.values, protoValue{})
		value := &r.values[at]
		number, wire := protowire.Number(body[0]>>3), protowire.Type(body[0]&7)
		// Most fields are short text with a small number: a byte for the tag, and one for the length.
		if len(body) > 1 && body[0]|body[1] < 0x80 && wire == protowire.BytesType && number > 0 && int(body[1])+2 <= len(body) {
			end := 2 + int(body[1])
			value.data, body = body[2:end], body[end:]
		} else {
			var err error
			if number, wire, body, err = value.readField(body); err != nil {
				return err
			}
		}
		place := m.place(number)
		if place < 0 {
			continue // a field of a later schema
		}
		field := &m.fields[place]
		value.packed = wire != field.wire
		if value.packed && (!field.repeated || wire != protowire.BytesType || field.message != nil) {
			return inField(field.name, errWireType)
		}
		for _, rival := range field.rivals {
			chains[rival] = protoChain{}
		}
		chain := &chains[place]
		if chain.first == 0 {
			chain.first = at
		} else {
			r.values[chain.last].next = at
		}
		chain.last = at
	}
	return nil
}

// readField takes a tag and its value from the start of body.
func (v *protoValue) readField(body []byte) (number protowire.Number, wire protowire.Type, rest []byte, err error) {
	number, wire, size := protowire.ConsumeTag(body)
	if size > 0 {
		body = body[size:]
		size = v.read(number, wire, body)
	}
	if size < 0 {
		return 0, 0, nil, protowire.ParseError(size)
	}
	return number, wire, body[size:], nil
}

// read takes the value from the start of body, and returns its size in bytes or a negative error code.
func (v *protoValue) read(number protowire.Number, wire protowire.Type, body []byte) (size int) {
	switch wire {
	case protowire.VarintType:
		v.number, size = protowire.ConsumeVarint(body)
	case protowire.BytesType:
		v.data, size = protowire.ConsumeBytes(body)
	case protowire.Fixed64Type:
		v.number, size = protowire.ConsumeFixed64(body)
	case protowire.Fixed32Type:
		var bits uint32
		bits, size = protowire.ConsumeFixed32(body)
		v.number = uint64(bits)
	case protowire.StartGroupType:
		v.data, size = protowire.ConsumeGroup(number, body)
	default:
		size = protowire.ConsumeFieldValue(number, wire, body)
	}
	return size
}

func (r *protoReader) object(m *protoMessage, chains []protoChain) error {
	if err := r.out.open('{'); err != nil {
		return err
	}
	for i := range m.fields {
		field := &m.fields[i]
		r.out.raw(field.prefix)
		var err error
		if last := chains[i].last; last != 0 && field.kind == protoreflect.StringKind && !field.repeated {
			err = r.out.string(r.values[last].data) // the usual case, without two calls on the way
		} else {
			err = r.field(field, chains[i])
		}
		if err != nil {
			return inField(field.name, err)
		}
		r.out.comma()
	}
	r.out.close('}')
	return nil
}

func (r *protoReader) field(f *protoField, chain protoChain) error {
	switch {
	case chain.first == 0:
		r.out.raw(f.absent)
		return nil
	case f.isMap:
		return r.list(f, chain, '{', '}')
	case f.repeated:
		return r.list(f, chain, '[', ']')
	case f.message != nil && chain.first != chain.last:
		// The parts of a message merge, which is what reading them as one does.
		var whole []byte
		for at := chain.first; at != 0; at = r.values[at].next {
			whole = append(whole, r.values[at].data...)
		}
		return r.message(f.message, whole)
	default:
		return r.single(f, &r.values[chain.last])
	}
}

func (r *protoReader) list(f *protoField, chain protoChain, opening, closing byte) error {
	if err := r.out.open(opening); err != nil {
		return err
	}
	for at := chain.first; at != 0; at = r.values[at].next {
		if err := r.items(f, r.values[at]); err != nil {
			return err
		}
		if err := r.out.room(); err != nil {
			return err
		}
	}
	r.out.close(closing)
	return nil
}

// items writes the item or the packed items of one value, each with its comma.
func (r *protoReader) items(f *protoField, value protoValue) error {
	if !value.packed {
		err := r.single(f, &value)
		r.out.comma()
		return err
	}
	for rest := value.data; len(rest) > 0; {
		var item protoValue
		size := item.read(0, f.wire, rest)
		if size < 0 {
			return protowire.ParseError(size)
		}
		rest = rest[size:]
		f.writeNumber(r.out, item.number)
		r.out.comma()
	}
	return nil
}

// writeMapEntry writes "key":value, where the key may be a number or a boolean.
func writeMapEntry(r *protoReader, m *protoMessage, chains []protoChain) error {
	start := len(r.out.text)
	if err := r.field(&m.fields[0], chains[0]); err != nil {
		return err
	}
	if r.out.text[start] != '"' {
		r.out.text = append(slices.Insert(r.out.text, start, '"'), '"')
	}
	r.out.raw(":")
	return r.field(&m.fields[1], chains[1])
}

func (r *protoReader) single(f *protoField, value *protoValue) error {
	switch f.kind {
	case protoreflect.StringKind:
		return r.out.string(value.data)
	case protoreflect.MessageKind, protoreflect.GroupKind:
		return r.message(f.message, value.data)
	case protoreflect.BytesKind:
		r.out.bytes(value.data)
	default:
		f.writeNumber(r.out, value.number)
	}
	return nil
}

func (f *protoField) writeNumber(out *output, bits uint64) {
	switch f.kind {
	case protoreflect.Int64Kind, protoreflect.Sfixed64Kind:
		out.integer(int64(bits))
	case protoreflect.Int32Kind, protoreflect.Sfixed32Kind:
		out.integer(int64(int32(bits)))
	case protoreflect.Sint64Kind:
		out.integer(protowire.DecodeZigZag(bits))
	case protoreflect.Sint32Kind:
		out.integer(protowire.DecodeZigZag(bits & math.MaxUint32))
	case protoreflect.Uint32Kind, protoreflect.Fixed32Kind:
		out.integer(int64(uint32(bits)))
	case protoreflect.BoolKind:
		out.boolean(bits != 0)
	case protoreflect.FloatKind:
		out.float(float64(math.Float32frombits(uint32(bits))), 32)
	case protoreflect.DoubleKind:
		out.float(math.Float64frombits(bits), 64)
	case protoreflect.EnumKind:
		if symbol, known := f.symbols[int32(bits)]; known {
			out.raw(symbol)
		} else {
			out.integer(int64(int32(bits)))
		}
	default:
		out.text = strconv.AppendUint(out.text, bits, 10)
	}
}
