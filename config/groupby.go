package config

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// GroupBy holds the settings of a summary that groups nodes and edges by their labels and attributes.
type GroupBy struct {
	By        []Grouping `yaml:"by"`      // the nodes' attributes
	EdgeBy    []Grouping `yaml:"edge_by"` // the edges' attributes
	Aggregate Aggregates `yaml:"aggregate"`
	// MaxGroups is the most groups of nodes. With more, or with a hundred times as many groups of edges, the summary fails.
	MaxGroups int `yaml:"max_groups"`
}

// Aggregates are what to compute for each group.
type Aggregates struct {
	Nodes []Aggregate `yaml:"nodes"`
	Edges []Aggregate `yaml:"edges"`
}

// Grouping is an attribute's name, or a name and the width of the bands that its numbers are put in, as in age/10.
type Grouping string

// Parts returns the attribute, and the width if there is one.
func (g Grouping) Parts() (attr string, width float64, banded bool) {
	slash := strings.LastIndexByte(string(g), '/')
	width, err := strconv.ParseFloat(strings.TrimSpace(string(g[slash+1:])), 64)
	if slash < 0 || err != nil || math.IsNaN(width) || math.IsInf(width, 0) {
		return string(g), 0, false
	}
	return strings.TrimSpace(string(g[:slash])), width, true
}

// Aggregate is sum(attr), avg(attr), min(attr) or max(attr).
type Aggregate string

// Parts returns the function and the attribute. The attribute is empty if the text has another form.
func (a Aggregate) Parts() (function, attr string) {
	function, rest, _ := strings.Cut(string(a), "(")
	attr, closed := strings.CutSuffix(rest, ")")
	if !closed {
		return function, ""
	}
	return function, strings.TrimSpace(attr)
}

func defaultGroupBy() KindSettings { return &GroupBy{MaxGroups: 10_000} }

func (*GroupBy) algorithms() []string { return []string{"exact"} }

func (c *GroupBy) validate(s scope, _ string) {
	validateGroupings(s.at("by"), c.By, nodeBuiltIns)
	validateGroupings(s.at("edge_by"), c.EdgeBy, nil)
	validateAggregates(s.at("aggregate").at("nodes"), c.Aggregate.Nodes, nodeBuiltIns)
	validateAggregates(s.at("aggregate").at("edges"), c.Aggregate.Edges, nil)
	s.at("max_groups").require(c.MaxGroups >= 1 && c.MaxGroups <= math.MaxInt32, "is %d; set it to a number of groups, such as 10000", c.MaxGroups)
}

var nodeBuiltIns = []string{"@id", "@in", "@out"}

func validateGroupedAttr(s scope, attr string, builtIns []string) {
	s.require(attr != "", "names no attribute")
	if attr == "@label" {
		s.fail("is not needed: groups always differ by label")
	} else if strings.HasPrefix(attr, "@") {
		s.require(slices.Contains(builtIns, attr), "%q is unknown; nodes have %s, and edges have none like them", attr, strings.Join(nodeBuiltIns, ", "))
	}
}

func validateGroupings(s scope, groupings []Grouping, builtIns []string) {
	for i, grouping := range groupings {
		attr, width, banded := grouping.Parts()
		validateGroupedAttr(s.index(i), attr, builtIns)
		s.index(i).require(!banded || width > 0, "%q has bands of width %v; use a width above 0, as in age/10", grouping, width)
		s.index(i).require(slices.Index(groupings, grouping) == i, "%q is listed twice", grouping)
	}
}

func validateAggregates(s scope, aggregates []Aggregate, builtIns []string) {
	for i, aggregate := range aggregates {
		function, attr := aggregate.Parts()
		if attr == "" || !slices.Contains([]string{"sum", "avg", "min", "max"}, function) {
			s.index(i).fail("%q is no aggregate; write sum(attr), avg(attr), min(attr) or max(attr). Counts are always there", aggregate)
			continue
		}
		validateGroupedAttr(s.index(i), attr, builtIns)
		s.index(i).require(slices.Index(aggregates, aggregate) == i, "%q is listed twice", aggregate)
	}
}
