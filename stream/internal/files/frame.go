package files

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var frameFormat = format{name: "frame", title: "a data frame in JSON", recognise: recogniseFrame, open: openFrame}

var (
	// framedRows matches pandas' orient="split", and framedColumns its default: each column's cells under the rows' numbers.
	framedRows    = regexp.MustCompile(`^\s*\{\s*"columns"\s*:\s*\[\s*("[^"]*"|\d+)\s*[,\]]`)
	framedColumns = regexp.MustCompile(`^\s*\{\s*"[^"\d][^"]*"\s*:\s*\{\s*"\d+"\s*:\s*("[^"]*"|[\w.-]+)\s*[,}]`)
	framedLists   = regexp.MustCompile(`^\s*\{\s*"(src|source|from)"\s*:\s*\[\s*["\d]`)
)

func recogniseFrame(s *sample) match {
	if s.in.reader.opts.Mapping != nil || len(s.data) > 1 && s.data[1][0] == '{' {
		return no
	}
	return certainIf(framedRows.MatchString(s.text) || framedColumns.MatchString(s.text) || framedLists.MatchString(s.text))
}

// openFrame turns a data frame into CSV for the table format. It is held whole, since it comes column by column.
func openFrame(in *input, _ *sample) (source, error) {
	json := newJSONInput(in, loosened(in.text))
	raw, err := json.decoder.ReadValue()
	if err != nil {
		return nil, json.placed(err)
	}
	if len(raw) > in.reader.opts.RecordLimit {
		return nil, in.tooLong()
	}
	frame, err := parseJSON(raw)
	if err != nil {
		return nil, fmt.Errorf("%w; save the frame as CSV or Parquet", err)
	}
	header, rows, err := frameCells(&frame)
	if err != nil {
		return nil, err
	}
	if _, err := json.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, errors.New("more follows the data frame; put each in a file of its own")
	}
	var text []byte
	for _, row := range slices.Concat([][]string{header}, rows) {
		for _, value := range row {
			text = append(appendCell(text, value), ',')
		}
		text = endRow(text)
	}
	return in.openAsTable(bytes.NewReader(text))
}

func frameCells(frame *jsonValue) (header []string, rows [][]string, err error) {
	text := func(v *jsonValue) string {
		if v.kind == 'n' {
			return sqlNull
		}
		return strings.Join(v.scalars(nil), ";")
	}
	if data := frame.get("data"); frame.get("columns").is('[') && data.is('[') {
		for _, row := range data.items {
			cells := make([]string, len(row.items))
			for i := range cells {
				cells[i] = text(&row.items[i])
			}
			rows = append(rows, cells)
		}
		return frame.get("columns").ids(), rows, nil
	}
	for _, column := range frame.items {
		sameRows := func(a, b jsonValue) bool { return a.name == b.name }
		if !slices.EqualFunc(column.items, frame.items[0].items, sameRows) {
			return nil, nil, fmt.Errorf("it looks like a data frame, but the column %s has other rows than the first; --input-format json reads it as a graph", decode.Quote(column.name))
		}
		if header == nil {
			rows = make([][]string, len(column.items))
		}
		header = append(header, column.name)
		for i := range column.items {
			rows[i] = append(rows[i], text(&column.items[i]))
		}
	}
	return header, rows, nil
}
