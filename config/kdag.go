package config

// KDAG holds the settings of a top-k summary of a hierarchy.
type KDAG struct {
	K int `yaml:"k"`
}

func defaultKDAG() KindSettings { return &KDAG{} }

func (*KDAG) algorithms() []string { return []string{"inc", "greedy", "ext", "pcgs"} }

func (c *KDAG) validate(s scope, _ string) {
	s.at("k").atLeast(c.K, 1)
}
