package qgen

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// whatChanged tells which queries are newly suggested, and which no longer. A query is its bindings, since ids
// change with the variables' values.
func whatChanged(before, after *summary.Document) ([]summary.Change, error) {
	was, wasErr := summary.Rows[summary.Query](before, "queries")
	now, nowErr := summary.Rows[summary.Query](after, "queries")
	if err := errors.Join(wasErr, nowErr); err != nil {
		return nil, err
	}
	if len(now) == 0 && len(was) > 0 {
		return []summary.Change{{Type: "feasible", Text: "No query returns the min of every group any more."}}, nil
	}
	slices.SortStableFunc(now, func(a, b summary.Query) int { return b.Coverage - a.Coverage })
	var entered, left []summary.Change
	for _, q := range news.Missing(now, was, boundValues) {
		text := fmt.Sprintf("A new query: %s, with %s matches and coverage %d.", boundValues(q), news.Number(float64(q.Matches)), q.Coverage)
		entered = append(entered, summary.Change{Type: "entered", About: q.Cypher, Text: text})
	}
	for _, q := range news.Missing(was, now, boundValues) {
		left = append(left, summary.Change{Type: "left", About: q.Cypher, Text: fmt.Sprintf("No longer suggested: %s.", boundValues(q))})
	}
	return slices.Concat(news.Few(entered, "queries are new"), news.Few(left, "queries are no longer suggested")), nil
}

// boundValues writes the variables that a query binds, as in "$years = 8, $linked = true".
func boundValues(q summary.Query) (text string) {
	for _, name := range slices.Sorted(maps.Keys(q.Bindings)) {
		value := q.Bindings[name]
		if value == nil || value == false {
			continue
		}
		if text != "" {
			text += ", "
		}
		text += summary.Printable("$" + name + " = " + show.JSON(value))
	}
	if text == "" {
		return "the template at its loosest"
	}
	return text
}
