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
	if names, ok := doc.Stats["too_many_texts"]; ok {
		fmt.Fprintf(&out, "Over %d distinct texts are too many for edit distance; %s compared for equality.\n", diversity.MaxEditTexts, summary.Printable(fmt.Sprint(names)))
	}
	columns := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "id\tcoverage\tdiversity\tmatches\tgroups\tbindings")
	for _, q := range queries[:min(len(queries), reportedQueries)] {
		fmt.Fprintf(columns, "%d\t%d\t%.2f\t%d\t%s\t%s\n", q.ID, q.Coverage, q.Diversity, q.Matches, listed(q.Groups, "%s %s"), listed(q.Bindings, "$%s=%s"))
	}
	if err := columns.Flush(); err != nil {
		return "", err
	}
	if len(queries) > reportedQueries {
		fmt.Fprintf(&out, "and %d more\n", len(queries)-reportedQueries)
	}
	fmt.Fprintf(&out, "The fairest: %s\n", summary.Printable(queries[0].Cypher))
	return out.String(), nil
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
func listed[T any](values map[string]T, format string) string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		var text string
		switch value := any(values[name]).(type) {
		case nil:
			text = "any"
		case string:
			text = strconv.Quote(value)
		case float64:
			text = strconv.FormatFloat(value, 'g', 15, 64)
		default:
			text = fmt.Sprint(value)
		}
		items = append(items, fmt.Sprintf(format, summary.Printable(name), text))
	}
	return strings.Join(items, ", ")
}
