package fgs

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// A report fits one screen.
const (
	reportedGroups   = 12
	reportedRules    = 6
	reportedPatterns = 4
	reportedNames    = 5
)

// reporter writes the report of one document.
type reporter struct {
	out    strings.Builder
	doc    *summary.Document
	groups []summary.GroupShare // the largest first
	names  map[string]string    // of the selected nodes, by id
}

func report(doc *summary.Document) (string, error) {
	groups, groupsErr := summary.GroupShares(&doc.Header)
	selected, selectedErr := summary.Rows[summary.Selected](doc, "selected")
	rules, rulesErr := summary.Rows[summary.Rule](doc, "rules")
	patterns, patternsErr := summary.Rows[summary.Pattern](doc, "patterns")
	if err := errors.Join(groupsErr, selectedErr, rulesErr, patternsErr); err != nil {
		return "", err
	}
	slices.SortStableFunc(groups, func(a, b summary.GroupShare) int { return b.Population - a.Population })
	r := &reporter{doc: doc, groups: groups, names: map[string]string{}}
	for _, row := range selected {
		r.names[row.Node] = cmp.Or(row.Caption, row.Node)
	}
	r.printf("%s selected, with utility %s\n", show.Count(len(selected), "node", "nodes"), phraseUtility(doc))
	r.writeRules(rules)
	r.writeGroups()
	if len(patterns) == 0 {
		r.printf("No node is selected. Check that focus is the label of the group nodes.\n")
		return r.out.String(), nil
	}
	err := r.writePatterns(patterns)
	return r.out.String(), err
}

func (r *reporter) printf(format string, args ...any) { fmt.Fprintf(&r.out, format, args...) }

// figure writes a number with two decimals at most.
func figure(x float64) string {
	return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', 2, 64), "0"), ".")
}

func phraseUtility(doc *summary.Document) string {
	utility := figure(doc.Stat("utility"))
	switch doc.Stats["utility_kind"] {
	case "influence":
		return utility + " (the nodes with an edge to one of them)"
	case "sum":
		return utility + " (the sum of their " + summary.Printable(fmt.Sprint(doc.Stats["top_by"])) + ")"
	case "cascade":
		return fmt.Sprintf("%.1f ± %.1f (the nodes that a spread from them reaches, themselves included)", doc.Stat("utility"), doc.Stat("utility_error"))
	default:
		return utility
	}
}

func (r *reporter) writeRules(rules []summary.Rule) {
	var lines strings.Builder
	written, degrees := 0, ""
	for _, g := range r.groups {
		at := slices.IndexFunc(rules, func(rule summary.Rule) bool { return rule.Group == g.Name })
		if at < 0 || written == reportedRules {
			continue
		}
		written++
		lines.WriteString(phraseRule(rules[at], g))
		for _, l := range rules[at].Where {
			degrees = cmp.Or(degrees, r.explainDegree(l.Attr))
		}
	}
	if written == 0 {
		return
	}
	r.printf("Who is selected, as one rule for each group%s:\n%s", degrees, lines.String())
	if len(rules) > written {
		r.printf("  and %d more\n", len(rules)-written)
	}
}

func (r *reporter) explainDegree(attr string) string {
	switch {
	case attr != "@in" && attr != "@out":
		return ""
	case r.doc.Stats["directed"] == false:
		return " (" + attr + " counts a node's edges)"
	case attr == "@in":
		return " (@in counts the edges into a node)"
	default:
		return " (@out counts the edges out of a node)"
	}
}

// phraseRule returns a rule's lines: the literals and their counts, the first nodes that meet them, and
// the first exceptions.
func phraseRule(rule summary.Rule, g summary.GroupShare) string {
	where := phraseLiterals(readLiterals(rule.Where))
	counts := fmt.Sprintf("%d selected of the %d that meet it", rule.Selected, rule.Matches)
	if rule.Selected == rule.Matches {
		counts = fmt.Sprintf("all %d that meet it are selected", rule.Matches)
	}
	if rule.Matches == 1 {
		counts = "only one node meets it"
	}
	var text string
	switch {
	case where == "" && rule.Selected == rule.Matches:
		text = fmt.Sprintf("all %d", rule.Matches)
	case where == "":
		text = fmt.Sprintf("no rule sets the %d selected apart from the other %d", rule.Selected, rule.Matches-rule.Selected)
	case !fitsWell(rule, g):
		text = fmt.Sprintf("no rule fits well; the best is %s (%s)", where, counts)
	default:
		text = fmt.Sprintf("%s (%s)", where, counts)
	}
	text = fmt.Sprintf("  %s: %s\n      %s\n", summary.Printable(g.Name), text, phraseNodes(rule.Top, rule.Selected))
	if others := g.Count - rule.Selected; others > 0 {
		text += fmt.Sprintf("      and, outside the rule, %s\n", phraseNodes(rule.Exceptions, others))
	}
	return text
}

// fitsWell reports whether a rule's F1 score is at least halfway from that of naming the whole group to a perfect one.
func fitsWell(rule summary.Rule, g summary.GroupShare) bool {
	return share(2*rule.Selected, rule.Matches+g.Count) >= (1+share(2*g.Count, g.Population+g.Count))/2
}

// phraseNodes names the first of so many nodes.
func phraseNodes(first []summary.NamedNode, count int) string {
	names := make([]string, max(count, len(first)))
	for i, node := range first {
		names[i] = node.Name()
	}
	return show.Some(names, len(first))
}

func (r *reporter) writeGroups() {
	columns := tabwriter.NewWriter(&r.out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "  group\tnodes\tbounds\tselected\tplain top n by %s\n", summary.Printable(fmt.Sprint(r.doc.Stats["top_by"])))
	for _, g := range r.groups[:min(len(r.groups), reportedGroups)] {
		fmt.Fprintf(columns, "  %s\t%d\t%d to %d\t%d\t%d\n", summary.Printable(g.Name), g.Population, g.Min, g.Max, g.Count, g.Top)
	}
	_ = columns.Flush() // a strings.Builder cannot fail
	if more := len(r.groups) - reportedGroups; more > 0 {
		r.printf("  and %d more\n", more)
	}
	if r.doc.Stats["feasible"] == false {
		r.printf("%s\n", whyInfeasible(r.groups))
	}
}

// whyInfeasible says why the bounds are not met. There are two causes, and the second leaves no group under its min.
func whyInfeasible(groups []summary.GroupShare) string {
	for _, g := range groups {
		if g.Population < g.Min {
			return fmt.Sprintf("The bounds cannot be met: group %q is too small. It has %s for a min of %d, and is taken whole.",
				g.Name, show.Count(g.Population, "node", "nodes"), g.Min)
		}
	}
	return "Whole numbers of nodes cannot meet the four-fifths rule with this n, so each group gets its share, rounded. Raise n, or merge small groups."
}

func phraseLiterals(where []config.Literal) string {
	texts := make([]string, len(where))
	for i, l := range where {
		texts[i] = summary.Printable(l.String())
	}
	return strings.Join(texts, ", ")
}
