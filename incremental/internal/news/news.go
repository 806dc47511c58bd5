// Package news holds what kinds share in saying what changed between two documents: the wording, what counts as
// noise, and the comparison of two partitions.
package news

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/abridge-graph/abridge/incremental/summary"
)

const (
	// MostTold is how many changes of one type are told; the rest are counted.
	MostTold = 3
	// mostNamed is how many things one sentence names.
	mostNamed = 5
	// noticeable is the part by which a figure must change to be news.
	noticeable = 0.1
)

// Differs reports whether two figures are far enough apart to be news.
func Differs(before, after float64) bool {
	return math.Abs(after-before) > noticeable*max(math.Abs(before), math.Abs(after))
}

// Number writes a figure briefly.
func Number(x float64) string {
	if math.Abs(x) >= 100 {
		return humanize.CommafWithDigits(math.Round(x), 0)
	}
	return fmt.Sprintf("%.3g", x)
}

// List joins names, which are safe on a terminal, as in "a, b and c". Of many it names the first few.
func List(names []string) string {
	if len(names) > mostNamed+1 {
		names = append(slices.Clip(names[:mostNamed]), fmt.Sprintf("%s others", Number(float64(len(names)-mostNamed))))
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

// OfNodes returns news of some nodes, or none if there are none.
func OfNodes(changeType string, nodes []summary.NamedNode, sentence func(names string) string) []summary.Change {
	if len(nodes) == 0 {
		return nil
	}
	change := summary.Change{Type: changeType}
	var names []string
	for _, node := range nodes {
		change.Nodes = append(change.Nodes, node.Node)
		names = append(names, summary.Printable(node.Name()))
	}
	change.Text = sentence(List(names))
	return []summary.Change{change}
}

// Missing returns the rows whose key no other row has.
func Missing[Row any, Key comparable](rows, others []Row, key func(Row) Key) (missing []Row) {
	known := make(map[Key]bool, len(others))
	for _, row := range others {
		known[key(row)] = true
	}
	for _, row := range rows {
		if !known[key(row)] {
			missing = append(missing, row)
		}
	}
	return missing
}

// Few keeps the first changes, which are all of one type, and says how many more there were.
func Few(changes []summary.Change, what string) []summary.Change {
	if len(changes) <= MostTold+1 {
		return changes
	}
	rest := float64(len(changes) - MostTold)
	more := summary.Change{Type: "more", About: changes[0].Type, After: &rest, Text: fmt.Sprintf("And %s more %s.", Number(rest), what)}
	return append(changes[:MostTold], more)
}

// Quantity returns news of a figure that changed. The subject begins the sentence.
func Quantity(changeType, subject string, before, after float64) summary.Change {
	verb := "rose"
	if after < before {
		verb = "fell"
	}
	return summary.Change{
		Type: changeType, Before: &before, After: &after,
		Text: fmt.Sprintf("%s %s from %s to %s.", subject, verb, Number(before), Number(after)),
	}
}

// Figures tells of a change in the main figure, and in the size of the view.
func Figures(before, after *summary.Document, main string) (changes []summary.Change) {
	subjects := map[string]string{main: "The figure " + main, "nodes": "The number of nodes", "edges": "The number of edges"}
	for _, name := range slices.Compact([]string{main, "nodes", "edges"}) {
		was, wasKnown := before.Stats[name].(float64)
		now, nowKnown := after.Stats[name].(float64)
		if wasKnown && nowKnown && Differs(was, now) {
			change := Quantity("figure", subjects[name], was, now)
			change.About = name
			changes = append(changes, change)
		}
	}
	return changes
}
