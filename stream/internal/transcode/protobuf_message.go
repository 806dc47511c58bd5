package transcode

import (
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// protoMessage is a message's descriptor, made ready for reading.
type protoMessage struct {
	fields   []protoField
	byNumber []int32 // for small numbers, the field's place plus one
	sparse   map[protowire.Number]int32
	special  protoSpecial // nil for a message that is written as an object
	reader   protoReader  // of the records that are this message
}

// denseNumbers is where the table of field numbers gives way to a map.
const denseNumbers = 256

type protoField struct {
	name     string
	prefix   string // "name":
	kind     protoreflect.Kind
	wire     protowire.Type
	repeated bool
	isMap    bool
	absent   string           // the JSON of a field that the record leaves out
	rivals   []int32          // the other fields of its oneof
	symbols  map[int32]string // of an enum, as JSON
	message  *protoMessage
}

// protoMessages has the messages compiled so far, which may form cycles.
type protoMessages map[protoreflect.MessageDescriptor]*protoMessage

func (all protoMessages) compile(descriptor protoreflect.MessageDescriptor) *protoMessage {
	if m := all[descriptor]; m != nil {
		return m
	}
	fields := descriptor.Fields()
	m := &protoMessage{fields: make([]protoField, fields.Len()), sparse: map[protowire.Number]int32{}, special: specialFor(descriptor)}
	all[descriptor] = m
	for i := range m.fields {
		m.fields[i] = all.compileField(fields.Get(i))
		number := fields.Get(i).Number()
		if number < 0 || number >= denseNumbers {
			m.sparse[number] = int32(i) + 1
			continue
		}
		for len(m.byNumber) <= int(number) {
			m.byNumber = append(m.byNumber, 0)
		}
		m.byNumber[number] = int32(i) + 1
	}
	return m
}

// place returns the index of the field with the number, or -1.
func (m *protoMessage) place(number protowire.Number) int {
	if int(number) < len(m.byNumber) {
		return int(m.byNumber[number]) - 1
	}
	return int(m.sparse[number]) - 1
}

func (all protoMessages) compileField(descriptor protoreflect.FieldDescriptor) protoField {
	name := string(descriptor.Name())
	f := protoField{
		name: name, prefix: quote(name) + ":", kind: descriptor.Kind(), wire: wireType(descriptor.Kind()),
		repeated: descriptor.Cardinality() == protoreflect.Repeated, isMap: descriptor.IsMap(),
	}
	if message := descriptor.Message(); message != nil {
		f.message = all.compile(message)
	}
	if enum := descriptor.Enum(); enum != nil {
		f.symbols = map[int32]string{}
		for i := enum.Values().Len() - 1; i >= 0; i-- { // the first of several names wins
			symbol := enum.Values().Get(i)
			f.symbols[int32(symbol.Number())] = quote(string(symbol.Name()))
		}
		if enum.FullName() == "google.protobuf.NullValue" {
			f.symbols[0] = "null"
		}
	}
	if oneof := descriptor.ContainingOneof(); oneof != nil {
		for i := range oneof.Fields().Len() {
			if rival := oneof.Fields().Get(i); rival != descriptor {
				f.rivals = append(f.rivals, int32(rival.Index()))
			}
		}
	}
	f.absent = f.whenAbsent(descriptor)
	return f
}

// whenAbsent is null for a field that can be unset, and else its default: Protobuf leaves out zeros, and 0 may be an id.
func (f *protoField) whenAbsent(descriptor protoreflect.FieldDescriptor) string {
	inMap := descriptor.ContainingMessage().IsMapEntry()
	switch {
	case f.isMap:
		return "{}"
	case f.repeated:
		return "[]"
	case f.message != nil, descriptor.HasPresence() && !descriptor.HasDefault() && !inMap:
		return "null"
	}
	var out output
	switch value := descriptor.Default().Interface().(type) {
	case string:
		return quote(value)
	case protoreflect.EnumNumber:
		f.writeNumber(&out, uint64(value))
	case []byte:
		out.bytes(value)
	case float32:
		out.float(float64(value), 32)
	case float64:
		out.float(value, 64)
	default:
		return descriptor.Default().String()
	}
	return string(out.text)
}

func wireType(kind protoreflect.Kind) protowire.Type {
	switch kind {
	case protoreflect.StringKind, protoreflect.BytesKind, protoreflect.MessageKind:
		return protowire.BytesType
	case protoreflect.GroupKind:
		return protowire.StartGroupType
	case protoreflect.FloatKind, protoreflect.Fixed32Kind, protoreflect.Sfixed32Kind:
		return protowire.Fixed32Type
	case protoreflect.DoubleKind, protoreflect.Fixed64Kind, protoreflect.Sfixed64Kind:
		return protowire.Fixed64Type
	default:
		return protowire.VarintType
	}
}
