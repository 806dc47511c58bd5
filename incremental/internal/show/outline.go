package show

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// FirstRows returns the first n rows of a table.
func FirstRows(doc *summary.Document, table string, n int) []json.RawMessage {
	rows := doc.Tables[table]
	return append([]json.RawMessage{}, rows[:min(n, len(rows))]...)
}

// BestRows returns the n rows of highest score, in the table's order.
func BestRows[Row any](doc *summary.Document, table string, n int, score func(Row) float64) ([]json.RawMessage, error) {
	rows, err := summary.Rows[Row](doc, table)
	if err != nil {
		return nil, err
	}
	places := make([]int, len(rows))
	for i := range places {
		places[i] = i
	}
	places, _ = Best(places, n, func(i int) float64 { return score(rows[i]) })
	return rowsAt(doc, table, places), nil
}

// rowsAt returns some rows of a table as they are, in the table's order.
func rowsAt(doc *summary.Document, table string, places []int) []json.RawMessage {
	kept := []json.RawMessage{}
	for _, i := range slices.Sorted(slices.Values(places)) {
		kept = append(kept, doc.Tables[table][i])
	}
	return kept
}

// Best sorts the items by falling score, ties in their old order, and cuts them after the nth.
func Best[T any](items []T, n int, score func(T) float64) (first, rest []T) {
	slices.SortStableFunc(items, func(a, b T) int { return cmp.Compare(score(b), score(a)) })
	n = min(n, len(items))
	return items[:n:n], items[n:]
}
