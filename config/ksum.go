package config

// KSum holds the settings of a k-summary.
type KSum struct {
	K        int    `yaml:"k"`        // the most supernodes
	Norm     string `yaml:"norm"`     // l2 or l1
	Weighted bool   `yaml:"weighted"` // the matrix holds summed weights, not 0 and 1
	MinSize  int    `yaml:"min_size"` // the fewest members of a supernode
	// Part is the matrix to summarize: whole for A, symmetric for (A + Aᵀ)/2, or skew for (A − Aᵀ)/2.
	Part string `yaml:"part"`
}

func defaultKSum() KindSettings { return &KSum{Norm: "l2", MinSize: 1, Part: "whole"} }

func (*KSum) algorithms() []string { return []string{"search", "s2l", "s2a", "sketch", "cut"} }

func (c *KSum) validate(s scope, algorithm string) {
	s.at("k").atLeast(c.K, 1)
	s.at("norm").oneOf(c.Norm, "l2", "l1")
	s.at("min_size").atLeast(c.MinSize, 1)
	if s.at("part").oneOf(c.Part, "whole", "symmetric", "skew") {
		s.at("part").require(c.Part == "whole" || algorithm != "search",
			"is %s, but search summarizes the whole matrix; leave it out, or set algorithm to s2l, s2a, sketch or cut", c.Part)
	}
}
