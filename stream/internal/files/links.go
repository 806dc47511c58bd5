package files

import (
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// link is a column of a node table that refers to other nodes. It gives edges if no file has any of its own.
type link struct {
	at          int
	name, label string
	tree        bool     // it is named as a parent is
	list        bool     // a cell lists several nodes
	whole       bool     // the ids are whole numbers, which pandas writes as 2.0 in a column with gaps
	nulls       []string // what a root has
}

// linksFrom returns the columns that refer to the ids in another.
func (p *planner) linksFrom(node int) []link {
	var links []link
	ids := p.column(node)
	for at, name := range p.folded[:min(len(p.folded), profiledColumns)] {
		if at == node || name == "" {
			continue
		}
		l := link{at: at, name: p.headings[at].name, label: p.headings[at].name, tree: treeName.MatchString(name), whole: ids.numeric() && ids.fractions == 0}
		for _, mark := range slices.Concat(nullWords, []string{"0", "-1", "-", "#"}) {
			if ids.values[mark] == 0 {
				l.nulls = append(l.nulls, mark)
			}
		}
		l.list = slices.ContainsFunc(p.body, func(row []string) bool {
			items := splitCell(cell(row, at))
			return len(items) > 1 && ids.values[cell(row, at)] == 0 && slices.ContainsFunc(items, func(id string) bool { return ids.values[id] > 0 })
		})
		if p.refers(l, node) {
			links = append(links, l)
		}
	}
	if len(links) == 1 {
		links[0].label = ""
	}
	return links
}

// refers judges a column by how many of its values are other rows' ids. Numbers are so by chance, and need the name too.
// A count of friends has a name in the plural, as only a list of them otherwise has.
func (p *planner) refers(l link, node int) bool {
	ids, name := p.column(node), p.folded[l.at]
	known, values := map[string]bool{}, map[string]bool{}
	for _, row := range p.body {
		for _, target := range l.targets(cell(row, l.at), "") {
			values[target] = true
			if ids.values[target] > 0 && target != cell(row, node) {
				known[target] = true
			}
		}
	}
	named := (l.tree || linkName.MatchString(name) || l.list && slices.Contains(listNames, name)) && !describes(name) && (l.list || !strings.HasSuffix(name, "s"))
	switch {
	case name == "parent" || name == "parentid":
		return true
	case named:
		return len(known) > 0 && (2*len(known) >= len(values) || !p.whole)
	}
	return !ids.numeric() && len(known) > 1 && 10*len(known) >= 8*len(values)
}

var toCommas = strings.NewReplacer(";", ",", "|", ",")

// splitCell cuts a cell that lists ids, such as `b;c` or `[1, 2]`.
func splitCell(text string) []string {
	if strings.ContainsAny(text, ";|") {
		return splitList(toCommas.Replace(text))
	}
	return splitList(text)
}

// targets returns the ids in a cell, but for nulls and the row's own.
func (l *link) targets(text, own string) []string {
	targets := []string{text}
	if l.list {
		targets = splitCell(text)
	}
	for i := 0; l.whole && i < len(targets); i++ {
		targets[i] = wholeNumber(targets[i])
	}
	return slices.DeleteFunc(targets, func(id string) bool { return id == "" || id == own || slices.Contains(l.nulls, id) })
}

// addLinks appends the edges from a node to the nodes that its row refers to.
func (t *table) addLinks(b *event.Batch, node *event.Event, fields []string) error {
	for _, l := range t.plan.links {
		t.in.notice("link "+l.name, "edges run from each node to those in its column %s", decode.Quote(l.name))
		targets := l.targets(cell(fields, l.at), cell(fields, t.plan.node))
		if len(targets) == 0 {
			continue
		}
		for i := range targets {
			targets[i] = t.plan.nodeID.of(targets[i])
		}
		if err := t.in.addEdges(b, event.Event{Src: node.Node, Label: l.label, Time: node.Time, HasTime: node.HasTime}, targets); err != nil {
			return err
		}
	}
	return nil
}
