package advise

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// The most attributes that a description lists for a label, and values for an attribute.
const shownAttrs, shownValues = 30, 4

// Describe tells a person the sample's size, labels and attributes.
func (s *Sample) Describe(deletions int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s and %s", Count(s.View.NodeCount(), "node"), Count(s.View.EdgeCount(), "edge"))
	if deletions > 0 {
		fmt.Fprintf(&b, ", before %s", Count(deletions, "deletion"))
	}
	b.WriteString("\n")
	for _, label := range head(&b, "node label", s.NodeLabels(), MostLabels) {
		fmt.Fprintf(&b, "%s %s\n", Count(label.Count, "node"), labelled(label.Of))
		for _, a := range head(&b, "attribute", s.Attributes(label.Of), shownAttrs) {
			fmt.Fprintf(&b, "  %s: %s\n", summary.Printable(a.Name), a.describe(label.Count))
		}
	}
	for _, label := range head(&b, "edge label", s.EdgeLabels(nil), MostLabels) {
		fmt.Fprintf(&b, "%s %s\n", Count(label.Count, "edge"), labelled(label.Of))
	}
	return b.String()
}

// head returns the first items, and says so if there are more.
func head[T any](b *strings.Builder, what string, items []T, most int) []T {
	if len(items) > most {
		fmt.Fprintf(b, "(%d of %s)\n", most, Count(len(items), what))
	}
	return items[:min(len(items), most)]
}

func labelled(label string) string {
	if label == "" {
		return "with no label"
	}
	return "labelled " + summary.Printable(label)
}

func (a *Attribute) describe(nodes int) string {
	text := a.describeValues()
	if a.Holders < nodes {
		text += "; missing on " + Count(nodes-a.Holders, "node")
	}
	return text
}

func (a *Attribute) describeValues() string {
	many := len(a.Values) > shownValues
	switch {
	case many && a.Numeric():
		return fmt.Sprintf("numbers from %s to %s", humanize.Ftoa(a.Numbers[0]), humanize.Ftoa(a.Numbers[len(a.Numbers)-1]))
	case many && a.Values[0].Count == 1:
		return "text, different for each node"
	}
	var parts []string
	for _, v := range a.Values[:min(len(a.Values), shownValues)] {
		value := summary.Printable(fmt.Sprintf("%.40s", fmt.Sprint(v.Of.Any())))
		parts = append(parts, fmt.Sprintf("%s (%s)", value, humanize.Comma(int64(v.Count))))
	}
	text := strings.Join(parts, ", ")
	if many {
		text += " and " + Count(len(a.Values)-shownValues, "other value")
	}
	return text
}

// Count writes a number of things, as in "1 node" and "1,200 nodes".
func Count(n int, what string) string {
	if n != 1 {
		what += "s"
	}
	return humanize.Comma(int64(n)) + " " + what
}
