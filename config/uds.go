package config

import "math"

// UDS holds the settings of a utility-driven summary.
type UDS struct {
	Threshold  float64 `yaml:"threshold"`  // the share of the graph's utility to keep; 1 is lossless
	Importance string  `yaml:"importance"` // how edges are scored
	// Keep leaves the top nodes by PageRank alone in their supernodes: a share if below 1, else a count.
	// It applies to the algorithm search.
	Keep     float64 `yaml:"keep"`
	Weighted bool    `yaml:"weighted"` // an edge's importance is multiplied by its weight
	// Faithful also keeps three quarters of the edges, and invents at most one pair for each edge.
	// Nil leaves it to IsFaithful.
	Faithful *bool `yaml:"faithful"`
}

const defaultThreshold = 0.9

// IsFaithful reports whether a summary with these settings and that algorithm is faithful. Unless Faithful says,
// it is with search at the default threshold. A file that gives any threshold gets false.
func (c *UDS) IsFaithful(algorithm string) bool {
	if c.Faithful != nil {
		return *c.Faithful
	}
	return algorithm == "search" && c.Threshold == defaultThreshold
}

func defaultUDS() KindSettings {
	return &UDS{Threshold: defaultThreshold, Importance: "betweenness", Keep: 0.01}
}

func (*UDS) algorithms() []string { return []string{"search", "memoized", "exhaustive"} }

func (c *UDS) validate(s scope, algorithm string) {
	s.at("threshold").between(c.Threshold, 0, 1)
	if c.Faithful == nil && s.at("threshold").given() {
		c.Faithful = new(false)
	}
	s.at("importance").oneOf(c.Importance, "betweenness", "uniform", "degree", "pagerank", "eigenvector",
		"current-flow", "communicability", "communicability-betweenness")
	keep := s.at("keep")
	keep.require(c.Keep >= 0 && c.Keep <= math.MaxInt32 && (c.Keep < 1 || c.Keep == math.Floor(c.Keep)),
		"is %v; set it to a share from 0 to below 1, or to a whole number of nodes", c.Keep)
	keep.require(algorithm == "search" || c.Keep == 0 || !keep.given(), "applies to algorithm search only; remove it, or use search")
}
