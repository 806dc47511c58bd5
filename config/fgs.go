package config

import (
	"strconv"
	"strings"
)

// Limits on a fair group summary's settings.
const (
	maxFGSNodes    = 10_000
	maxFGSRadius   = 5
	maxFGSGroups   = 256
	maxFGSDescribe = 32
	maxFGSSamples  = 1 << 22
	maxFGSBudget   = 100_000_000
)

// FGS holds the settings of a fair group summary.
type FGS struct {
	Focus   string  `yaml:"focus"` // the label of the group nodes
	Groups  []Group `yaml:"groups"`
	GroupBy string  `yaml:"group_by"` // in place of Groups: one group for each value of this attribute
	// Fairness makes the bounds: equal, proportional or four-fifths. If it is empty, Groups carry their
	// own bounds, and GroupBy is proportional.
	Fairness  string     `yaml:"fairness"`
	Tolerance *float64   `yaml:"tolerance"` // nil: 0.1 for proportional, 0 for equal
	Utility   FGSUtility `yaml:"utility"`
	N         int        `yaml:"n"`
	R         int        `yaml:"r"`
	K         *int       `yaml:"k"`        // nil: no bound
	Describe  []string   `yaml:"describe"` // the attributes that patterns may test; nil: any
	Witnesses bool       `yaml:"witnesses"`
	Budget    *int       `yaml:"budget"` // search steps for one pattern in one batch; nil: by R
}

// FGSUtility says what a selection is worth.
type FGSUtility struct {
	Kind        string  `yaml:"kind"`        // influence, sum or cascade
	Attr        string  `yaml:"attr"`        // for sum
	Probability float64 `yaml:"probability"` // for cascade: the chance that an edge passes it on
	Samples     int     `yaml:"samples"`     // for cascade: how many to select on; 0 chooses from the graph
}

func defaultFGS() KindSettings {
	return &FGS{N: 100, R: 2, Utility: FGSUtility{Kind: "influence", Probability: 0.1}}
}

func (*FGS) algorithms() []string { return []string{"inc", "online", "apx"} }

func (c *FGS) validate(s scope, _ string) {
	within := func(key string, value, most int) bool {
		return s.at(key).require(value >= 1 && value <= most, "is %d; set it between 1 and %d", value, most)
	}
	within("r", c.R, maxFGSRadius)
	if c.K != nil {
		s.at("k").require(*c.K >= 1, "is %d; set it to 1 or more, or leave it out for no bound", *c.K)
	}
	if c.Budget != nil {
		within("budget", *c.Budget, maxFGSBudget)
	}
	s.at("describe").require(len(c.Describe) <= maxFGSDescribe, "lists %d attributes; the limit is %d", len(c.Describe), maxFGSDescribe)
	for i, attr := range c.Describe {
		s.at("describe").index(i).measurable(attr)
	}
	c.Utility.validate(s.at("utility"))
	if within("n", c.N, maxFGSNodes) && c.validateGroups(s) {
		c.validateBounds(s)
	}
}

// measurable accepts an attribute or a degree.
func (s scope) measurable(attr string) {
	s.require(attr == "@in" || attr == "@out" || attr != "" && attr[0] != '@', "%q will not do; name an attribute, @in or @out", attr)
}

func (u *FGSUtility) validate(s scope) {
	if !s.at("kind").oneOf(u.Kind, "influence", "sum", "cascade") {
		return
	}
	if u.Kind != "sum" {
		s.at("attr").require(u.Attr == "", "applies to kind sum only; set kind: sum or remove it")
	} else if s.at("attr").require(u.Attr != "", "is required; name the attribute to add up") {
		s.at("attr").measurable(u.Attr)
	}
	if u.Kind == "cascade" {
		s.at("probability").between(u.Probability, 0, 1)
		s.at("samples").between(float64(u.Samples), 0, maxFGSSamples)
		return
	}
	for _, key := range []string{"probability", "samples"} {
		s.at(key).require(!s.at(key).given(), "applies to kind cascade only; set kind: cascade or remove it")
	}
}

func (c *FGS) validateGroups(s scope) bool {
	if c.GroupBy != "" {
		return s.at("group_by").require(len(c.Groups) == 0, "cannot stand beside groups; remove one") &&
			s.at("group_by").require(c.GroupBy[0] != '@', "%q is built in; name an attribute, or list groups", c.GroupBy)
	}
	s.at("groups").groups(c.Groups)
	return s.at("groups").require(len(c.Groups) > 0, "is required; list the groups, or set group_by to an attribute") &&
		s.at("groups").require(len(c.Groups) <= maxFGSGroups, "lists %d groups; the limit is %d", len(c.Groups), maxFGSGroups)
}

func (c *FGS) validateBounds(s scope) {
	ruled := c.Fairness != "" || c.GroupBy != ""
	if c.Tolerance != nil && s.at("tolerance").between(*c.Tolerance, 0, 1) {
		s.at("tolerance").require(ruled && c.Fairness != "four-fifths", "applies to fairness equal and proportional only; remove it")
	}
	if !ruled {
		var terms []string
		total := 0.0
		for _, g := range c.Groups {
			terms, total = append(terms, strconv.Itoa(g.Min)), total+float64(g.Min)
		}
		s.at("groups").require(total <= float64(c.N), "the minimums need %s = %.0f nodes, but n is %d; raise n or lower a min",
			strings.Join(terms, " + "), total, c.N)
		return
	}
	if c.Fairness != "" && s.at("fairness").oneOf(c.Fairness, "equal", "proportional", "four-fifths") && c.Fairness != "proportional" {
		s.at("fairness").require(len(c.Groups) <= c.N, "%s needs a node from each group, %d × 1 = %[2]d nodes, but n is %d; raise n or merge groups",
			c.Fairness, len(c.Groups), c.N)
	}
	for i, g := range c.Groups {
		s.at("groups").index(i).require(g.Min == 0 && g.Max == nil, "has its own min or max, but fairness makes the bounds; remove one")
	}
}
