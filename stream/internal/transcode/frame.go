package transcode

import (
	"encoding/binary"
	"errors"
	"strconv"
)

// schemaID is the frame that names a record's schema: byte 0 and a 4-byte number, or byte 1 and a GUID.
type schemaID string

func (id schemaID) isGUID() bool { return id[0] == 1 }

func (id schemaID) number() int { return int(binary.BigEndian.Uint32([]byte(id[1:]))) }

func (id schemaID) String() string {
	if id.isGUID() {
		return string(appendUUID(nil, []byte(id[1:])))
	}
	return strconv.Itoa(id.number())
}

// frameSize returns the length of the frame that the data starts with, or 0. The numbers are positive int32s,
// which tells a frame from a small 8-byte integer.
func frameSize(data []byte) int {
	switch {
	case len(data) >= 5 && data[0] == 0 && int32(binary.BigEndian.Uint32(data[1:])) > 0:
		return 5
	case len(data) >= 17 && data[0] == 1:
		return 17
	}
	return 0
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
