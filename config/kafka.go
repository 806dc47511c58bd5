package config

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"time"

	"go.yaml.in/yaml/v3"
)

// Kafka says where the brokers are and which topics to use.
type Kafka struct {
	Brokers     []string      `yaml:"brokers"`  // none: start the embedded broker
	Embedded    string        `yaml:"embedded"` // where the embedded broker listens
	Input       string        `yaml:"input"`
	Inputs      []Input       `yaml:"inputs"` // several input topics, in place of Input
	Output      string        `yaml:"output"`
	DeadLetters string        `yaml:"dead_letters"`
	Group       string        `yaml:"group"`       // offsets are committed under this name, for lag tools
	Compression string        `yaml:"compression"` // of what is written: none, gzip, snappy, lz4 or zstd
	ClientID    string        `yaml:"client_id"`   // how the brokers' logs and quotas know this client
	Start       string        `yaml:"start"`       // where a new state begins: earliest, latest or a time; empty: earliest, unless that would hide a loss
	MergeWait   time.Duration `yaml:"merge_wait"`  // how long the other partitions wait for one that does not deliver
	TLS         *TLS          `yaml:"tls"`         // nil: plain TCP
	SASL        *SASL         `yaml:"sasl"`        // nil: no login
	Registry    *Registry     `yaml:"registry"`    // nil: no record needs a schema registry
	Protobuf    *Protobuf     `yaml:"protobuf"`    // the schema of the input's records, if no registry has it
}

// TLS encrypts the connections to the brokers. A file may write `tls: true` for the zero value.
type TLS struct {
	CA         string `yaml:"ca"`   // a PEM file of the authorities to trust; empty: the system's
	Cert       string `yaml:"cert"` // with Key, PEM files that identify this client (mutual TLS)
	Key        string `yaml:"key"`
	ServerName string `yaml:"server_name"` // the name on the brokers' certificates; empty: each broker's host
	off        bool   // the file said `tls: false`
}

// Input is one input topic and the shape of its records.
type Input struct {
	Topic    string    `yaml:"topic"`
	Mapping  *Mapping  `yaml:"mapping"`  // nil: the top-level mapping
	Protobuf *Protobuf `yaml:"protobuf"` // nil: kafka.protobuf
}

func defaultKafka() Kafka {
	return Kafka{
		Embedded: "127.0.0.1:9092", Input: "edges", Output: "summaries", DeadLetters: "edges.rejected", Group: "abridge", Compression: "none",
		ClientID: "abridge", MergeWait: 30 * time.Second,
	}
}

// InputTopics returns every input topic with the mapping that applies to it, if any.
func (c *Config) InputTopics() []Input {
	if len(c.Kafka.Inputs) == 0 {
		return []Input{{Topic: c.Kafka.Input, Mapping: c.Mapping, Protobuf: c.Kafka.Protobuf}}
	}
	inputs := make([]Input, len(c.Kafka.Inputs))
	for i, in := range c.Kafka.Inputs {
		in.Mapping = cmp.Or(in.Mapping, c.Mapping)
		in.Protobuf = cmp.Or(in.Protobuf, c.Kafka.Protobuf)
		inputs[i] = in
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
	k.validateReading(s)
	s.at("compression").oneOf(k.Compression, "none", "gzip", "snappy", "lz4", "zstd")
	k.validateSchemas(s)
	const outside = "needs kafka.brokers: the embedded broker takes plain connections on loopback"
	if k.TLS != nil && s.at("tls").require(len(k.Brokers) > 0, outside) {
		k.TLS.validate(s.at("tls"))
	}
	if k.SASL != nil && s.at("sasl").require(len(k.Brokers) > 0, outside) {
		k.SASL.validate(s.at("sasl"))
	}
}

func (k *Kafka) decodeNode(s scope, node *yaml.Node) {
	s.decodeFields(node, reflect.ValueOf(k).Elem())
	if k.TLS != nil && k.TLS.off {
		k.TLS = nil
	}
}

func (t *TLS) decodeNode(s scope, node *yaml.Node) {
	if node.Kind != yaml.ScalarNode {
		s.decodeFields(node, reflect.ValueOf(t).Elem())
		return
	}
	var on bool
	s.decodeScalar(node, reflect.ValueOf(&on).Elem())
	t.off = !on
}

func (t *TLS) validate(s scope) {
	if s.require((t.Cert == "") == (t.Key == ""), "needs both cert and key, or neither") {
		_, err := t.Load()
		s.require(err == nil, "%v", err)
	}
}

// Load reads the files. The client's certificate is read again for each connection, so that it
// can be renewed under a running daemon.
func (t *TLS) Load() (*tls.Config, error) {
	loaded := &tls.Config{ServerName: t.ServerName, MinVersion: tls.VersionTLS12}
	if t.CA != "" {
		text, err := os.ReadFile(t.CA)
		if err != nil {
			return nil, fmt.Errorf("ca: %w", err)
		}
		if loaded.RootCAs = x509.NewCertPool(); !loaded.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("ca: %s holds no certificate; give a PEM file", t.CA)
		}
	}
	if t.Cert == "" {
		return loaded, nil
	}
	loaded.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		pair, err := tls.LoadX509KeyPair(t.Cert, t.Key)
		if err != nil {
			return nil, fmt.Errorf("cert and key must be a matching pair of unencrypted PEM files: %w", err)
		}
		return &pair, nil
	}
	if _, err := loaded.GetClientCertificate(nil); err != nil {
		return nil, err
	}
	return loaded, nil
}

var topicName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)

func (s scope) topic(name string) {
	s.require(topicName.MatchString(name) && name != "." && name != "..",
		"%q is not a topic name; use up to 249 letters, digits, '.', '_' and '-'", name)
}
