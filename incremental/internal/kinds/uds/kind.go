// Package uds keeps utility-driven summaries (Kumar and Efstathopoulos, PVLDB 12(4), 2018): as few supernodes
// as it can find whose superedges keep a given share of the graph's utility.
//
// The utility is 1, less the importance of the edges with no superedge, less the share of all pairs without
// an edge that lie under a superedge.
package uds

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Kind is the kind uds.
var Kind = &kind.Kind{
	Version: 1,
	Shape: func(s *config.Summary) graph.Shape {
		return graph.Shape{Merged: true, Undirected: true, NoLoops: true, Weighted: s.Settings.(*config.UDS).Weighted}
	},
	New:       func(env kind.Env) kind.Summary { return newAlgorithm(env.Summary.Algorithm, newCore(env)) },
	Verify:    verify,
	Report:    report,
	Questions: questions,
}

type algorithm interface {
	kind.Summary
	// compute replaces the summary with one made from single nodes, under the present scores.
	compute()
}

func newAlgorithm(name string, c *core) algorithm {
	if name == "search" {
		return newSearch(c)
	}
	return &ordered{core: c, exhaustive: name == "exhaustive"}
}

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
