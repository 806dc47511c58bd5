package summary

import (
	"bytes"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
)

// Envelope is the part of an update that orders it among the others of its summary.
type Envelope struct {
	Epoch, Seq  int64
	Prev        int64 // the Seq of the state that a delta applies to
	Snapshot    bool
	Part, Parts int64
}

// updateVersion is the field v of every update.
const updateVersion = 1

// AppendOpening appends the start of an update: the brace, and the envelope's fields, each followed by a comma.
// Seq is not among them: the header that follows has it.
func (e Envelope) AppendOpening(dst []byte) []byte {
	number := func(name string, value int64) {
		dst = append(dst, `"`+name+`":`...)
		dst = strconv.AppendInt(dst, value, 10)
		dst = append(dst, ',')
	}
	dst = append(dst, '{')
	number("v", updateVersion)
	number("epoch", e.Epoch)
	if e.Snapshot {
		dst = append(dst, `"type":"snapshot",`...)
	} else {
		dst = append(dst, `"type":"delta",`...)
	}
	number("prev", e.Prev)
	number("part", e.Part)
	number("parts", e.Parts)
	return dst
}

// ReadEnvelope reads an update's envelope, and stops there: it costs the same however many rows follow.
// It reports false for anything that is no update.
func ReadEnvelope(message []byte) (e Envelope, ok bool) {
	var version int64
	numbers := map[string]*int64{"v": &version, "epoch": &e.Epoch, "seq": &e.Seq, "prev": &e.Prev, "part": &e.Part, "parts": &e.Parts}
	typed := false
	decoder := jsontext.NewDecoder(bytes.NewBuffer(message))
	open, err := decoder.ReadToken()
	if err != nil || open.Kind() != '{' {
		return Envelope{}, false
	}
	for len(numbers) > 0 || !typed {
		token, err := decoder.ReadToken()
		if err != nil || token.Kind() != '"' {
			return Envelope{}, false
		}
		name := token.String()
		value, err := decoder.ReadValue()
		if field := numbers[name]; err == nil && field != nil {
			*field, err = strconv.ParseInt(string(value), 10, 64)
			delete(numbers, name)
		}
		if err != nil {
			return Envelope{}, false
		}
		if name == "type" {
			e.Snapshot, typed = string(value) == `"snapshot"`, true
		}
	}
	if version != updateVersion {
		return Envelope{}, false
	}
	return e, true
}
