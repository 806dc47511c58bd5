package files

import (
	"bufio"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	parquetformat "github.com/parquet-go/parquet-go/format"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/logical"
)

var parquetFormat = format{
	name: "parquet", title: "Parquet", openBinary: openParquet,
	magic: func(head string) bool { return strings.HasPrefix(head, "PAR1\x15") },
}

// parquetTable gives a Parquet file's rows as CSV under a header, so that they are judged as any table's are.
type parquetTable struct {
	in      *input
	groups  []parquet.RowGroup // those still to read
	rows    parquet.Rows       // of the group being read
	buffer  []parquet.Row
	types   []parquet.Type // of each column; nil for one that is left out
	total   int64          // the rows of the file
	read    int64          // those read
	scratch []string
}

func openParquet(in *input, plain *bufio.Reader) (_ source, err error) {
	defer recoverAs(&err)
	data, err := in.anywhere(plain)
	if err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(data, data.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("it is Parquet that is damaged or cut short: %w", err)
	}
	const rowsAtOnce = 64
	p := &parquetTable{in: in, groups: file.RowGroups(), buffer: make([]parquet.Row, rowsAtOnce), total: file.NumRows()}
	in.onClose(p)
	header := p.header(file.Schema())
	return in.openAsTable(in.metered(&generated{piece: header, more: p.appendRows}))
}

// header notes the columns' types, and returns their names. Nested fields get dotted names.
func (p *parquetTable) header(schema *parquet.Schema) []byte {
	var header []byte
	p.in.types = map[string]event.Type{}
	for _, path := range schema.Columns() {
		leaf, _ := schema.Lookup(path...) // the path is the schema's own
		name := strings.Join(path, ".")
		if leaf.MaxRepetitionLevel > 0 && len(path) > 2 && path[len(path)-2] == "list" {
			name = strings.Join(path[:len(path)-2], ".")
		}
		if strings.HasPrefix(name, "__index_level_") { // pandas' row numbers
			p.types = append(p.types, nil)
			continue
		}
		typ := leaf.Node.Type()
		p.types = append(p.types, typ)
		if _, isText := logicalType(typ).(*parquetformat.StringType); isText || leaf.MaxRepetitionLevel > 0 {
			p.in.types[name] = event.TypeText
		}
		header = append(appendCell(header, name), ',')
	}
	return endRow(header)
}

func logicalType(typ parquet.Type) any {
	if annotation := typ.LogicalType(); annotation != nil {
		return annotation.Value
	}
	return nil
}

func (p *parquetTable) Close() error {
	rows := p.rows
	p.rows = nil
	if rows == nil {
		return nil
	}
	return rows.Close()
}

func (p *parquetTable) appendRows(dst []byte) (_ []byte, err error) {
	defer recoverAs(&err)
	if p.rows == nil && len(p.groups) == 0 {
		if p.read != p.total {
			return dst, fmt.Errorf("it has %d rows, and its footer promises %d", p.read, p.total)
		}
		return dst, io.EOF
	}
	if p.rows == nil {
		p.rows, p.groups = p.groups[0].Rows(), p.groups[1:]
	}
	n, err := p.rows.ReadRows(p.buffer)
	for _, row := range p.buffer[:n] {
		dst = p.appendRow(dst, row)
	}
	p.read += int64(n)
	p.in.reader.read.Add(max(0, p.in.size) * int64(n) / max(1, p.total))
	if errors.Is(err, io.EOF) {
		err = p.Close()
	}
	return dst, err
}

// appendRow writes a null as \N, and a list as its items joined by ";".
func (p *parquetTable) appendRow(dst []byte, row parquet.Row) []byte {
	for column, values := range row.Range {
		if p.types[column] == nil {
			continue
		}
		p.scratch = p.scratch[:0]
		for _, v := range values {
			if !v.IsNull() {
				p.scratch = append(p.scratch, parquetText(v, p.types[column]))
			}
		}
		if len(p.scratch) == 0 {
			dst = append(dst, sqlNull...)
		}
		dst = append(appendCell(dst, strings.Join(p.scratch, ";")), ',')
	}
	return endRow(dst)
}

func parquetText(v parquet.Value, typ parquet.Type) string {
	switch t := logicalType(typ).(type) {
	case *parquetformat.DateType:
		return time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32())).Format(time.DateOnly)
	case *parquetformat.TimestampType:
		unit := int64(t.Unit.Value.Duration())
		perSecond := int64(time.Second) / unit
		return time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*unit).UTC().Format(time.RFC3339Nano)
	case *parquetformat.DecimalType:
		unscaled := v.Bytes()
		if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
			slices.Reverse(unscaled) // to the order that decimals in bytes have
		}
		if text, err := logical.AppendDecimal(nil, unscaled, int(t.Scale)); err == nil {
			return string(text)
		}
	case *parquetformat.UUIDType:
		id := v.ByteArray()
		return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
	case *parquetformat.IntType:
		if !t.IsSigned && v.Kind() == parquet.Int64 {
			return strconv.FormatUint(v.Uint64(), 10)
		}
		if !t.IsSigned {
			return strconv.FormatUint(uint64(v.Uint32()), 10)
		}
	}
	return physicalText(v)
}

func physicalText(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Float:
		return strconv.FormatFloat(float64(v.Float()), 'f', -1, 32)
	case parquet.Double:
		return strconv.FormatFloat(v.Double(), 'f', -1, 64)
	case parquet.Int96: // Spark's timestamps: nanoseconds of the day, then the Julian day
		const julian1970 = 2440588
		words := v.Int96()
		return time.Unix((int64(words[2])-julian1970)*86400, words.Int64()).UTC().Format(time.RFC3339Nano)
	case parquet.ByteArray, parquet.FixedLenByteArray:
		if !utf8.Valid(v.ByteArray()) {
			return base64.StdEncoding.EncodeToString(v.ByteArray())
		}
	default:
	}
	return v.String()
}
