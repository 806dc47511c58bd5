package enginetest

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"slices"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// RequireDeclared requires that a document has the tables, columns and stats that its kind declares, and no others,
// and that it can be outlined and drawn.
func RequireDeclared(t T, doc *summary.Document) {
	t.Helper()
	declared, _ := incremental.KindNamed(doc.Kind)
	requireDeclaredStats(t, &declared, doc)
	for name := range doc.Tables {
		requireDeclaredRows(t, declaredTable(t, &declared, name), doc)
	}
	for _, table := range declared.Tables {
		if _, has := doc.Tables[table.Name]; !has && !table.Maybe {
			t.Fatalf("%s lacks the declared table %s", doc.Kind, table.Name)
		}
	}
	figure := declared.Guarantee(&doc.Header, nil).Figure
	if _, has := doc.Stats[figure]; !has {
		t.Fatalf("%s lacks its main figure %q", doc.Kind, figure)
	}
	_, err := declared.Outline(doc)
	Must(t, err)
	_, err = declared.Picture(doc, true)
	Must(t, err)
}

// RequireDeclaredKeys requires that an update keys its tables as its kind declares.
func RequireDeclaredKeys(t T, message []byte) {
	t.Helper()
	var update struct {
		Kind   string
		Tables map[string]struct{ Key []string }
	}
	Must(t, json.Unmarshal(message, &update))
	declared, _ := incremental.KindNamed(update.Kind)
	for name, change := range update.Tables {
		table := declaredTable(t, &declared, name)
		want := slices.DeleteFunc(slices.Clone(table.Key), func(column string) bool {
			return table.Optional(column) && !slices.Contains(change.Key, column)
		})
		if !slices.Equal(change.Key, want) {
			t.Fatalf("%s keys the table %s by %v, and declares %v", update.Kind, name, change.Key, table.Key)
		}
	}
}

func declaredTable(t T, declared *declaration.Kind, name string) *declaration.Table {
	t.Helper()
	at := slices.IndexFunc(declared.Tables, func(table declaration.Table) bool { return table.Name == name })
	if at < 0 {
		t.Fatalf("%s publishes the table %s, which it does not declare", declared.Name, name)
	}
	return &declared.Tables[at]
}

// checkedRows is how many rows of each table are checked in each state; the rest are written by the same code.
const checkedRows = 8

func requireDeclaredRows(t T, table *declaration.Table, doc *summary.Document) {
	t.Helper()
	rows := doc.Tables[table.Name]
	for _, row := range rows[:min(len(rows), checkedRows)] {
		strict := json.NewDecoder(bytes.NewReader(row))
		strict.DisallowUnknownFields()
		if err := strict.Decode(reflect.New(reflect.TypeOf(table.Row)).Interface()); err != nil {
			t.Fatalf("%s: the row %s of %s is no %T: %v", doc.Kind, row, table.Name, table.Row, err)
		}
		var columns map[string]json.RawMessage
		Must(t, json.Unmarshal(row, &columns))
		for _, column := range table.Columns {
			if columns[column] == nil && !table.Optional(column) {
				t.Fatalf("%s: the row %s of %s lacks the declared column %s", doc.Kind, row, table.Name, column)
			}
			delete(columns, column)
		}
		for column := range columns {
			t.Fatalf("%s publishes the column %s.%s, which it does not declare", doc.Kind, table.Name, column)
		}
	}
}

func requireDeclaredStats(t T, declared *declaration.Kind, doc *summary.Document) {
	t.Helper()
	known := map[string]bool{"nodes": true, "edges": true}
	for _, stat := range declared.Stats {
		known[stat.Name] = true
		value, has := doc.Stats[stat.Name]
		if !has && !stat.Maybe {
			t.Fatalf("%s lacks the declared stat %s", doc.Kind, stat.Name)
		}
		if has && !hasType(value, stat.Type) {
			t.Fatalf("%s declares the stat %s as %s, and publishes %#v", doc.Kind, stat.Name, stat.Type, value)
		}
	}
	for name := range doc.Stats {
		if !known[name] {
			t.Fatalf("%s publishes the stat %s, which it does not declare", doc.Kind, name)
		}
	}
}

func hasType(value any, declared string) bool {
	switch value := value.(type) {
	case float64:
		return declared == "number" || declared == "integer" && value == math.Trunc(value)
	case bool:
		return declared == "boolean"
	case string:
		return declared == "string"
	case []any:
		return declared == "array"
	case map[string]any:
		return declared == "object"
	}
	return declared == "number" // null stands for a number that is not finite
}
