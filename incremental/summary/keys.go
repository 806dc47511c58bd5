package summary

import (
	"bytes"
	"encoding/binary"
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
	// Tables hides Update's, which would take an allocation for each row.
	Tables  map[string]locatedChange `json:"tables"`
	changes map[string]keyedChange
}

type locatedChange struct {
	Key    []string    `json:"key"`
	Upsert locatedRows `json:"upsert"`
	Delete locatedRows `json:"delete"`
}

// locatedRows holds where each row of a list starts and ends in its message.
type locatedRows [][2]int

// UnmarshalJSONFrom reads a list of any values, or null.
func (r *locatedRows) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	open, err := decoder.ReadToken()
	if err != nil || open.Kind() == 'n' {
		return err
	} else if open.Kind() != '[' {
		return errors.New("the rows are not a list")
	}
	for decoder.PeekKind() != ']' {
		row, err := decoder.ReadValue()
		if err != nil {
			return err
		}
		end := int(decoder.InputOffset())
		*r = append(*r, [2]int{end - len(row), end})
	}
	_, err = decoder.ReadToken()
	return err
}

type keyedChange struct{ upserts, deletes rowRun }

func parseUpdate(message []byte) (*keyedUpdate, error) {
	u := &keyedUpdate{changes: map[string]keyedChange{}}
	// Looking for repeated names would double the cost of a row.
	if err := jsonv2.Unmarshal(message, u, jsontext.AllowDuplicateNames(true)); err != nil {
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
		upserts, err := keyRows(message, change.Key, change.Upsert)
		deletes, deleteErr := keyRows(message, change.Key, change.Delete)
		if err = errors.Join(err, deleteErr); err != nil {
			return nil, fmt.Errorf("%s: seq %d, table %s: %w", u.Key(), u.Seq, name, err)
		}
		u.changes[name] = keyedChange{upserts, deletes}
	}
	u.Tables = nil
	return u, nil
}

func keyRows(message []byte, columns []string, rows locatedRows) (keyed rowRun, err error) {
	if len(rows) == 0 {
		return keyed, nil
	}
	const usualID = 26 // bytes, for two numbers
	reader, span := newKeyReader(columns), rows[len(rows)-1][1]-rows[0][0]
	keyed = rowRun{text: make([]byte, 0, span+usualID*len(rows)), ends: make([]rowEnds, 0, len(rows))}
	for i, at := range rows {
		raw := message[at[0]:at[1]]
		if keyed.text, err = reader.appendID(keyed.text, raw); err != nil {
			return rowRun{}, fmt.Errorf("row %d: %w", i+1, err)
		}
		keyed.endRow(raw)
	}
	return keyed, nil
}

// keyReader finds the keys of one table's rows, and reuses its space from row to row.
type keyReader struct {
	columns  []string
	openings [][]byte // by column: what comes before its value in a row as Abridge writes it
	values   [][]byte // by column, encoded
	input    bytes.Buffer
	decoder  jsontext.Decoder
	scratch  []byte
}

func newKeyReader(columns []string) *keyReader {
	r := &keyReader{columns: columns, values: make([][]byte, len(columns))}
	separator := byte('{')
	for _, column := range columns {
		opening, _ := jsontext.AppendQuote([]byte{separator}, column) // it was read from valid JSON
		r.openings = append(r.openings, append(opening, ':'))
		separator = ','
	}
	return r
}

// appendID appends the encoded key of a row that is valid JSON.
func (r *keyReader) appendID(id, row []byte) ([]byte, error) {
	if quick, ok := r.appendLeadingID(id, row); ok {
		return quick, nil
	}
	if err := r.read(row); err != nil {
		return nil, err
	}
	for _, value := range r.values {
		id = append(id, value...)
	}
	return id, nil
}

// appendLeadingID needs no decoder for the usual row, which starts with its key, of numbers or text without escapes.
func (r *keyReader) appendLeadingID(id, row []byte) (_ []byte, ok bool) {
	for _, opening := range r.openings {
		if row, ok = bytes.CutPrefix(row, opening); !ok {
			return nil, false
		}
		if row[0] == '"' {
			end := 1 + bytes.IndexByte(row[1:], '"')
			if bytes.IndexByte(row[:end], '\\') >= 0 {
				return nil, false
			}
			id, row = appendSortable(id, row[1:end], false), row[end+1:]
			continue
		}
		end := 0
		for '0' <= row[end] && row[end] <= '9' {
			end++
		}
		if row[end] != ',' && row[end] != '}' {
			return nil, false
		}
		id, row = appendSortable(id, row[:end], true), row[end:]
	}
	return id, ok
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

// appendSortable encodes a key's column so that numbers sort by value and text bytewise, whatever follows it.
func appendSortable(id, text []byte, isNumber bool) []byte {
	if isNumber {
		bits := math.Float64bits(numberOf(text))
		id = binary.BigEndian.AppendUint64(id, bits^(uint64(int64(bits)>>63)|1<<63))
	}
	for _, b := range text {
		id = append(id, b+1) // UTF-8 has no byte 255, so this leaves 0 free to end the column
	}
	return append(id, 0)
}

// numberOf reads a JSON number. One that is out of range is infinite.
func numberOf(text []byte) float64 {
	const exactDigits = 15
	whole := 0.0
	for _, digit := range text {
		if digit < '0' || digit > '9' || len(text) > exactDigits {
			number, _ := strconv.ParseFloat(string(text), 64)
			return number
		}
		whole = 10*whole + float64(digit-'0')
	}
	return whole
}
