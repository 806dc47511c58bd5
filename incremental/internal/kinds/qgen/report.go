package qgen

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/diversity"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// reportedQueries keeps a report short; the document has them all.
const reportedQueries = 20

func report(doc *summary.Document) (string, error) {
	queries, err := summary.Rows[summary.Query](doc, queriesTable)
	if err != nil {
		return "", err
	}
	if len(queries) == 0 {
		lacking, _ := doc.Stats["shortfall"].(map[string]any)
		return "No query is feasible. Even the loosest is short of matches by " + listed(lacking, "%[2]s in %[1]s") + ".\n", nil
	}
	slices.SortFunc(queries, func(a, b summary.Query) int { return cmp.Compare(b.Coverage, a.Coverage) })
	var out strings.Builder
	fmt.Fprintf(&out, "Suggested queries: %d. %s\n", len(queries), promise(doc))
	if doc.Stats["renewing"] == true {
		fmt.Fprintln(&out, "The graph has changed, and other queries are being tried. These may soon be replaced.")
	}
	if names, ok := doc.Stats["too_many_texts"]; ok {
		fmt.Fprintf(&out, "Over %d distinct texts are too many for edit distance; %s compared for equality.\n", diversity.MaxEditTexts, summary.Printable(fmt.Sprint(names)))
	}
	columns := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "id\tcoverage\tdiversity\tspread\tmatches\tgroups\tbindings")
	for _, q := range queries[:min(len(queries), reportedQueries)] {
		fmt.Fprintf(columns, "%d\t%d\t%.2f\t%.2f\t%d\t%s\t%s\n",
			q.ID, q.Coverage, q.Diversity, q.Spread, q.Matches, listed(q.Groups, "%s %s"), listed(q.Bindings, "$%s=%s"))
	}
	if err := columns.Flush(); err != nil {
		return "", err
	}
	if len(queries) > reportedQueries {
		fmt.Fprintf(&out, "and %d more\n", len(queries)-reportedQueries)
	}
	last, err := conclusion(doc, queries[0])
	return out.String() + last, err
}

// conclusion names the fairest query or, if none has coverage, says how far the nearest is and what would help.
func conclusion(doc *summary.Document, first summary.Query) (string, error) {
	rows, err := summary.Rows[summary.NearestQuery](doc, nearestTable)
	if err != nil {
		return "", err
	}
	nearest := summary.NearestQuery{Query: first} // in a document without that table
	if len(rows) > 0 {
		nearest = rows[0]
	}
	groups := listed(nearest.Groups, "%s %s")
	cypher := summary.Printable(nearest.Cypher)
	switch {
	case nearest.Coverage > first.Coverage:
		return fmt.Sprintf("The fairest of all is query %d, with coverage %d (%s): %s\n", nearest.ID, nearest.Coverage, groups, cypher), nil
	case first.Coverage > 0:
		return fmt.Sprintf("The fairest: %s\n", summary.Printable(first.Cypher)), nil
	case len(rows) == 0:
		return "No query has any coverage.\n", nil
	}
	text := fmt.Sprintf("No query has any coverage. The nearest is query %d, whose groups (%s) are %d over their min: %s\n",
		nearest.ID, groups, nearest.Excess, cypher)
	if advice, ok := doc.Stats["advice"].(string); ok {
		text += summary.Printable(advice) + "\n"
	}
	return text, nil
}

func promise(doc *summary.Document) string {
	scope := fmt.Sprintf("the %.0f possible", doc.Stat("instances"))
	if doc.Stats["complete"] != true {
		scope = fmt.Sprintf("the %.0f tried, out of %.0f possible,", doc.Stat("verified"), doc.Stat("instances"))
	}
	switch epsilon, bounded := doc.Stats["epsilon"].(float64); {
	case !bounded:
		return "They are too few to stand for the rest; raise k."
	case epsilon == 0:
		return "None of " + scope + " is more diverse or fairer without being less of the other."
	default:
		return fmt.Sprintf("For each of %s one of them is within ε = %.3g in both diversity and coverage.", scope, epsilon)
	}
}

// listed writes each name and value in the format, in order of name.
func listed[T any](byName map[string]T, format string) string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		items = append(items, fmt.Sprintf(format, summary.Printable(name), valueText(byName[name])))
	}
	return strings.Join(items, ", ")
}

// valueText writes a binding or a count.
func valueText(value any) string {
	switch value := value.(type) {
	case nil:
		return "any"
	case string:
		return strconv.Quote(value)
	case float64:
		return strconv.FormatFloat(value, 'g', 15, 64)
	default:
		return fmt.Sprint(value)
	}
}
