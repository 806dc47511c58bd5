package fgs

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
)

const (
	reportedPatterns = 6
	reportedGroups   = 12
	reportedIDs      = 6
)

func report(doc *summary.Document) (string, error) {
	groups, err := summary.GroupShares(&doc.Header)
	if err != nil {
		return "", err
	}
	patterns, err := summary.Rows[summary.Pattern](doc, "patterns")
	if err != nil {
		return "", err
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%.0f nodes selected, with utility %s\n", doc.Stat("selected"), figure(doc.Stat("utility")))
	reportGroups(&out, doc, groups)
	if len(patterns) == 0 {
		out.WriteString("No node is selected. Check that focus is the label of the group nodes.\n")
		return out.String(), nil
	}
	fmt.Fprintf(&out, "Patterns describe %.0f%% of them, and cover all but %.0f of the %.0f edges around them:\n",
		100*doc.Stat("described"), doc.Stat("corrections"), doc.Stat("neighborhood"))
	slices.SortStableFunc(patterns, func(a, b summary.Pattern) int { return len(b.Matches) - len(a.Matches) })
	for _, row := range patterns[:min(len(patterns), reportedPatterns)] {
		p, _, err := readPattern(row, len(row.Nodes))
		if err != nil {
			return "", fmt.Errorf("pattern %d %w", row.ID, err)
		}
		fmt.Fprintf(&out, "  #%d  %s\n      %s\n", row.ID, phraseFocus(p.Nodes[0]), abbreviate(row.Matches))
		for _, line := range drawArms(p, doc.Stats["directed"] != false) {
			fmt.Fprintf(&out, "      %s\n", line)
		}
	}
	if more := len(patterns) - reportedPatterns; more > 0 {
		fmt.Fprintf(&out, "  and %d more\n", more)
	}
	return out.String(), nil
}

// figure writes a number with two decimals at most.
func figure(x float64) string {
	return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', 2, 64), "0"), ".")
}

func reportGroups(out *strings.Builder, doc *summary.Document, groups []summary.GroupShare) {
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "  group\tnodes\tbounds\tselected\tplain top n by %s\n", summary.Printable(fmt.Sprint(doc.Stats["top_by"])))
	slices.SortStableFunc(groups, func(a, b summary.GroupShare) int { return b.Population - a.Population })
	for _, g := range groups[:min(len(groups), reportedGroups)] {
		fmt.Fprintf(columns, "  %s\t%d\t%d to %d\t%d\t%d\n", summary.Printable(g.Name), g.Population, g.Min, g.Max, g.Count, g.Top)
	}
	_ = columns.Flush() // a strings.Builder cannot fail
	if more := len(groups) - reportedGroups; more > 0 {
		fmt.Fprintf(out, "  and %d more\n", more)
	}
	if doc.Stats["feasible"] == false {
		out.WriteString("The bounds cannot be met: a group is too small.\n")
	}
}

func abbreviate(ids []string) string {
	var shown []string
	for _, id := range ids[:min(len(ids), reportedIDs)] {
		shown = append(shown, summary.Printable(id))
	}
	if more := len(ids) - len(shown); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), more)
	}
	return strings.Join(shown, ", ")
}

func phraseFocus(n match.Node) string {
	label := summary.Printable(cmp.Or(n.Label, "node"))
	switch {
	case len(n.Where) == 0:
		return "any " + label
	case n.Where[0].Op == match.In:
		return label + ", listed by id"
	default:
		return label + " with " + phraseLiterals(n.Where)
	}
}

func phraseLiterals(where []config.Literal) string {
	texts := make([]string, len(where))
	for i, l := range where {
		texts[i] = summary.Printable(l.String())
	}
	return strings.Join(texts, ", ")
}

// drawArms returns a line for each path from the focus, which is written *.
func drawArms(p *match.Pattern, directed bool) (lines []string) {
	left := slices.Clone(p.Edges)
	for at, line := 0, "*"; ; {
		i := slices.IndexFunc(left, func(e match.Edge) bool { return e.Src == at || e.Dst == at })
		if i < 0 && at == 0 {
			return lines
		}
		next := 0
		if i >= 0 {
			next = left[i].Src + left[i].Dst - at
			line += drawEdge(left[i], at, directed) + drawNode(p, next)
			left = slices.Delete(left, i, i+1)
		}
		at = next
		if at == 0 {
			lines = append(lines, line)
			line = "*"
		}
	}
}

func drawEdge(e match.Edge, from int, directed bool) string {
	line := "-" + summary.Printable(e.Label) + "-"
	switch {
	case !directed:
		return " " + line + " "
	case e.Src == from:
		return " " + line + "> "
	default:
		return " <" + line + " "
	}
}

func drawNode(p *match.Pattern, u int) string {
	if u == 0 {
		return "*"
	}
	return "(" + strings.TrimSpace(summary.Printable(p.Nodes[u].Label)+" "+phraseLiterals(p.Nodes[u].Where)) + ")"
}
