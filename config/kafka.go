package config

import "regexp"

// Kafka says where the brokers are and which topics to use.
type Kafka struct {
	Brokers     []string `yaml:"brokers"`  // none: start the embedded broker
	Embedded    string   `yaml:"embedded"` // where the embedded broker listens
	Input       string   `yaml:"input"`
	Inputs      []Input  `yaml:"inputs"` // several input topics, in place of Input
	Output      string   `yaml:"output"`
	DeadLetters string   `yaml:"dead_letters"`
	Group       string   `yaml:"group"` // offsets are committed under this name, for lag tools
}

// Input is one input topic and the shape of its records.
type Input struct {
	Topic   string   `yaml:"topic"`
	Mapping *Mapping `yaml:"mapping"` // nil: the top-level mapping
}

func defaultKafka() Kafka {
	return Kafka{Embedded: "127.0.0.1:9092", Input: "edges", Output: "summaries", DeadLetters: "edges.rejected", Group: "abridge"}
}

// InputTopics returns every input topic with the mapping that applies to it, if any.
func (c *Config) InputTopics() []Input {
	if len(c.Kafka.Inputs) == 0 {
		return []Input{{Topic: c.Kafka.Input, Mapping: c.Mapping}}
	}
	inputs := make([]Input, len(c.Kafka.Inputs))
	for i, in := range c.Kafka.Inputs {
		if inputs[i] = in; in.Mapping == nil {
			inputs[i].Mapping = c.Mapping
		}
	}
	return inputs
}

func (k *Kafka) validate(s scope) {
	used := map[string]bool{}
	distinct := func(at scope, topic string) {
		at.topic(topic)
		at.require(!used[topic], "topic %q is used twice; inputs, output and dead letters each need their own", topic)
		used[topic] = true
	}
	if len(k.Inputs) == 0 {
		distinct(s.at("input"), k.Input)
	}
	for i, in := range k.Inputs {
		distinct(s.at("inputs").index(i).at("topic"), in.Topic)
		if in.Mapping != nil {
			in.Mapping.validate(s.at("inputs").index(i).at("mapping"))
		}
	}
	distinct(s.at("output"), k.Output)
	distinct(s.at("dead_letters"), k.DeadLetters)
	s.at("group").require(k.Group != "", "is empty; name a consumer group")
	for i, broker := range k.Brokers {
		s.at("brokers").index(i).address(broker)
	}
	s.at("embedded").address(k.Embedded)
}

var topicName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)

func (s scope) topic(name string) {
	s.require(topicName.MatchString(name) && name != "." && name != "..",
		"%q is not a topic name; use up to 249 letters, digits, '.', '_' and '-'", name)
}
