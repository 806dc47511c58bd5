package config

import "slices"

// KDAG holds the settings of a top-k summary of a hierarchy.
type KDAG struct {
	K int `yaml:"k"`
	// Weight is the attribute that holds a node's weight. Without it or WeightEdges, every node weighs 1.
	Weight string `yaml:"weight"`
	// WeightEdges is the label of edges that are counted as the weight of the node they point at.
	// They are no part of the hierarchy.
	WeightEdges string `yaml:"weight_edges"`
	// Reverse says that edges point from child to parent.
	Reverse     bool   `yaml:"reverse"`
	Correlation string `yaml:"correlation"` // inverse, linear or exponential
	// Alpha makes pcgs prune more, and above 1 it may score less than greedy.
	Alpha float64 `yaml:"alpha"`
	// NameAttr is the attribute that a pick's row carries as its name.
	NameAttr string `yaml:"name_attr"`
}

func defaultKDAG() KindSettings { return &KDAG{Correlation: "inverse", Alpha: 1, NameAttr: "name"} }

func (*KDAG) algorithms() []string { return []string{"inc", "greedy", "ext", "pcgs"} }

func (c *KDAG) validate(s scope, algorithm string) {
	s.at("k").atLeast(c.K, 1)
	s.at("correlation").oneOf(c.Correlation, "inverse", "linear", "exponential")
	s.at("weight_edges").require(c.Weight == "" || c.WeightEdges == "", "cannot be set beside weight; remove one")
	if s.at("alpha").between(c.Alpha, 1, 1000) {
		s.at("alpha").require(c.Alpha == 1 || algorithm == "pcgs", "has no effect on %s; remove it, or set algorithm: pcgs", algorithm)
	}
}

func (c *KDAG) validateView(s scope, edgeLabels []string) {
	seen := c.WeightEdges == "" || edgeLabels == nil || slices.Contains(edgeLabels, c.WeightEdges)
	s.at("weight_edges").require(seen, "%q is not in edge_labels, so every weight would be 0; add it there", c.WeightEdges)
}
