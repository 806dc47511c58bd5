package config

import (
	"maps"
	"slices"
)

const (
	maxInstances       = 1e15    // a query's id stays exact in JSON
	maxSearched        = 1 << 16 // for the algorithms that cover every instance
	maxValues          = 4096
	maxWindow          = 1024
	leastDerivedValues = 3 // that a variable without values may take from the graph
)

// QGen holds the settings of fair query generation.
type QGen struct {
	Template     Template         `yaml:"template"`
	Values       map[string][]any `yaml:"values"` // by range variable; one left out takes values from the graph
	Groups       []Group          `yaml:"groups"`
	Diversity    []string         `yaml:"diversity"`     // the attributes in which matches should differ
	EditDistance []string         `yaml:"edit_distance"` // those of them whose texts differ by degrees
	Lambda       float64          `yaml:"lambda"`        // the weight of difference against relevance
	Relevance    string           `yaml:"relevance"`     // a numeric attribute; empty: every match counts 1
	Epsilon      float64          `yaml:"epsilon"`
	K            int              `yaml:"k"` // 0: no bound
	Window       int              `yaml:"window"`
	Preference   float64          `yaml:"preference"` // the R-indicator's weight of coverage against diversity
}

func defaultQGen() KindSettings {
	return &QGen{Lambda: 0.5, Epsilon: 0.01, Window: 40, Preference: 0.5}
}

func (*QGen) algorithms() []string { return []string{"online", "rf", "bi", "enum", "kung"} }

func (c *QGen) validate(s scope, algorithm string) {
	if ranges, edges := c.Template.validate(s.at("template")); ranges != nil {
		c.validateValues(s.at("values"), ranges)
		c.validateSpace(s.at("template"), algorithm, ranges, len(edges))
	}
	s.at("groups").require(len(c.Groups) > 0, "is required; list groups such as {name: women, where: [gender = F], min: 20}")
	s.at("groups").groups(c.Groups)
	for i, g := range c.Groups {
		at := s.at("groups").index(i)
		at.at("max").require(g.Max == nil, "has no meaning here, where coverage falls with every match above min; remove it")
		at.at("min").require(g.Min < 1<<31, "is more than a graph can hold; lower it")
	}
	for i, attr := range c.Diversity {
		s.at("diversity").index(i).attribute(attr)
	}
	for i, attr := range c.EditDistance {
		s.at("edit_distance").index(i).require(slices.Contains(c.Diversity, attr), "%q is not under diversity; list it there too", attr)
	}
	if c.Relevance != "" {
		s.at("relevance").attribute(c.Relevance)
	}
	s.at("lambda").between(c.Lambda, 0, 1)
	s.at("preference").between(c.Preference, 0, 1)
	s.at("epsilon").between(c.Epsilon, 0, 1000)
	if c.K != 0 || s.at("k").given() {
		s.at("k").require(c.K > 0, "is %d; set it to 1 or more, or leave it out for no bound", c.K)
	}
	s.at("window").between(float64(c.Window), 1, maxWindow)
}

func (c *QGen) validateValues(s scope, ranges map[string][]string) {
	for _, name := range slices.Sorted(maps.Keys(c.Values)) {
		at, values := s.at(name), c.Values[name]
		if !at.require(len(ranges) > 0, "the template has no range variables; write one as attr >= $%s", name) ||
			!at.oneOf(name, slices.Sorted(maps.Keys(ranges))...) ||
			!at.require(len(values) > 0 && len(values) <= maxValues, "has %d values; give 1 to %d, or leave it out to take them from the graph", len(values), maxValues) {
			continue
		}
		for i, value := range values {
			before := len(s.found.faults)
			for _, op := range ranges[name] {
				at.index(i).comparable(op, value)
			}
			if len(s.found.faults) == before {
				at.index(i).require(slices.Index(values, value) == i, "%v is listed twice; remove one", value)
			}
		}
	}
}

func (c *QGen) validateSpace(s scope, algorithm string, ranges map[string][]string, edgeVariables int) {
	instances := float64(int(1) << edgeVariables)
	for _, name := range slices.Sorted(maps.Keys(ranges)) {
		if values, given := c.Values[name]; given {
			instances *= float64(1 + len(values))
		} else {
			instances *= 1 + leastDerivedValues
		}
	}
	if s.require(instances <= maxInstances, "has %.3g instances, over the limit of %g; use fewer variables or values", instances, maxInstances) {
		s.require(algorithm == "online" || instances <= maxSearched,
			"has %.0f instances, and %s takes at most %d; use fewer variables or values, or algorithm online, which samples", instances, algorithm, maxSearched)
	}
}
