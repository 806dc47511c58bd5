package table

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
)

// Row is a JSON object being written. Column names must need no escaping.
type Row struct{ data []byte }

func (r *Row) column(name string) {
	r.data = append(append(append(r.data, '"'), name...), '"', ':')
}

// String writes a text column.
func (r *Row) String(name, value string) {
	r.column(name)
	r.data, _ = jsontext.AppendQuote(r.data, value) // events hold valid UTF-8 only
	r.data = append(r.data, ',')
}

// Int writes an integer column.
func (r *Row) Int(name string, value int64) {
	r.column(name)
	r.data = append(strconv.AppendInt(r.data, value, 10), ',')
}

// Float writes a numeric column, or null if the number is not finite.
func (r *Row) Float(name string, value float64) {
	if r.column(name); math.IsNaN(value) || math.IsInf(value, 0) {
		r.data = append(r.data, "null,"...)
	} else {
		r.data = append(jsontext.AppendFloat(r.data, value, 64), ',')
	}
}

// Fields writes columns that were encoded earlier.
func (r *Row) Fields(fields Fields) { r.data = append(r.data, fields...) }

// Fields is a run of encoded columns. It is comparable, so it can be the value of a table whose rows hold lists.
type Fields string

// FieldsOf encodes the fields of a struct, which must have some and can hold only finite numbers.
func FieldsOf(value any) Fields {
	object, err := json.Marshal(value)
	if err == nil {
		// This undoes the escaping of <, > and &, which are common in literals and Cypher.
		err = (*jsontext.Value)(&object).Format()
	}
	if err != nil {
		panic(fmt.Sprintf("table: cannot encode %+v: %v", value, err))
	}
	return Fields(object[1:len(object)-1]) + ","
}

// Rows is a list of encoded rows, each followed by a comma.
type Rows struct {
	row  Row
	ends []int
}

func (r *Rows) begin() *Row {
	r.row.data = append(r.row.data, '{')
	return &r.row
}

func (r *Rows) end() {
	r.row.data = append(r.row.data[:len(r.row.data)-1], '}', ',')
	r.ends = append(r.ends, len(r.row.data))
}

func (r *Rows) reset() { r.row.data, r.ends = r.row.data[:0], r.ends[:0] }

// expect makes room for so many rows in all, once there are enough to tell their size.
func (r *Rows) expect(rows int) {
	// The cap keeps a few long ids at the start of a large table from claiming gigabytes.
	const sample, mostEach = 256, 64
	if len(r.ends) == sample {
		each := min(len(r.row.data)/sample*5/4, mostEach)
		r.row.data, r.ends = slices.Grow(r.row.data, each*rows), slices.Grow(r.ends, rows-sample)
	}
}

// Len returns the number of rows.
func (r *Rows) Len() int { return len(r.ends) }

// Bytes returns all rows, each followed by a comma.
func (r *Rows) Bytes() []byte { return r.row.data }

// At returns one row.
func (r *Rows) At(i int) []byte { return r.Run(i, i+1) }

// Run returns the rows from first up to, and without, end, with commas between them.
func (r *Rows) Run(first, end int) []byte {
	start, stop := 0, r.ends[end-1]-1
	if first > 0 {
		start = r.ends[first-1]
	}
	return r.row.data[start:stop:stop]
}

// add appends a row that is already encoded.
func (r *Rows) add(row string) {
	r.row.data = append(append(r.row.data, row...), ',')
	r.ends = append(r.ends, len(r.row.data))
}
