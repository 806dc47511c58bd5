// Package config holds Abridge's settings: plain structs, their defaults and strict validation.
package config

import (
	"regexp"
	"time"
)

// Config is a whole settings file. Start from Default, Load or Parse.
type Config struct {
	Kafka     Kafka     `yaml:"kafka"`
	State     string    `yaml:"state"`
	HTTP      HTTP      `yaml:"http"`
	Graph     Graph     `yaml:"graph"`
	Batch     Batch     `yaml:"batch"`
	Mapping   *Mapping  `yaml:"mapping"`
	Files     Files     `yaml:"files"`
	OnError   string    `yaml:"on_error"` // empty: dead-letter for a topic, stop for a file
	Limits    Limits    `yaml:"limits"`
	Cluster   Cluster   `yaml:"cluster"`
	Seed      uint64    `yaml:"seed"`
	Summaries []Summary `yaml:"summaries"`
}

// What on_error may say about a bad record.
const (
	OnErrorStop       = "stop"
	OnErrorSkip       = "skip"
	OnErrorDeadLetter = "dead-letter"
)

// Graph says how events become a graph.
type Graph struct {
	Name     string        `yaml:"name"`
	Directed bool          `yaml:"directed"`
	PerKey   bool          `yaml:"per_key"`   // each record key is a graph of its own
	TTL      time.Duration `yaml:"ttl"`       // 0: edges never expire
	MaxAhead time.Duration `yaml:"max_ahead"` // with TTL, how far past the present an event may move the window
	Weights  string        `yaml:"weights"`   // "last" or "sum"
	// Caption lists attributes, and a node is shown by the first that it has. Nil means name, title and the like.
	// It is a pointer so that Graph stays comparable.
	Caption *[]string `yaml:"caption"`
}

// Batch says when a batch closes.
type Batch struct {
	Size int           `yaml:"size"`
	Wait time.Duration `yaml:"wait"`
}

// Limits bound what the daemon takes in and sends out.
type Limits struct {
	Record  Size `yaml:"record"`  // a larger input record is rejected
	Message Size `yaml:"message"` // a larger update is split into parts
	Memory  Size `yaml:"memory"`  // intake stops here; 0: nine tenths of what the process may use
	Journal Size `yaml:"journal"` // a checkpoint is taken when the journal passes this; 0: when it outweighs the checkpoint
}

// Cluster lets several instances share the work. With no Group the daemon runs alone.
type Cluster struct {
	Group          string        `yaml:"group"`
	Instance       string        `yaml:"instance"`    // default: the host's name and the HTTP port
	Advertise      string        `yaml:"advertise"`   // the URL at which others reach this instance's page
	StateTopic     string        `yaml:"state_topic"` // default: GROUP.state
	Standby        bool          `yaml:"standby"`     // keep a warm copy of work that others own
	SessionTimeout time.Duration `yaml:"session_timeout"`
	ShipEvery      time.Duration `yaml:"ship_every"` // the longest that changed state goes without being shipped
}

// Default returns the settings that an empty file gives.
func Default() *Config {
	return &Config{
		Kafka:     defaultKafka(),
		State:     "./abridge-state",
		HTTP:      defaultHTTP(),
		Graph:     Graph{Name: "default", Directed: true, MaxAhead: 5 * time.Minute, Weights: "last"},
		Batch:     Batch{Size: 10000, Wait: 50 * time.Millisecond},
		Limits:    Limits{Record: 64 << 20, Message: 900 << 10},
		Cluster:   Cluster{SessionTimeout: 10 * time.Second, ShipEvery: 5 * time.Minute},
		Seed:      1,
		Summaries: []Summary{NewSummary("overview", "uds")},
	}
}

// Validate checks settings that a program made or changed. Load and Parse call it themselves.
func (c *Config) Validate() error {
	found := &findings{}
	c.validate(scope{found: found})
	return found.err()
}

func (c *Config) validate(s scope) {
	s.found.directed = c.Graph.Directed
	c.Kafka.validate(s.at("kafka"))
	c.HTTP.validate(s.at("http"))
	c.Graph.validate(s.at("graph"))
	c.Limits.validate(s.at("limits"))
	c.Files.validate(s.at("files"))
	c.Cluster.validate(s.at("cluster"), &c.Kafka)
	if c.Mapping != nil {
		c.Mapping.validate(s.at("mapping"))
	}
	s.at("state").require(c.State != "", "is empty; name a directory")
	s.at("batch").at("size").atLeast(c.Batch.Size, 1)
	s.at("batch").at("wait").require(c.Batch.Wait > 0, "must be above 0, such as 50ms")
	if c.OnError != "" {
		s.at("on_error").oneOf(c.OnError, OnErrorStop, OnErrorSkip, OnErrorDeadLetter)
	}
	seen := map[string]bool{}
	for i := range c.Summaries {
		summary, at := &c.Summaries[i], s.at("summaries").index(i)
		at.at("name").require(!seen[summary.Name], "%q is used twice; give each summary its own name", summary.Name)
		seen[summary.Name] = true
		summary.validate(at)
	}
}

// plainName fits a message key and a URL without escaping.
var plainName = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_. -]{0,199}$`)

func (s scope) name(name string) {
	if s.require(name != "", "is required") {
		s.require(plainName.MatchString(name), "%q is not a name; use up to 200 letters, digits, spaces, '_', '.' and '-'", name)
	}
}

func (g *Graph) validate(s scope) {
	s.at("name").name(g.Name)
	s.at("weights").oneOf(g.Weights, "last", "sum")
	s.at("max_ahead").require(g.MaxAhead >= 0, "must be 0 or more, such as 5m")
	s.at("ttl").require(g.TTL == 0 || g.TTL >= time.Millisecond, "must be 1ms or more, or 0 to keep edges for ever")
}

func (l *Limits) validate(s scope) {
	s.at("record").require(l.Record >= 1<<10, "must be 1KiB or more")
	s.at("message").require(l.Message >= 1<<10, "must be 1KiB or more")
	s.at("journal").require(l.Journal == 0 || l.Journal >= 1<<10, "must be 1KiB or more, or 0 to follow the checkpoint's size")
	s.at("memory").require(l.Memory == 0 || l.Memory >= 32<<20, "must be 32MiB or more, or 0 to follow the machine")
}

func (c *Cluster) validate(s scope, kafka *Kafka) {
	if c.Group == "" {
		s.at("standby").require(!c.Standby, "needs cluster.group")
		return
	}
	s.at("group").require(len(kafka.Brokers) > 0, "needs kafka.brokers: instances cannot share the embedded broker")
	s.at("state_topic").topic(c.Topic())
	s.at("session_timeout").require(c.SessionTimeout >= time.Second, "must be 1s or more")
	s.at("ship_every").require(c.ShipEvery > 0, "must be above 0, such as 5m")
}

// Topic returns the name of the topic that holds the cluster's checkpoints.
func (c *Cluster) Topic() string {
	if c.StateTopic != "" {
		return c.StateTopic
	}
	return c.Group + ".state"
}
