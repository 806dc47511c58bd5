package fgs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// selectedNode is a row of the table selected, as the news names it.
type selectedNode struct {
	summary.NamedNode
	Group string `json:"group"`
}

// whatChanged tells who entered and left each group's selection, and which groups' rules changed. Patterns are noise:
// they change with the selection, and often without it.
func whatChanged(before, after *summary.Document) ([]summary.Change, error) {
	was, wasErr := summary.Rows[selectedNode](before, "selected")
	now, nowErr := summary.Rows[selectedNode](after, "selected")
	rules, rulesErr := changedRules(before, after)
	if err := errors.Join(wasErr, nowErr, rulesErr); err != nil {
		return nil, err
	}
	id := func(row selectedNode) string { return row.Node }
	changes := slices.Concat(
		news.Few(byGroup("entered", news.Missing(now, was, id)), "groups gained nodes"),
		news.Few(byGroup("left", news.Missing(was, now, id)), "groups lost nodes"),
		news.Few(rules, "rules changed"),
	)
	if feasible := after.Stats["feasible"]; feasible != before.Stats["feasible"] {
		text := "Every group is within its bounds again."
		if feasible == false {
			text = "A group can no longer be kept within its bounds."
		}
		changes = slices.Insert(changes, 0, summary.Change{Type: "feasible", Text: text})
	}
	return changes, nil
}

func byGroup(verb string, rows []selectedNode) (changes []summary.Change) {
	var groups []string
	nodes := map[string][]summary.NamedNode{}
	for _, row := range rows {
		if nodes[row.Group] == nil {
			groups = append(groups, row.Group)
		}
		nodes[row.Group] = append(nodes[row.Group], row.NamedNode)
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

// ruleRow is a row of the table rules, as the news words it.
type ruleRow struct {
	Group string          `json:"group"`
	Where []summary.Trait `json:"where"`
}

func (r ruleRow) text() string {
	var literals []string
	for _, literal := range r.Where {
		literals = append(literals, summary.Printable(literal.Literal()))
	}
	return news.List(literals)
}

func changedRules(before, after *summary.Document) (changes []summary.Change, err error) {
	was, wasErr := summary.Rows[ruleRow](before, "rules")
	now, nowErr := summary.Rows[ruleRow](after, "rules")
	for _, rule := range now {
		at := slices.IndexFunc(was, func(old ruleRow) bool { return old.Group == rule.Group })
		if len(rule.Where) == 0 || at >= 0 && was[at].text() == rule.text() {
			continue
		}
		text := fmt.Sprintf("The rule for %s is now %s", summary.Printable(rule.Group), rule.text())
		if at >= 0 && len(was[at].Where) > 0 {
			text += "; it was " + was[at].text()
		}
		changes = append(changes, summary.Change{Type: "rule", About: rule.Group, Text: text + "."})
	}
	return changes, errors.Join(wasErr, nowErr)
}
