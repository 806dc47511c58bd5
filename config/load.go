package config

import (
	"bytes"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Load reads and validates a settings file.
func Load(path string) (*Config, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, &Error{Problem: err.Error()}
	}
	return parse(path, text)
}

// Parse reads and validates settings in YAML. ${VAR} in a value expands from the environment.
func Parse(text []byte) (*Config, error) { return parse("", text) }

func parse(file string, text []byte) (*Config, error) {
	text, fault := plainText(text)
	if fault != nil {
		fault.File = file
		return nil, fault
	}
	var root yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&root); err != nil && !errors.Is(err, io.EOF) {
		return nil, &Error{File: file, Problem: strings.TrimPrefix(err.Error(), "yaml: ") + syntaxHint(text)}
	}
	if second := new(yaml.Node); decoder.Decode(second) == nil && !isNull(second.Content[0]) {
		return nil, &Error{File: file, Line: second.Line, Problem: "a second YAML document starts here; join them into one"}
	}
	c, s := Default(), scope{found: &findings{file: file, lines: map[string]int{}}}
	if len(root.Content) > 0 {
		s.decode(root.Content[0], reflect.ValueOf(c).Elem())
	}
	if len(s.found.faults) == 0 {
		c.validate(s)
	}
	if err := s.found.err(); err != nil {
		return nil, err
	}
	return c, nil
}
