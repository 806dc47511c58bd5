package config

// FGS holds the settings of a fair group summary.
type FGS struct {
	N int `yaml:"n"`
}

func defaultFGS() KindSettings { return &FGS{N: 100} }

func (*FGS) algorithms() []string { return []string{"inc", "online", "apx"} }

func (c *FGS) validate(s scope, _ string) {
	s.at("n").atLeast(c.N, 1)
}
