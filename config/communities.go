package config

// Communities holds the settings of a summary by communities.
type Communities struct {
	Resolution float64 `yaml:"resolution"` // higher gives more and smaller communities
	Weighted   bool    `yaml:"weighted"`   // an edge counts as its weight, not as 1
}

func defaultCommunities() KindSettings { return &Communities{Resolution: 1} }

func (*Communities) algorithms() []string { return []string{"leiden"} }

func (c *Communities) validate(s scope, _ string) {
	s.at("resolution").between(c.Resolution, 0, 1e6)
}
