package config

import (
	"net/url"
	"os"
	"reflect"

	"go.yaml.in/yaml/v3"
)

// Registry is a schema registry with Confluent's API, which has the schemas of Avro, Protobuf and JSON Schema records.
type Registry struct {
	URL      string `yaml:"url"`
	Username string `yaml:"username"` // with Password, for HTTP's basic login
	Password Secret `yaml:"password"`
	Token    Secret `yaml:"token"` // a bearer token, in place of those
	TLS      *TLS   `yaml:"tls"`   // for an https URL; nil: the system's authorities
}

// Protobuf names the message that a topic's records hold.
type Protobuf struct {
	File       string   `yaml:"file"`                  // a .proto file, or a descriptor set as protoc and buf write it
	Imports    []string `yaml:"imports,omitempty"`     // where a .proto file's imports are, beside its own folder
	Message    string   `yaml:"message,omitempty"`     // empty: the only message of the file
	KeyMessage string   `yaml:"key_message,omitempty"` // empty: keys are not Protobuf
}

// String returns the settings as one line of YAML.
func (p *Protobuf) String() string { return oneLine(p) }

func (k *Kafka) validateSchemas(s scope) {
	if k.Registry != nil {
		k.Registry.validate(s.at("registry"))
	}
	if k.Protobuf != nil {
		k.Protobuf.validate(s.at("protobuf"))
	}
	for i, in := range k.Inputs {
		if in.Protobuf != nil {
			in.Protobuf.validate(s.at("inputs").index(i).at("protobuf"))
		}
	}
}

func (r *Registry) decodeNode(s scope, node *yaml.Node) {
	s.decodeFields(node, reflect.ValueOf(r).Elem())
	if r.TLS != nil && r.TLS.off {
		r.TLS = nil
	}
}

func (r *Registry) validate(s scope) {
	secure := s.at("url").webAddress(r.URL)
	s.require((r.Username != "") == r.Password.IsSet(), "needs both username and password, or neither")
	s.at("token").require(r.Username == "" || !r.Token.IsSet(), "takes the place of username and password; give one login")
	if r.TLS != nil && s.at("tls").require(secure, "needs a url that starts with https://") {
		r.TLS.validate(s.at("tls"))
	}
}

// webAddress checks a URL, and reports whether it is an https one. It never quotes the URL, which may hold a password.
func (s scope) webAddress(address string) bool {
	parsed, err := url.Parse(address)
	valid := err == nil && parsed.Host != "" && (parsed.Scheme == "http" || parsed.Scheme == "https")
	if !s.require(valid, "must be a URL that starts with http:// or https://") {
		return false
	}
	s.require(parsed.User == nil, "must hold no login; give that in the settings beside it")
	return parsed.Scheme == "https"
}

func (p *Protobuf) validate(s scope) {
	if s.at("file").require(p.File != "", "is required; name a .proto file or a descriptor set") {
		s.at("file").exists(p.File)
	}
	for i, folder := range p.Imports {
		s.at("imports").index(i).exists(folder)
	}
}

func (s scope) exists(path string) {
	_, err := os.Stat(path)
	s.require(err == nil, "%v", err)
}
