package transcode

import (
	"fmt"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/abridge-graph/abridge/stream/internal/logical"
)

// protoSpecial writes a scanned message that stands for one value, such as a time.
type protoSpecial func(r *protoReader, m *protoMessage, chains []protoChain) error

// specialFor knows the messages by name and by their fields' types, since a schema may define those names its own way.
func specialFor(message protoreflect.MessageDescriptor) protoSpecial {
	if message.IsMapEntry() && message.Fields().Len() == 2 {
		return writeMapEntry
	}
	var kinds []string
	for i := range message.Fields().Len() {
		kinds = append(kinds, message.Fields().Get(i).Kind().String())
	}
	switch fmt.Sprint(message.FullName(), kinds) {
	case "google.protobuf.Timestamp[int64 int32]":
		return writeTimestamp
	case "google.protobuf.Duration[int64 int32]":
		return writeDuration
	case "google.type.Date[int32 int32 int32]":
		return writeDate
	case "google.type.TimeOfDay[int32 int32 int32 int32]":
		return writeTimeOfDay
	case "confluent.type.Decimal[bytes uint32 int32]":
		return writeDecimal
	case "google.protobuf.Value[enum double string bool message message]":
		return writeChosen
	case "google.protobuf.Struct[message]", "google.protobuf.ListValue[message]":
		return writeOnlyField
	}
	isWrapper := len(kinds) == 1 && kinds[0] != "message" && strings.HasSuffix(string(message.Name()), "Value")
	if isWrapper && message.FullName().Parent() == "google.protobuf" {
		return writeOnlyField
	}
	return nil
}

// integer returns a field's last value, or 0.
func (r *protoReader) integer(chain protoChain) int64 { return int64(r.values[chain.last].number) }

func writeOnlyField(r *protoReader, m *protoMessage, chains []protoChain) error {
	return r.field(&m.fields[0], chains[0])
}

func writeChosen(r *protoReader, m *protoMessage, chains []protoChain) error {
	for i, chain := range chains {
		if chain.first != 0 {
			return r.field(&m.fields[i], chain)
		}
	}
	r.out.raw("null")
	return nil
}

func writeTimestamp(r *protoReader, _ *protoMessage, chains []protoChain) error {
	r.out.raw(`"`)
	r.out.text = time.Unix(r.integer(chains[0]), r.integer(chains[1])).UTC().AppendFormat(r.out.text, time.RFC3339Nano)
	r.out.raw(`"`)
	return nil
}

// writeDuration writes seconds, which can be a weight.
func writeDuration(r *protoReader, _ *protoMessage, chains []protoChain) error {
	r.out.float(float64(r.integer(chains[0]))+float64(r.integer(chains[1]))/1e9, 64)
	return nil
}

func writeDate(r *protoReader, _ *protoMessage, chains []protoChain) error {
	r.out.text = fmt.Appendf(r.out.text, `"%04d-%02d-%02d"`, r.integer(chains[0]), r.integer(chains[1]), r.integer(chains[2]))
	return nil
}

func writeTimeOfDay(r *protoReader, _ *protoMessage, chains []protoChain) error {
	var sinceMidnight time.Duration
	for i, unit := range [...]time.Duration{time.Hour, time.Minute, time.Second, time.Nanosecond} {
		sinceMidnight += unit * time.Duration(r.integer(chains[i]))
	}
	r.out.temporal(logical.TimeNanos, int64(sinceMidnight))
	return nil
}

func writeDecimal(r *protoReader, _ *protoMessage, chains []protoChain) error {
	return r.out.decimal(r.values[chains[0].last].data, int(int32(r.integer(chains[2]))))
}
