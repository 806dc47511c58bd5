package config

// Mapping says where an event's fields are in a JSON record of another shape.
type Mapping struct {
	Preset string `yaml:"preset"`
}

func (m *Mapping) validate(s scope) {
	if m.Preset != "" {
		s.at("preset").oneOf(m.Preset, "debezium", "neo4j")
	}
}
