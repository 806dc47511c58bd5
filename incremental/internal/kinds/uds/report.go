package uds

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/topk"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// A report describes so many supernodes and superedges, and names so many members or hubs in a line.
const listed, named = 5, 3

func report(doc *summary.Document) (string, error) {
	o, err := readOverview(doc)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%d supernodes and %d superedges keep %.1f%% of the utility, with %.1f%% fewer nodes.\n",
		len(o.supernodes), len(o.superedges), 100*doc.Stat("utility"), 100*doc.Stat("reduction"))
	if hasCounts(&doc.Header) && doc.Stat("edges") > 0 {
		fmt.Fprintf(&text, "They cover %.1f%% of the edges, and invent %.2f pairs for each edge.\n", 100*doc.Stat("edges_kept"), doc.Stat("spurious_per_edge"))
	}
	if words := caution(&doc.Header); words != "" {
		text.WriteString(words + "\n")
	}
	o.describeAlone(&text)
	o.describeGroups(&text)
	o.describeSuperedges(&text)
	return text.String(), nil
}

// describeAlone names the best connected of the nodes that stand alone.
func (o *overview) describeAlone(text *strings.Builder) {
	alone := slices.DeleteFunc(slices.Clone(o.supernodes), func(s supernode) bool { return len(s.members) > 1 })
	if len(alone) == 0 {
		return
	}
	var nodes []string
	for _, s := range topk.Of(alone, listed+1, func(a, b supernode) int { return cmp.Compare(b.ends(), a.ends()) }) {
		nodes = append(nodes, s.members[0])
	}
	fmt.Fprintf(text, "Nodes that stand alone: %d (%s).\n", len(alone), o.names(nodes, listed))
}

func (o *overview) describeGroups(text *strings.Builder) {
	groups := slices.DeleteFunc(slices.Clone(o.supernodes), func(s supernode) bool { return len(s.members) == 1 })
	if len(groups) == 0 {
		return
	}
	text.WriteString("The largest supernodes:\n")
	for _, s := range topk.Of(groups, listed, func(a, b supernode) int { return cmp.Compare(len(b.members), len(a.members)) }) {
		name := o.names(s.members, named)
		if _, profiled := o.profiles[s.id]; profiled {
			name = o.profiles.Name(s.id)
		}
		fmt.Fprintf(text, "  #%d: %d members (%s), joined to %d of the supernodes\n", s.id, len(s.members), name, len(s.joined))
		inside := slices.ContainsFunc(s.joined, func(t tie) bool { return o.supernodes[t.to].id == s.id })
		if !inside && isCatchAll(len(s.members), len(o.of)) {
			text.WriteString("    These are loosely linked: any edges among them are lost.\n")
		}
	}
}

// describeSuperedges lists those with most edges under them, of the ones between supernodes that have a name.
func (o *overview) describeSuperedges(text *strings.Builder) {
	between := slices.DeleteFunc(slices.Clone(o.superedges), func(e summary.Superedge) bool {
		return o.profiles[e.A].Name == "" || o.profiles[e.B].Name == ""
	})
	strongest := topk.Of(between, listed, func(x, y summary.Superedge) int { return cmp.Compare(y.Edges, x.Edges) })
	if len(strongest) == 0 || strongest[0].Edges < 2 {
		return
	}
	text.WriteString("The strongest superedges among the main supernodes, in edges:\n")
	for _, e := range strongest {
		if e.A == e.B {
			fmt.Fprintf(text, "  %d within %s\n", e.Edges, o.label(e.A))
		} else {
			fmt.Fprintf(text, "  %d between %s and %s\n", e.Edges, o.label(e.A), o.label(e.B))
		}
	}
}

// label names a supernode by its id and its leading member.
func (o *overview) label(id int) string {
	s := &o.supernodes[slices.IndexFunc(o.supernodes, func(s supernode) bool { return s.id == id })]
	leader := summary.Printable(o.leaders(s)[0].Name())
	if len(s.members) == 1 {
		return fmt.Sprintf("#%d (%s)", id, leader)
	}
	return fmt.Sprintf("#%d (%s and %d more)", id, leader, len(s.members)-1)
}
