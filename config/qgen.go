package config

// QGen holds the settings of fair query generation.
type QGen struct {
	Window int `yaml:"window"`
}

func defaultQGen() KindSettings { return &QGen{Window: 40} }

func (*QGen) algorithms() []string { return []string{"online", "rf", "bi", "enum", "kung"} }

func (c *QGen) validate(s scope, _ string) {
	s.at("window").atLeast(c.Window, 1)
}
