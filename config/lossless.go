package config

// Lossless holds the settings of a lossless summary.
type Lossless struct {
	// Effort scales the search that each event pays for. More gives a smaller summary; it is exact at any effort.
	Effort float64 `yaml:"effort"`
}

func defaultLossless() KindSettings { return &Lossless{Effort: 1} }

func (*Lossless) algorithms() []string { return []string{"search"} }

func (c *Lossless) validate(s scope, _ string) { s.at("effort").between(c.Effort, 0, 1000) }
