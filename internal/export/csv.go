package export

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// CSV says how tables are written.
type CSV struct {
	Table string // empty: the kind's main table, or in a folder all
	// Raw leaves text as it is. Otherwise a text cell that a spreadsheet could take for a formula gets a leading '.
	Raw bool
}

// Write writes one table of the document.
func (c CSV) Write(w io.Writer, doc *summary.Document) error {
	table := c.Table
	if table == edgesTable {
		return c.writeEdges(w, doc)
	}
	declared, known := incremental.KindNamed(doc.Kind)
	if table == "" && known {
		table = declared.Tables[0].Name
	}
	if _, ok := doc.Tables[table]; !ok {
		return fmt.Errorf("summary %q has no table %q; it has %q", doc.Summary, table, slices.Sorted(maps.Keys(doc.Tables)))
	}
	rows, err := summary.Rows[map[string]json.RawMessage](doc, table)
	if err != nil {
		return err
	}
	columns, out := columnsOf(declared, table, rows), csv.NewWriter(w)
	record := make([]string, len(columns))
	for i, column := range columns {
		record[i] = c.text(column)
	}
	_ = out.Write(record) // Error reports a failed write
	for _, row := range rows {
		for i, column := range columns {
			record[i] = c.cell(row[column])
		}
		_ = out.Write(record)
	}
	out.Flush()
	return out.Error()
}

// WriteFolder writes each table of each document as GRAPH.SUMMARY.TABLE.csv, and returns the files' paths.
func (c CSV) WriteFolder(folder string, docs []*summary.Document) (paths []string, err error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	for _, doc := range docs {
		for _, table := range slices.Sorted(maps.Keys(doc.Tables)) {
			if c.Table != "" && c.Table != table {
				continue
			}
			path := filepath.Join(folder, fileName(doc.Graph, doc.Summary, table)+".csv")
			file, err := os.Create(path)
			if err != nil {
				return paths, err
			}
			if err := errors.Join(CSV{table, c.Raw}.Write(file, doc), file.Close()); err != nil {
				return paths, err
			}
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("no summary has a table %q", c.Table)
	}
	return paths, nil
}

// fileName joins names so that no two lists give one result, and none leaves the folder.
func fileName(names ...string) string {
	escaped := make([]string, len(names))
	for i, name := range names {
		escaped[i] = strings.ReplaceAll(url.QueryEscape(name), ".", "%2E")
	}
	return strings.Join(escaped, ".")
}

// columnsOf returns the declared columns, less the optional ones that no row has. Columns from a later release follow.
func columnsOf(declared declaration.Kind, table string, rows []map[string]json.RawMessage) []string {
	present := map[string]bool{}
	for _, row := range rows {
		for column := range row {
			present[column] = true
		}
	}
	var columns []string
	for _, t := range declared.Tables {
		if t.Name == table {
			columns = slices.DeleteFunc(t.Columns, func(column string) bool { return !present[column] && t.Optional(column) })
		}
	}
	for _, column := range columns {
		delete(present, column)
	}
	return slices.Concat(columns, slices.Sorted(maps.Keys(present)))
}

// cell writes a list or an object as JSON, and null as nothing.
func (c CSV) cell(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) == nil {
		return c.text(text)
	}
	return string(value)
}

// text marks a leading ' as well, so that dropping one leading ' always gives the text back.
func (c CSV) text(text string) string {
	if lead := strings.TrimLeft(text, " "); !c.Raw && lead != "" && strings.ContainsRune("=+-@\t\r\n'＝＋－＠", []rune(lead)[0]) {
		return "'" + text
	}
	return text
}
