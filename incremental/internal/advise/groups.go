package advise

import (
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// Group is a suggested group, and its size in the sample.
type Group struct {
	Name  string
	Where config.Literal
	Size  int
}

// Population is the nodes of one label, divided into groups.
type Population struct {
	Label  string
	Size   int
	Groups []Group
	Attrs  []Attribute // those that settings can name, other than the one that makes the groups
}

// Population returns the largest label whose nodes fall into groups, or nil.
func (s *Sample) Population() *Population {
	labels := s.NodeLabels()
	for _, label := range labels[:min(len(labels), MostLabels)] {
		if !Writable(label.Of) {
			continue
		}
		attrs := slices.DeleteFunc(s.Attributes(label.Of), func(a Attribute) bool { return !Writable(a.Name) })
		best, bestRank := -1, 0
		for i := range attrs {
			if rank := attrs[i].rank(); rank > bestRank {
				best, bestRank = i, rank
			}
		}
		if best >= 0 {
			groups := attrs[best].groups()
			return &Population{Label: label.Of, Size: label.Count, Groups: groups, Attrs: slices.Delete(attrs, best, best+1)}
		}
	}
	return nil
}

// SmallestGroup returns the size of the smallest group.
func (p *Population) SmallestGroup() int {
	return slices.MinFunc(p.Groups, func(a, b Group) int { return a.Size - b.Size }).Size
}

// protected are the attributes across which fairness is usually asked for.
var protected = []string{"gender", "sex", "race", "ethnicity", "nationality"}

// rank says how well the attribute would make groups: 0 if not at all. Each term outweighs all that follow it:
// a protected attribute, then named groups before the halves of a range, then groups that are large and even.
func (a *Attribute) rank() int {
	groups := a.groups()
	if len(groups) < 2 {
		return 0
	}
	rank := 1
	if slices.Contains(protected, Fold(a.Name)) {
		rank += 400
	}
	if groups[0].Where.Op == "=" {
		rank += 200
	}
	covered := 0
	for _, g := range groups {
		covered += g.Size
	}
	return rank + 100*covered/a.Holders + 50*groups[1].Size/groups[0].Size
}

// mostGroups is as many as a reader compares at a glance.
const mostGroups = 4

// groups returns the attribute's common values or, if it is a quantity, its two halves.
func (a *Attribute) groups() []Group {
	if a.Quantity() {
		return a.halves()
	}
	var groups []Group
	for _, v := range a.Values[:min(len(a.Values), mostGroups)] {
		literal := config.Literal{Attr: a.Name, Op: "=", Value: v.Of.Any()}
		name := literal.String()
		if v.Of.Type == event.TypeText {
			name = v.Of.Text
		}
		common := 20*v.Count >= a.Holders && (v.Count > 1 || len(a.Values) < a.Holders)
		taken := slices.ContainsFunc(groups, func(g Group) bool { return g.Name == name })
		if common && name != "" && Writable(v.Of.Text) && !taken {
			groups = append(groups, Group{name, literal, v.Count})
		}
	}
	return groups
}

func (a *Attribute) halves() []Group {
	median := a.Numbers[len(a.Numbers)/2]
	below, _ := slices.BinarySearch(a.Numbers, median)
	if below == 0 {
		return nil
	}
	return []Group{
		{"high " + a.Name, config.Literal{Attr: a.Name, Op: ">=", Value: median}, len(a.Numbers) - below},
		{"low " + a.Name, config.Literal{Attr: a.Name, Op: "<", Value: median}, below},
	}
}

// Quantity reports whether the attribute is a number that measures something, and is no id or code.
func (a *Attribute) Quantity() bool {
	varied := len(a.Values) > mostGroups || len(a.Values) == a.Holders && a.Holders == mostGroups
	return a.Numeric() && varied && !strings.HasSuffix(Fold(a.Name), "id")
}
