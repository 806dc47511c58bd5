package suggest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// group is a suggested group, and its size in the sample.
type group struct {
	Name  string
	Where config.Literal
	Size  int
}

// population is the nodes of one label, divided into groups.
type population struct {
	Label  string
	Size   int
	Groups []group
	attrs  []attribute // those that settings can name, other than the one that makes the groups
}

// choosePopulation returns the largest label whose nodes fall into groups, or nil.
func (p *Profile) choosePopulation() *population {
	labels := p.nodeLabels()
	for _, label := range labels[:min(len(labels), shownLabels)] {
		attrs := slices.DeleteFunc(p.attributes(label.of), func(a attribute) bool { return !writable(a.name) || !writable(label.of) })
		best, bestRank := -1, 0
		for i := range attrs {
			if rank := attrs[i].rank(); rank > bestRank {
				best, bestRank = i, rank
			}
		}
		if best >= 0 {
			groups := attrs[best].groups()
			return &population{Label: label.of, Size: label.count, Groups: groups, attrs: slices.Delete(attrs, best, best+1)}
		}
	}
	return nil
}

// writable reports whether a name or a value can stand in a literal, and reads back as itself.
func writable(text string) bool {
	return !strings.ContainsAny(text, "<>=$\n") && !strings.HasPrefix(text, "@") && !strings.HasSuffix(text, "!") &&
		text == strings.TrimSpace(text) && len(text) <= 200
}

// protected are the attributes across which fairness is usually asked for.
var protected = []string{"gender", "sex", "race", "ethnicity", "nationality"}

// rank says how well the attribute would make groups: 0 if not at all.
func (a *attribute) rank() int {
	groups := a.groups()
	if len(groups) < 2 {
		return 0
	}
	covered := 0
	for _, g := range groups {
		covered += g.Size
	}
	// A few large, even groups are best, and named ones are better than the halves of a range.
	rank := 1 + 100*covered/a.holders + 50*groups[1].Size/groups[0].Size
	if groups[0].Where.Op == "=" {
		rank += 200
	}
	if slices.Contains(protected, decode.Fold(a.name)) {
		rank += 400
	}
	return rank
}

const mostGroups = 4

// groups returns the attribute's common values or, if it is a quantity, its two halves.
func (a *attribute) groups() []group {
	if a.quantity() {
		median := a.numbers[len(a.numbers)/2]
		below, _ := slices.BinarySearch(a.numbers, median)
		if below == 0 {
			return nil
		}
		return []group{
			{"high " + a.name, config.Literal{Attr: a.name, Op: ">=", Value: median}, len(a.numbers) - below},
			{"low " + a.name, config.Literal{Attr: a.name, Op: "<", Value: median}, below},
		}
	}
	var groups []group
	for _, v := range a.values[:min(len(a.values), mostGroups)] {
		literal := config.Literal{Attr: a.name, Op: "=", Value: v.of.Any()}
		name := literal.String()
		if v.of.Type == event.TypeText {
			name = v.of.Text
		}
		common := 20*v.count >= a.holders && (v.count > 1 || len(a.values) < a.holders)
		if common && name != "" && writable(v.of.Text) && !slices.ContainsFunc(groups, func(g group) bool { return g.Name == name }) {
			groups = append(groups, group{name, literal, v.count})
		}
	}
	return groups
}

// quantity reports whether the attribute is a number that measures something, and is no id or code.
func (a *attribute) quantity() bool {
	varied := len(a.values) > mostGroups || len(a.values) == a.holders && a.holders == mostGroups
	return a.numeric() && varied && !strings.HasSuffix(decode.Fold(a.name), "id")
}

// fairSelection is the settings of a suggested fgs summary.
type fairSelection struct {
	*population
	N, Min, Max int
}

func suggestSelection(people *population) *fairSelection {
	groups, members := len(people.Groups), 0
	for _, g := range people.Groups {
		members += g.Size
	}
	share := max(1, min(10, members/(4*groups)))
	s := &fairSelection{population: people, N: share * groups, Max: share + (share+4)/5}
	s.Min = min(share-share/5, people.smallestGroup())
	return s
}

