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

	"github.com/abridge-graph/abridge/incremental/summary"
)

// leadingColumns gives known tables their order, and a header when they have no rows.
var leadingColumns = map[string][]string{
	"selected":    {"node", "group"},
	"patterns":    {"id", "nodes", "edges", "cypher", "matches"},
	"corrections": {"src", "label", "dst"},
	"covered":     {"src", "label", "dst"},
	"queries":     {"id", "bindings", "cypher", "diversity", "coverage", "matches", "groups"},
	"members":     {"node", "supernode"},
	"supernodes":  {"id", "size"},
	"superedges":  {"a", "b"},
	"picks":       {"node", "rank", "gain"},
}

var mainTables = map[string]string{"fgs": "selected", "qgen": "queries", "uds": "members", "ksum": "members", "kdag": "picks"}

// CSV says how tables are written.
type CSV struct {
	Table string // empty: the kind's main table, or in a folder all
	// Raw leaves text as it is. Otherwise a text cell that a spreadsheet could take for a formula gets a leading '.
	Raw bool
}

// Write writes one table of the document.
func (c CSV) Write(w io.Writer, doc *summary.Document) error {
	table := c.Table
	if table == "" {
		table = mainTables[doc.Kind]
	}
	if _, ok := doc.Tables[table]; !ok {
		return fmt.Errorf("summary %q has no table %q; it has %q", doc.Summary, table, slices.Sorted(maps.Keys(doc.Tables)))
	}
	rows, err := summary.Rows[map[string]json.RawMessage](doc, table)
	if err != nil {
		return err
	}
	columns, out := columnsOf(table, rows), csv.NewWriter(w)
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

func columnsOf(table string, rows []map[string]json.RawMessage) []string {
	others := map[string]bool{}
	for _, row := range rows {
		for column := range row {
			others[column] = true
		}
	}
	for _, column := range leadingColumns[table] {
		delete(others, column)
	}
	return slices.Concat(leadingColumns[table], slices.Sorted(maps.Keys(others)))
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
