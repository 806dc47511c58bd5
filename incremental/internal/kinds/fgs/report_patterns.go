package fgs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// writePatterns shows the largest patterns with the arms that tell their nodes apart. The other arms are
// much the same in every pattern, and share one line.
func (r *reporter) writePatterns(rows []summary.Pattern) error {
	slices.SortStableFunc(rows, func(a, b summary.Pattern) int { return len(b.Matches) - len(a.Matches) })
	r.printf("Exact patterns single out %.0f%% of them%s:\n", 100*r.doc.Stat("described"), r.describedByGroup())
	describing, listed := 0, []string(nil)
	labels, hops := map[string]bool{}, 0
	for _, row := range rows {
		p, listsIDs, err := readPattern(row, len(row.Nodes))
		if err != nil {
			return fmt.Errorf("pattern %d %w", row.ID, err)
		}
		depths := p.Depths()
		for _, e := range p.Edges {
			if inContext(row, e) {
				labels[e.Label] = true
				hops = max(hops, depths[e.Src], depths[e.Dst])
			}
		}
		if listsIDs {
			listed = append(listed, row.Matches...)
			continue
		}
		describing++
		if describing > reportedPatterns {
			continue
		}
		r.printf("  #%d  %s\n      %s\n", row.ID, phraseFocus(p.Nodes[0]), r.nameSome(row.Matches))
		for _, line := range drawArms(withoutContext(row, p), r.doc.Stats["directed"] != false) {
			r.printf("      %s\n", line)
		}
	}
	if describing > reportedPatterns {
		r.printf("  and %d more\n", describing-reportedPatterns)
	}
	if len(listed) > 0 {
		r.printf("  listed by id: %s\n", r.nameSome(listed))
	}
	but := ""
	if corrections := r.doc.Stat("corrections"); corrections > 0 {
		but = fmt.Sprintf(" but %.0f", corrections)
	}
	r.printf("%s cover all%s of the %.0f edges around them.\n", phraseContext(labels, hops), but, r.doc.Stat("neighborhood"))
	return nil
}

// describedByGroup returns each group's share in brackets, if they are few and differ.
func (r *reporter) describedByGroup() string {
	var parts []string
	differ := false
	for _, g := range r.groups {
		if g.Count > 0 {
			parts = append(parts, fmt.Sprintf("%s %.0f%%", summary.Printable(g.Name), 100*g.Described))
			differ = differ || g.Described != r.doc.Stat("described")
		}
	}
	if !differ || len(parts) > reportedRules || predatesRules(r.doc) {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

func (r *reporter) nameSome(ids []string) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = cmp.Or(r.names[id], id)
	}
	return show.Some(names, reportedNames)
}

// phraseContext sums up the arms that are only there to cover edges.
func phraseContext(labels map[string]bool, hops int) string {
	if len(labels) == 0 {
		return "The patterns"
	}
	var names []string
	for _, label := range slices.Sorted(maps.Keys(labels)) {
		names = append(names, cmp.Or(label, "unlabelled"))
	}
	return fmt.Sprintf("With arms that set no node apart (%s edges, out to %s), the patterns", show.Some(names, reportedNames), show.Count(hops, "hop", "hops"))
}

func phraseFocus(n match.Node) string {
	label := summary.Printable(cmp.Or(n.Label, "node"))
	if len(n.Where) == 0 {
		return "any " + label
	}
	return label + " with " + phraseLiterals(n.Where)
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