func (p *population) smallestGroup() int {
	return slices.MinFunc(p.Groups, func(a, b group) int { return a.Size - b.Size }).Size
}

// search is the settings of a suggested qgen summary: members of the groups with a neighbour.
type search struct {
	*population
	Edge      string
	Outward   bool   // the edge leaves the member
	Quantity  string // an attribute to tighten, or ""
	Diversity []string
	Min       int
}

func (p *Profile) suggestSearch(people *population) *search {
	s := &search{population: people, Min: max(1, min(20, people.smallestGroup()/4))}
	into := p.edgeLabels(func(e edge) bool { return p.nodes[e.dst].label == people.Label && writable(e.label) })
	out := p.edgeLabels(func(e edge) bool { return p.nodes[e.src].label == people.Label && writable(e.label) })
	switch s.Outward = len(into) == 0 || len(out) > 0 && out[0].count > into[0].count; {
	case !s.Outward:
		s.Edge = into[0].of
	case len(out) > 0:
		s.Edge = out[0].of
	default:
		return nil
	}
	for _, a := range people.attrs {
		if a.quantity() && 2*a.holders > people.Size {
			s.Quantity = cmp.Or(s.Quantity, a.name)
		}
		if len(s.Diversity) < 3 && len(a.values) > 1 && (a.quantity() || 2*len(a.values) < a.holders) {
			s.Diversity = append(s.Diversity, a.name)
		}
	}
	return s
}

// hierarchy is the settings of a suggested kdag summary.
type hierarchy struct {
	Edge    string
	Reverse bool
	Weight  string
	K       int
}

var hierarchyLabels = []string{"isa", "parent", "parentof", "child", "childof", "partof", "subclassof", "reportsto", "contains", "broader"}

// suggestHierarchy looks for a label whose edges have no cycle and are about as many as their nodes.
func (p *Profile) suggestHierarchy() *hierarchy {
	labels := p.edgeLabels(anyEdge)
	for _, label := range labels[:min(len(labels), shownLabels)] {
		s := p.shapeOf(label.of)
		named := slices.Contains(hierarchyLabels, decode.Fold(label.of))
		if s.depth < 2 || !writable(label.of) || label.of == "" && len(labels) > 1 ||
			!named && (s.depth < 3 || label.count > 2*s.nodes || 2*min(s.sources, s.sinks) > max(s.sources, s.sinks)) {
			continue
		}
		h := &hierarchy{Edge: label.of, Reverse: s.sinks < s.sources, K: max(1, min(20, s.nodes/4))}
		for _, a := range p.attributes(p.nodeLabels()[0].of) {
			if a.numeric() && a.numbers[0] >= 0 && slices.Contains([]string{"weight", "count", "frequency", "size", "views"}, strings.ToLower(a.name)) {
				h.Weight = cmp.Or(h.Weight, a.name)
			}
		}
		return h
	}
	return nil
}

type shape struct {
	nodes, sources, sinks int
	depth                 int // the nodes on the longest path, or 0 if there is a cycle
}

// shapeOf peels the graph of one edge label, level by level from its sources.
func (p *Profile) shapeOf(label string) (s shape) {
	next, waiting := make([][]int, len(p.nodes)), make([]int, len(p.nodes))
	for e := range p.edges {
		if e.label == label {
			next[e.src] = append(next[e.src], e.dst)
			waiting[e.dst]++
		}
	}
	var level []int
	for v := range p.nodes {
		switch {
		case waiting[v] == 0 && next[v] == nil:
			continue
		case waiting[v] == 0:
			level = append(level, v)
		case next[v] == nil:
			s.sinks++
		}
		s.nodes++
	}
	s.sources = len(level)
	peeled := 0
	for ; len(level) > 0; s.depth++ {
		var below []int
		for _, v := range level {
			for _, w := range next[v] {
				if waiting[w]--; waiting[w] == 0 {
					below = append(below, w)
				}
			}
		}
		peeled, level = peeled+len(level), below
	}
	if peeled < s.nodes {
		s.depth = 0
	}
	return s
}
