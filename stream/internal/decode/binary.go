package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

// A Schema Registry frame is byte 0 and a 4-byte id, or byte 1 and a 16-byte id.
var frameBytes = [...]int{5, 17}

func framed(text string) bool { return text != "" && text[0] <= 1 && len(text) >= frameBytes[text[0]] }

func unframe(text string) string {
	if framed(text) {
		return text[frameBytes[text[0]]:]
	}
	return text
}

// isBinary reports whether the text holds control characters other than white space.
func isBinary(text string) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' && c != '\t' && c != '\n' && c != '\r' {
			return true
		}
	}
	return false
}

// binaryError names the most likely format of a record that is not text.
func binaryError(text string) error {
	const remedy = "set kafka.registry to read it by its schema, or kafka.protobuf for Protobuf that no registry knows"
	body, format := unframe(text), "binary, such as Avro or Protobuf"
	switch {
	case strings.HasPrefix(text, "\xff\xfe"), strings.HasPrefix(text, "\xfe\xff"):
		return errors.New("the record is UTF-16; send UTF-8")
	case framed(text) && strings.HasPrefix(body, "\x00") && isProtobuf(body[1:]): // the 0 selects the schema's first message
		format = "Protobuf in Schema Registry framing"
	case framed(text):
		format = "Avro, or else Protobuf, in Schema Registry framing"
	case strings.HasPrefix(text, "Obj\x01"), strings.HasPrefix(text, "\xc3\x01"):
		format = "Avro"
	case isProtobuf(text):
		format = "Protobuf, or else Avro"
	}
	return fmt.Errorf("the record is %s; %s", format, remedy)
}

// isProtobuf reports whether the bytes are a whole number of fields in Protobuf's wire format.
func isProtobuf(text string) bool {
	rest := []byte(text)
	for len(rest) > 0 {
		tag, n := binary.Uvarint(rest)
		if n <= 0 || tag < 8 {
			return false
		}
		rest = rest[n:]
		length, n := binary.Uvarint(rest)
		switch wire := tag & 7; {
		case wire == 1:
			n = 8
		case wire == 5:
			n = 4
		case wire == 2 && n > 0 && length <= uint64(len(rest)):
			n += int(length)
		case wire != 0:
			return false
		}
		if n <= 0 || n > len(rest) {
			return false
		}
		rest = rest[n:]
	}
	return text != ""
}
