package groupby

import (
	"cmp"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// Keys and values are JSON text.
type (
	groupRow struct {
		label, key string
		size       int
		values     string
	}
	flowName struct {
		a, b       int
		label, key string // key is empty without edge_by
	}
	flowRow struct {
		count  int
		weight float64
		values string
	}
)

// rows is the two tables.
type rows struct {
	groups *table.Table[int, groupRow]
	flows  *table.Table[flowName, flowRow]
}

func writeJSON(row *table.Row, column table.Fields, text string) {
	row.Fields(column)
	row.Fields(table.Fields(text))
	row.Fields(",")
}

func newRows(set *table.Set, edgesHaveKeys bool) rows {
	groups := table.Schema[int, groupRow]{
		Name: "supernodes", Key: []string{"id"},
		Compare:  cmp.Compare[int],
		WriteKey: func(row *table.Row, id int) { row.Int("id", int64(id)) },
		WriteValue: func(row *table.Row, g groupRow) {
			row.String("label", g.label)
			writeJSON(row, `"key":`, g.key)
			row.Int("size", int64(g.size))
			writeJSON(row, `"values":`, g.values)
		},
	}
	flows := table.Schema[flowName, flowRow]{
		Name: "superedges", Key: []string{"a", "b", "label"},
		Compare: func(x, y flowName) int {
			if order := cmp.Or(x.a-y.a, x.b-y.b); order != 0 {
				return order
			}
			return cmp.Or(strings.Compare(x.label, y.label), strings.Compare(x.key, y.key))
		},
		WriteKey: func(row *table.Row, name flowName) {
			row.Int("a", int64(name.a))
			row.Int("b", int64(name.b))
			row.String("label", name.label)
			if edgesHaveKeys {
				writeJSON(row, `"key":`, name.key)
			}
		},
		WriteValue: func(row *table.Row, f flowRow) {
			row.Int("count", int64(f.count))
			row.Float("weight", f.weight)
			writeJSON(row, `"values":`, f.values)
		},
	}
	if edgesHaveKeys {
		flows.Key = append(flows.Key, "key")
	}
	return rows{table.New(set, groups), table.New(set, flows)}
}
