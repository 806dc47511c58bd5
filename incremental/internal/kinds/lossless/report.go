package lossless

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

const superedgesShown, membersShown = 5, 3

// report gives the size, and the superedges that save most: the graph's largest cliques and bicliques, whole or nearly.
func report(doc *summary.Document) (string, error) {
	var text strings.Builder
	count := func(stat, one, many string) string { return show.Count(int(doc.Stat(stat)), one, many) }
	fmt.Fprintf(&text, "%s, exactly, in %.1f%% as many rows: %s among %s, %s and %s\n",
		count("pairs", "pair", "pairs"), 100*doc.Stat("ratio"), count("superedges", "superedge", "superedges"),
		count("supernodes", "supernode", "supernodes"), count("additions", "addition", "additions"), count("removals", "removal", "removals"))
	if caution := caution(&doc.Header); caution != "" {
		text.WriteString(caution + "\n")
	}
	d, err := decode(doc)
	if err != nil {
		return "", err
	}
	names, err := show.ProfilesOf(doc)
	if err != nil {
		return "", err
	}
	describe := func(s int32) string {
		if _, profiled := names[d.ids[s]]; profiled {
			return fmt.Sprintf("#%d (%s; %s)", d.ids[s], names.Name(d.ids[s]), show.Count(len(d.members[s]), "node", "nodes"))
		}
		return fmt.Sprintf("#%d (%s)", d.ids[s], show.Some(d.memberNames(s), membersShown))
	}
	missing := d.missing()
	best, _ := show.Best(slices.Clone(d.superedges), superedgesShown, func(e blocks.Pair) float64 { return float64(d.covers(e) - 2*missing[e]) })
	if len(best) > 0 {
		text.WriteString("The superedges that save most:\n")
	}
	for _, e := range best {
		place := "between " + describe(e.A) + " and " + describe(e.B)
		if e.A == e.B {
			place = "within " + describe(e.A)
		} else if d.directed {
			place = "from " + describe(e.A) + " to " + describe(e.B)
		}
		fmt.Fprintf(&text, "  %d of the %d pairs %s\n", d.covers(e)-missing[e], d.covers(e), place)
	}
	return text.String(), nil
}

// missing counts the removals under each superedge.
func (d *decoded) missing() map[blocks.Pair]int64 {
	missing := map[blocks.Pair]int64{}
	for p := range d.removed {
		missing[d.block(d.of[p.src], d.of[p.dst])]++
	}
	return missing
}
