package transcode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
)

// schemaID names a schema in the registry, by its number or, if that is 0, by its GUID.
type schemaID struct {
	number uint32
	guid   [16]byte
}

func (id schemaID) String() string {
	if id.number != 0 {
		return strconv.FormatUint(uint64(id.number), 10)
	}
	g := id.guid
	return fmt.Sprintf("%x-%x-%x-%x-%x", g[:4], g[4:6], g[6:8], g[8:10], g[10:])
}

// unframe splits off a registry's frame: byte 0 and a 4-byte number, or byte 1 and a GUID. The numbers are
// positive int32s, which tells a frame from a small 8-byte integer.
func unframe(data []byte) (id schemaID, body []byte, framed bool) {
	switch {
	case len(data) >= 5 && data[0] == 0:
		id.number = binary.BigEndian.Uint32(data[1:])
		return id, data[5:], int32(id.number) > 0
	case len(data) >= 17 && data[0] == 1:
		copy(id.guid[:], data[1:])
		return id, data[17:], true
	}
	return id, nil, false
}

var errMessagePath = errors.New("the frame does not say which Protobuf message follows")

// messagePath reads what follows the frame of a Protobuf record: the place of its message in the file, then that
// in the message, and so on. An empty path stands for the file's first message.
func messagePath(path []int, body []byte) ([]int, []byte, error) {
	count, n := binary.Varint(body)
	if n <= 0 || count < 0 || count > maxDepth {
		return nil, nil, errMessagePath
	}
	body = body[n:]
	if count == 0 {
		return append(path, 0), body, nil
	}
	for range count {
		index, n := binary.Varint(body)
		if n <= 0 || index < 0 {
			return nil, nil, errMessagePath
		}
		path = append(path, int(index))
		body = body[n:]
	}
	return path, body, nil
}
