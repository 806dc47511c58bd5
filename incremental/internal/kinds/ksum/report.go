package ksum

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// report gives the error, and the blocks that lower it most.
func report(doc *summary.Document) (string, error) {
	sizes, superedges, err := readBlocks(doc)
	if err != nil {
		return "", err
	}
	members, err := summary.Rows[summary.Member](doc, "members")
	if err != nil {
		return "", err
	}
	const blocksShown, namesShown = 5, 3
	names := map[int][]string{}
	for _, m := range members {
		if len(names[m.Supernode]) < namesShown {
			names[m.Supernode] = append(names[m.Supernode], m.Node)
		}
	}
	describe := func(id int) string { return fmt.Sprintf("#%d (%s)", id, someNames(names[id], sizes[id], namesShown)) }
	density := func(e summary.Superedge) float64 { return e.Weight / max(1, float64(sizes[e.A])*float64(sizes[e.B])) }
	slices.SortStableFunc(superedges, func(x, y summary.Superedge) int { return cmp.Compare(y.Weight*density(y), x.Weight*density(x)) })

	var text strings.Builder
	fmt.Fprintf(&text, "%d supernodes and %d superedges; l2 error %.5g, or %.3g a node\n",
		len(sizes), len(superedges), doc.Stat("l2"), doc.Stat("l2")/max(1, doc.Stat("nodes")))
	if len(superedges) > 0 {
		text.WriteString("The blocks that explain most:\n")
	}
	for _, e := range superedges[:min(blocksShown, len(superedges))] {
		place := "between " + describe(e.A) + " and " + describe(e.B)
		if e.A == e.B {
			place = "within " + describe(e.A)
		} else if doc.Stats["directed"] == true {
			place = "from " + describe(e.A) + " to " + describe(e.B)
		}
		fmt.Fprintf(&text, "  density %-6.3g %s\n", density(e), place)
	}
	return text.String(), nil
}

// someNames lists the first few of a total of nodes.
func someNames(names []string, total, shown int) string {
	var parts []string
	for _, name := range names[:min(shown, len(names))] {
		parts = append(parts, summary.Printable(name))
	}
	if total > len(parts) {
		return fmt.Sprintf("%s and %d more", strings.Join(parts, ", "), total-len(parts))
	}
	return strings.Join(parts, ", ")
}
