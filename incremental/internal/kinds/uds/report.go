package uds

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// listed is how many supernodes a report describes, and how many members it names of each.
const listed, named = 5, 3

func report(doc *summary.Document) (string, error) {
	o, err := readOverview(doc)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%d supernodes and %d superedges keep %.1f%% of the utility, with %.1f%% fewer nodes.\n",
		len(o.supernodes), o.superedges, 100*doc.Stat("utility"), 100*doc.Stat("reduction"))
	groups := slices.DeleteFunc(slices.Clone(o.supernodes), func(s supernode) bool { return len(s.members) == 1 })
	if len(groups) == 0 {
		return text.String(), nil
	}
	fmt.Fprintf(&text, "Nodes that stand alone: %d. The largest supernodes:\n", len(o.supernodes)-len(groups))
	slices.SortStableFunc(groups, func(a, b supernode) int { return cmp.Compare(len(b.members), len(a.members)) })
	for _, s := range groups[:min(listed, len(groups))] {
		fmt.Fprintf(&text, "  #%d: %d members (%s), joined to %d of the supernodes\n", s.id, len(s.members), some(s.members, named), len(s.joined))
	}
	return text.String(), nil
}

// some lists the first few names for a person.
func some(names []string, most int) string {
	shown := make([]string, min(most, len(names)))
	for i := range shown {
		shown[i] = summary.Printable(names[i])
	}
	if len(names) > most {
		shown = append(shown, "…")
	}
	return strings.Join(shown, ", ")
}
