package config

// KSum holds the settings of a k-summary.
type KSum struct {
	K int `yaml:"k"`
}

func defaultKSum() KindSettings { return &KSum{} }

func (*KSum) algorithms() []string { return []string{"search", "s2l", "s2a", "sketch", "cut"} }

func (c *KSum) validate(s scope, _ string) {
	s.at("k").atLeast(c.K, 1)
}
