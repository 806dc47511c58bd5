package summary

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// keyedUpdate is an update whose rows have all been read, so that applying it cannot fail halfway.
type keyedUpdate struct {
	Update
	changes map[string]keyedChange
}

type keyedChange struct{ upserts, deletes []keyedRow }

type keyedRow struct {
	id  string // the key's columns, encoded so that ids sort as rows do
	raw json.RawMessage
}

func parseUpdate(message []byte) (*keyedUpdate, error) {
	u := &keyedUpdate{changes: map[string]keyedChange{}}
	if err := jsonv2.Unmarshal(message, &u.Update); err != nil {
		return nil, fmt.Errorf("not an update: %w", err)
	}
	switch {
	case u.Version != updateVersion:
		return nil, fmt.Errorf("not an update of version 1: v is %d", u.Version)
	case u.Type != "snapshot" && u.Type != "delta":
		return nil, fmt.Errorf("an update's type is %q, not snapshot or delta", u.Type)
	case u.Part < 1 || u.Part > u.Parts:
		return nil, fmt.Errorf("an update claims to be part %d of %d", u.Part, u.Parts)
	}
	for name, change := range u.Tables {
		upserts, err := keyRows(change.Key, change.Upsert)
		deletes, deleteErr := keyRows(change.Key, change.Delete)
		if err = errors.Join(err, deleteErr); err != nil {
			return nil, fmt.Errorf("%s: seq %d, table %s: %w", u.Key(), u.Seq, name, err)
		}
		u.changes[name] = keyedChange{upserts, deletes}
	}
	return u, nil
}

func keyRows(columns []string, rows []json.RawMessage) ([]keyedRow, error) {
	keyed, reader := make([]keyedRow, len(rows)), keyReader{columns: columns, values: make([][]byte, len(columns))}
	for i, raw := range rows {
		if err := reader.read(raw); err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		keyed[i] = keyedRow{reader.id(), raw}
	}
	return keyed, nil
}

// keyReader finds the keys of one table's rows, and reuses its space from row to row.
type keyReader struct {
	columns []string
	values  [][]byte // by column, encoded
	input   bytes.Buffer
	decoder jsontext.Decoder
	scratch []byte
}

func (r *keyReader) read(row []byte) error {
	r.input = *bytes.NewBuffer(row)
	r.decoder.Reset(&r.input, jsontext.AllowDuplicateNames(true)) // the whole message has been checked
	if open, err := r.decoder.ReadToken(); err != nil || open.Kind() != '{' {
		return errors.New("it is not an object")
	}
	for missing := len(r.columns); missing > 0; {
		if kind := r.readValue(); kind != '"' {
			return fmt.Errorf("it lacks part of the key %v", r.columns)
		}
		at := slices.IndexFunc(r.columns, func(column string) bool { return column == string(r.scratch) })
		kind := r.readValue()
		if at < 0 {
			continue
		}
		if kind != '"' && kind != '0' && kind != '{' {
			return fmt.Errorf("its %s is neither text nor a number nor an object", r.columns[at])
		}
		r.values[at] = appendSortable(r.values[at][:0], r.scratch, kind == '0')
		missing--
	}
	return nil
}

// readValue reads a value, and leaves it in scratch if it is text, a number or an object. An object counts as its
// compact JSON text.
func (r *keyReader) readValue() jsontext.Kind {
	value, _ := r.decoder.ReadValue() // at the object's end it is empty, and of no kind
	switch value.Kind() {
	case '"':
		r.scratch, _ = jsontext.AppendUnquote(r.scratch[:0], value) // the decoder found it valid
	case '0':
		r.scratch = append(r.scratch[:0], value...)
	case '{':
		r.scratch = append(r.scratch[:0], value...)
		_ = (*jsontext.Value)(&r.scratch).Compact() // the decoder found it valid
	}
	return value.Kind()
}

func (r *keyReader) id() string {
	r.scratch = r.scratch[:0]
	for _, value := range r.values {
		r.scratch = append(r.scratch, value...)
	}
	return string(r.scratch)
}

// appendSortable encodes a key's column so that numbers sort by value and text bytewise, whatever follows it.
func appendSortable(id, text []byte, isNumber bool) []byte {
	if isNumber {
		number, _ := strconv.ParseFloat(string(text), 64) // out of range sorts as infinite
		bits := math.Float64bits(number)
		id = binary.BigEndian.AppendUint64(id, bits^(uint64(int64(bits)>>63)|1<<63))
	}
	for _, b := range text {
		id = append(id, b+1) // UTF-8 has no byte 255, so this leaves 0 free to end the column
	}
	return append(id, 0)
}
