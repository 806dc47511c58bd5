package config

import (
	"fmt"
	"os"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Secret is a password or a token. A settings file gives it as ${VAR}, {env: VAR} or {file: PATH},
// never as plain text. However it is printed, logged or marshalled, it reads "[hidden]".
type Secret struct {
	value *string // a pointer, so that printing by reflection shows an address
	file  string  // where the value was read, if in a file
}

// NewSecret wraps a value, for programs that make their own settings.
func NewSecret(value string) Secret { return Secret{value: &value} }

// Reveal returns the value, or "" if there is none.
func (s Secret) Reveal() string {
	if s.value == nil {
		return ""
	}
	return *s.value
}

// Current is like Reveal, but reads a secret's file again, so that it can be renewed under a running daemon.
func (s Secret) Current() (string, error) {
	if s.file == "" {
		return s.Reveal(), nil
	}
	value, err := readSecretFile(s.file)
	if err == nil && value == "" {
		err = fmt.Errorf("%s is empty", s.file)
	}
	return value, err
}

// IsSet reports whether there is a value.
func (s Secret) IsSet() bool { return s.Reveal() != "" }

func (s Secret) String() string {
	if s.IsSet() {
		return "[hidden]"
	}
	return ""
}

// MarshalText hides the value from JSON, YAML and logs.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

func (s *Secret) decodeNode(at scope, node *yaml.Node) {
	const forms = "write ${VAR}, {env: VAR} or {file: PATH}"
	before, value, file := len(at.found.faults), "", ""
	if node.Kind == yaml.MappingNode {
		var from struct {
			Env  string `yaml:"env"`
			File string `yaml:"file"`
		}
		at.decodeFields(node, reflect.ValueOf(&from).Elem())
		if len(at.found.faults) == before && at.require((from.Env == "") != (from.File == ""), "needs one source; "+forms) {
			value, file = at.readSecret(from.Env, from.File), from.File
		}
	} else if at.require(node.Value != "" && variable.FindString(node.Value) == node.Value, "must stay out of the settings file; "+forms) {
		value, _ = at.scalar(node)
	}
	if len(at.found.faults) == before && at.require(value != "", "is empty; give its variable or file a value") {
		*s = Secret{value: &value, file: file}
	}
}

func (s scope) readSecret(env, file string) string {
	if env != "" {
		value, set := os.LookupEnv(env)
		s.require(set, "%s is not set in the environment; export it", env)
		return value
	}
	value, err := readSecretFile(file)
	s.require(err == nil, "%v", err)
	return value
}

func readSecretFile(path string) (string, error) {
	text, err := os.ReadFile(path)
	return strings.TrimRight(string(text), "\r\n"), err
}
