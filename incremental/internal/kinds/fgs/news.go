package fgs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// whatChanged tells who entered and left each group's selection, and which groups' rules changed. Patterns are noise:
// they change with the selection, and often without it.
func whatChanged(before, after *summary.Document) ([]summary.Change, error) {
	was, wasErr := summary.Rows[summary.Selected](before, "selected")
	now, nowErr := summary.Rows[summary.Selected](after, "selected")
	rules, rulesErr := changedRules(before, after)
	if err := errors.Join(wasErr, nowErr, rulesErr); err != nil {
		return nil, err
	}
	id := func(row summary.Selected) string { return row.Node }
	changes := slices.Concat(
		news.Few(byGroup("entered", news.Missing(now, was, id)), "groups gained nodes"),
		news.Few(byGroup("left", news.Missing(was, now, id)), "groups lost nodes"),
		news.Few(rules, "rules changed"),
	)
	if feasible := after.Stats["feasible"]; feasible != before.Stats["feasible"] {
		text := "Every group is within its bounds again."
		if feasible == false {
			shares, _ := summary.GroupShares(&after.Header) // without them the sentence is only less exact
			text = whyInfeasible(shares)
		}
		changes = slices.Insert(changes, 0, summary.Change{Type: "feasible", Text: text})
	}
	return changes, nil
}

func byGroup(verb string, rows []summary.Selected) (changes []summary.Change) {
	var groups []string
	nodes := map[string][]summary.NamedNode{}
	for _, row := range rows {
		if nodes[row.Group] == nil {
			groups = append(groups, row.Group)
		}
		nodes[row.Group] = append(nodes[row.Group], summary.NamedNode{Node: row.Node, Caption: row.Caption})
	}
	slices.Sort(groups)
	for _, group := range groups {
		change := news.OfNodes(verb, nodes[group], func(names string) string {
			return fmt.Sprintf("%s %s the selection for %s.", names, verb, summary.Printable(group))
		})[0]
		change.About = group
		changes = append(changes, change)
	}
	return changes
}

func ruleText(rule summary.Rule) string {
	var texts []string
	for _, l := range readLiterals(rule.Where) {
		texts = append(texts, summary.Printable(l.String()))
	}
	return news.List(texts)
}

func changedRules(before, after *summary.Document) (changes []summary.Change, err error) {
	was, wasErr := summary.Rows[summary.Rule](before, "rules")
	now, nowErr := summary.Rows[summary.Rule](after, "rules")
	for _, rule := range now {
		at := slices.IndexFunc(was, func(old summary.Rule) bool { return old.Group == rule.Group })
		if len(rule.Where) == 0 || at >= 0 && ruleText(was[at]) == ruleText(rule) {
			continue
		}
		text := fmt.Sprintf("The rule for %s is now %s", summary.Printable(rule.Group), ruleText(rule))
		if at >= 0 && len(was[at].Where) > 0 {
			text += "; it was " + ruleText(was[at])
		}
		changes = append(changes, summary.Change{Type: "rule", About: rule.Group, Text: text + "."})
	}
	return changes, errors.Join(wasErr, nowErr)
}
