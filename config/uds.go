package config

// UDS holds the settings of a utility-driven summary.
type UDS struct {
	Threshold float64 `yaml:"threshold"`
}

func defaultUDS() KindSettings { return &UDS{Threshold: 0.9} }

func (*UDS) algorithms() []string { return []string{"search", "memoized", "exhaustive"} }

func (c *UDS) validate(s scope, _ string) {
	s.at("threshold").between(c.Threshold, 0, 1)
}
