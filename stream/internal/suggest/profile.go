package suggest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Profile gathers every node and edge that a sample ever had, so that a stream that deletes much still shows its shape.
type Profile struct {
	ids                 map[string]int
	nodes               []node
	edges               map[edge]struct{}
	names               map[string]string // labels and attributes' names, each stored once
	inserts, deletes    int
	firstTime, lastTime int64
	timed               bool
}

type node struct {
	label string
	attrs []event.Attr
}

type edge struct {
	src, dst int
	label    string
}

// NewProfile returns an empty profile.
func NewProfile() *Profile {
	return &Profile{ids: map[string]int{}, edges: map[edge]struct{}{}, names: map[string]string{}}
}

// Add is a Visit.
func (p *Profile) Add(_ *Source, e *event.Event) {
	if e.HasTime {
		if !p.timed {
			p.firstTime, p.lastTime, p.timed = e.Time, e.Time, true
		}
		p.firstTime, p.lastTime = min(p.firstTime, e.Time), max(p.lastTime, e.Time)
	}
	switch e.Op {
	case event.InsertEdge:
		p.edges[edge{p.number(e.Src), p.number(e.Dst), p.name(e.Label)}] = struct{}{}
		p.inserts++
	case event.SetNode:
		at := p.number(e.Node)
		n := &p.nodes[at]
		n.label = cmp.Or(p.name(e.Label), n.label)
		for _, a := range e.Attrs {
			n.attrs = slices.DeleteFunc(n.attrs, func(old event.Attr) bool { return old.Name == a.Name })
			if a.Name, a.Value.Text = p.name(a.Name), strings.Clone(a.Value.Text); a.Value.Type != event.TypeMissing {
				n.attrs = append(n.attrs, a)
			}
		}
	default:
		p.deletes++
	}
}

func (p *Profile) number(id string) int {
	at, known := p.ids[id]
	if !known {
		at, p.nodes = len(p.nodes), append(p.nodes, node{})
		p.ids[strings.Clone(id)] = at
	}
	return at
}

func (p *Profile) name(text string) string {
	kept, known := p.names[text]
	if !known {
		kept = strings.Clone(text)
		p.names[kept] = kept
	}
	return kept
}

// tally is how often something occurs.
type tally[T any] struct {
	of    T
	count int
}

// ranked lists the counts, the greatest first.
func ranked[T comparable](counts map[T]int) []tally[T] {
	type keyed struct {
		tally[T]
		key string
	}
	all := make([]keyed, 0, len(counts))
	for of, n := range counts {
		all = append(all, keyed{tally[T]{of, n}, fmt.Sprint(of)})
	}
	slices.SortFunc(all, func(a, b keyed) int { return cmp.Or(b.count-a.count, cmp.Compare(a.key, b.key)) })
	tallies := make([]tally[T], len(all))
	for i := range all {
		tallies[i] = all[i].tally
	}
	return tallies
}

func (p *Profile) nodeLabels() []tally[string] {
	counts := map[string]int{}
	for _, n := range p.nodes {
		counts[n.label]++
	}
	return ranked(counts)
}

// edgeLabels ranks the labels of the edges that pass the test.
func (p *Profile) edgeLabels(test func(edge) bool) []tally[string] {
	counts := map[string]int{}
	for e := range p.edges {
		if test(e) {
			counts[e.label]++
		}
	}
	return ranked(counts)
}

func anyEdge(edge) bool { return true }

// attribute is what the nodes of one label have under one name.
type attribute struct {
	name    string
	holders int
	values  []tally[event.Value]
	numbers []float64 // sorted; with repeats
}

func (a *attribute) numeric() bool { return 2*len(a.numbers) > a.holders }

// attributes returns those of the nodes with the label, by name.
func (p *Profile) attributes(label string) []attribute {
	counts := map[string]map[event.Value]int{}
	for _, n := range p.nodes {
		for _, a := range n.attrs {
			if n.label != label {
				break
			}
			if counts[a.Name] == nil {
				counts[a.Name] = map[event.Value]int{}
			}
			counts[a.Name][a.Value]++
		}
	}
	var all []attribute
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		a := attribute{name: name, values: ranked(counts[name])}
		for _, v := range a.values {
			if a.holders += v.count; v.of.Type == event.TypeNumber {
				a.numbers = append(a.numbers, slices.Repeat([]float64{v.of.Number}, v.count)...)
			}
		}
		slices.Sort(a.numbers)
		all = append(all, a)
	}
	return all
}

// symmetric reports whether there are edges and every one is also there reversed.
func (p *Profile) symmetric() bool {
	for e := range p.edges {
		if _, both := p.edges[edge{e.dst, e.src, e.label}]; !both {
			return false
		}
	}
	return len(p.edges) > 2
}

// The most lines that a report gives to each list.
const shownLabels, shownAttrs, shownValues = 10, 30, 4

// String describes the labels and attributes to a person.
func (p *Profile) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s and %s", count(len(p.nodes), "node"), count(len(p.edges), "edge"))
	if p.deletes > 0 {
		fmt.Fprintf(&b, ", before %s", count(p.deletes, "deletion"))
	}
	b.WriteString("\n")
	for _, label := range head(&b, "node label", p.nodeLabels(), shownLabels) {
		fmt.Fprintf(&b, "%s %s\n", count(label.count, "node"), labelled(label.of))
		for _, a := range head(&b, "attribute", p.attributes(label.of), shownAttrs) {
			fmt.Fprintf(&b, "  %s: %s\n", summary.Printable(a.name), a.describe(label.count))
		}
	}
	for _, label := range head(&b, "edge label", p.edgeLabels(anyEdge), shownLabels) {
		fmt.Fprintf(&b, "%s %s\n", count(label.count, "edge"), labelled(label.of))
	}
	return b.String()
}

// head returns the first items, and says so if there are more.
func head[T any](b *strings.Builder, what string, items []T, most int) []T {
	if len(items) > most {
		fmt.Fprintf(b, "(%d of %s)\n", most, count(len(items), what))
	}
	return items[:min(len(items), most)]
}

func labelled(label string) string {
	if label == "" {
		return "with no label"
	}
	return "labelled " + summary.Printable(label)
}

func (a *attribute) describe(nodes int) string {
	var text string
	switch {
	case a.numeric() && len(a.values) > shownValues:
		text = fmt.Sprintf("numbers from %s to %s", humanize.Ftoa(a.numbers[0]), humanize.Ftoa(a.numbers[len(a.numbers)-1]))
	case a.values[0].count == 1 && len(a.values) > shownValues:
		text = "text, different for each node"
	default:
		var parts []string
		for _, v := range a.values[:min(len(a.values), shownValues)] {
			parts = append(parts, fmt.Sprintf("%s (%s)", summary.Printable(fmt.Sprintf("%.40s", fmt.Sprint(v.of.Any()))), humanize.Comma(int64(v.count))))
		}
		if text = strings.Join(parts, ", "); len(a.values) > shownValues {
			text += " and " + count(len(a.values)-shownValues, "other value")
		}
	}
	if a.holders < nodes {
		text += "; missing on " + count(nodes-a.holders, "node")
	}
	return text
}

func count(n int, what string) string {
	if n != 1 {
		what += "s"
	}
	return humanize.Comma(int64(n)) + " " + what
}
