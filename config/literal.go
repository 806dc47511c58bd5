package config

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
)

// Literal is a test on one attribute of a node or an edge, written `attr op value`.
type Literal struct {
	Attr  string
	Op    string // =, <, <=, > or >=
	Value any    // a string, a float64 or a bool
}

var literalText = regexp.MustCompile(`(?s)^\s*(.+?)\s*(<=|>=|=|<|>)\s*(.+?)\s*$`)

// UnmarshalText reads `attr op value`. The value is JSON if it parses as JSON, else bare text.
func (l *Literal) UnmarshalText(text []byte) error {
	parts := literalText.FindStringSubmatch(string(text))
	if parts == nil {
		return fmt.Errorf("%q is not a literal; write `attr op value` with =, <, <=, > or >=", text)
	}
	*l = Literal{Attr: parts[1], Op: parts[2]}
	if strings.HasSuffix(l.Attr, "!") || strings.ContainsAny(parts[3][:1], "=<>") {
		return fmt.Errorf("%q has an unknown operator or no value; use =, <, <=, > or >=", text)
	}
	if strings.HasPrefix(l.Attr, "@") && l.Attr != "@id" && l.Attr != "@in" && l.Attr != "@out" {
		return fmt.Errorf("%q is not built in; use @id, @in or @out", l.Attr)
	}
	if json.Unmarshal([]byte(parts[3]), &l.Value) != nil {
		l.Value = parts[3]
	}
	switch l.Value.(type) {
	case string, float64:
		return nil
	case bool:
		if l.Op != "=" {
			return fmt.Errorf("%q orders a boolean; booleans compare by = only", text)
		}
		return nil
	}
	return fmt.Errorf("%q compares with %s; use text, a number or a boolean", text, parts[3])
}

// String returns the literal in a form that UnmarshalText reads back.
func (l Literal) String() string {
	if text, ok := l.Value.(string); ok {
		var bare Literal
		if line := l.Attr + " " + l.Op + " " + text; bare.UnmarshalText([]byte(line)) == nil && bare == l {
			return line
		}
	}
	value, _ := json.Marshal(l.Value) // text, a finite number or a boolean
	return l.Attr + " " + l.Op + " " + string(value)
}

// Group is a named set of nodes: those for which all literals hold, and that no earlier group took.
type Group struct {
	Name  string    `yaml:"name"`
	Where []Literal `yaml:"where"`
	Min   int       `yaml:"min"`
	Max   *int      `yaml:"max"` // nil: no bound of its own
}

// groups checks what every kind asks of its groups.
func (s scope) groups(groups []Group) {
	seen := map[string]bool{}
	for i, g := range groups {
		at := s.index(i)
		at.at("name").require(g.Name != "", "is required")
		at.at("name").require(!seen[g.Name], "%q is used twice; give each group its own name", g.Name)
		at.at("min").atLeast(g.Min, 0)
		if g.Max != nil {
			at.at("max").require(*g.Max >= g.Min, "is %d, under min %d; raise max or lower min", *g.Max, g.Min)
		}
		seen[g.Name] = true
	}
}
