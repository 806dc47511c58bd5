package config

import (
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Mapping says where an event's fields are in a record of another shape.
//
// A field is a path, such as user.id, or text after "=", in which {path} stands for a value: "=knows", "=user:{id}".
// A path that starts with $key reads the record's key.
type Mapping struct {
	Preset string `yaml:"preset,omitempty"` // debezium, maxwell, neo4j, neo4j-streams or apoc

	Src    string `yaml:"src,omitempty"`
	Dst    string `yaml:"dst,omitempty"`
	Node   string `yaml:"node,omitempty"`
	Edge   string `yaml:"edge,omitempty"` // the edge's id; with a change feed's preset, by default its own
	Label  string `yaml:"label,omitempty"`
	Op     string `yaml:"op,omitempty"`
	Weight string `yaml:"weight,omitempty"`
	Time   string `yaml:"time,omitempty"`

	Attrs      AttrPaths `yaml:"attrs,omitempty"`       // nil: every other field of the record, for a node or an edge with an id
	Delete     []string  `yaml:"delete,omitempty"`      // the values of Op that delete, all others inserting; nil: the usual words
	TimeFormat string    `yaml:"time_format,omitempty"` // a unit or a layout; empty: the usual spellings

	Table string            `yaml:"table,omitempty"` // debezium, maxwell: read this table only
	When  map[string]string `yaml:"when,omitempty"`  // read only records that have these values at these paths
	Rules []Mapping         `yaml:"rules,omitempty"` // several readings of each record, in place of the fields above

	// Cascade says whether deleting a node also removes its edges that have ids. If not, each waits for its own record.
	// Nil: yes, unless Debezium reads a database that reports those records.
	Cascade *bool `yaml:"cascade,omitempty"`

	IDs     string   `yaml:"ids,omitempty"`     // neo4j: keys (the default), labelled or element
	Columns []string `yaml:"columns,omitempty"` // what each field of a plain record is, such as [src, dst, label]
}

// AttrPath is the place of one attribute or, if it holds an object and Name is empty, of several.
type AttrPath struct {
	Name string // empty: the path's last step
	Path string
}

// AttrPaths is written as one path, a list of paths, or a map from attributes' names to paths.
type AttrPaths []AttrPath

func (a *AttrPaths) decodeNode(s scope, node *yaml.Node) {
	*a = AttrPaths{}
	add := func(at scope, name string, value *yaml.Node) {
		attr := AttrPath{Name: name}
		at.decode(value, reflect.ValueOf(&attr.Path).Elem())
		*a = append(*a, attr)
	}
	switch node.Kind {
	case yaml.MappingNode:
		s.entries(node, func(name string, value *yaml.Node) { add(s.at(name), name, value) })
	case yaml.SequenceNode:
		for i, item := range node.Content {
			add(s.index(i), "", item)
		}
	default:
		add(s, "", node)
	}
}

// MarshalYAML writes the form that a settings file has.
func (a AttrPaths) MarshalYAML() (any, error) {
	named, paths := map[string]string{}, []string{}
	for _, attr := range a {
		if paths = append(paths, attr.Path); attr.Name != "" {
			named[attr.Name] = attr.Path
		}
	}
	if len(named) > 0 {
		return named, nil
	}
	return paths, nil
}

// String returns the mapping as one line of YAML.
func (m *Mapping) String() string { return oneLine(m) }

func oneLine(settings any) string {
	var node yaml.Node
	_ = node.Encode(settings) // they hold only plain values
	node.Style = yaml.FlowStyle
	text, _ := yaml.Marshal(&node)
	return strings.TrimSpace(string(text))
}

func (m *Mapping) validate(s scope) {
	if m.Preset != "" {
		s.at("preset").oneOf(m.Preset, "debezium", "maxwell", "neo4j", "neo4j-streams", "apoc")
	}
	if m.IDs != "" && s.at("ids").require(m.Preset == "neo4j", "needs preset: neo4j") {
		s.at("ids").oneOf(m.IDs, "keys", "labelled", "element")
	}
	if m.Columns != nil {
		for i, column := range m.Columns {
			s.at("columns").index(i).oneOf(column, "src", "dst", "edge", "label", "weight", "time", "op", "-")
		}
		s.at("columns").require(slices.Contains(m.Columns, "src") && slices.Contains(m.Columns, "dst"), "must have src and dst")
	}
	m.validateRule(s, m.Preset)
	if len(m.Rules) > 0 {
		s.at("rules").require(reflect.DeepEqual(*m, Mapping{Preset: m.Preset, TimeFormat: m.TimeFormat, Cascade: m.Cascade, Rules: m.Rules}),
			"leaves room for only preset, time_format and cascade beside it; move the other keys into a rule")
	}
	for i := range m.Rules {
		rule, at := &m.Rules[i], s.at("rules").index(i)
		at.require(rule.Preset == "" && rule.IDs == "" && rule.Columns == nil && rule.Cascade == nil && rule.Rules == nil,
			"cannot have preset, ids, columns, cascade or rules; they belong to the whole mapping")
		at.require(rule.Src != "" || rule.Node != "", "needs src and dst, or node")
		rule.validateRule(at, m.Preset)
	}
}

func (m *Mapping) validateRule(s scope, preset string) {
	s.at("dst").require(m.Dst != "" || m.Src == "", "is required with src")
	s.at("src").require(m.Src != "" || m.Dst == "", "is required with dst")
	s.at("table").require(m.Table == "" || preset == "debezium" || preset == "maxwell", "needs preset: debezium or maxwell; use `when` for other records")
	s.at("op").require(m.Op == "" && m.Delete == nil || preset == "", "comes from the preset; remove op and delete")
	s.at("edge").require(m.Edge == "" || m.Node == "" || m.Src != "", "is an edge's id, and this rule reads only nodes; remove it")
	s.at("edge").require(m.Edge == "=" || !strings.HasPrefix(m.Edge, "=") || strings.Contains(m.Edge, "{"),
		"is fixed text, so all edges would be one; name a field, or write \"=\" for no id")
	if preset == "neo4j" || preset == "neo4j-streams" || preset == "apoc" {
		allowed := Mapping{Preset: preset, IDs: m.IDs, Edge: m.Edge, Weight: m.Weight, Time: m.Time, TimeFormat: m.TimeFormat, Cascade: m.Cascade}
		s.require(reflect.DeepEqual(*m, allowed),
			"preset %s finds ids, labels and attributes itself; beside it set only ids, edge, weight, time, time_format and cascade", preset)
	}
	for _, f := range []AttrPath{{"src", m.Src}, {"dst", m.Dst}, {"node", m.Node}, {"edge", m.Edge}, {"label", m.Label}, {"op", m.Op}, {"weight", m.Weight}, {"time", m.Time}} {
		s.at(f.Name).field(f.Path)
	}
	for _, attr := range m.Attrs {
		s.at("attrs").require(attr.Path != "", "has an empty path; name a field")
		s.at("attrs").field(attr.Path)
	}
	s.at("time_format").timeFormat(m.TimeFormat)
}

var fieldTemplate = regexp.MustCompile(`^=([^{}]|\{[^{}]+\})*$`)

func (s scope) field(field string) {
	s.require(!strings.HasPrefix(field, "=") || fieldTemplate.MatchString(field), "%q has a stray brace; write it as =user:{id}", field)
}

func (s scope) timeFormat(format string) {
	s.require(slices.Contains([]string{"", "s", "ms", "us", "ns", "spreadsheet"}, format) || strings.Contains(format, "YY"),
		"%q is unknown; use s, ms, us, ns, spreadsheet, or a layout such as \"DD/MM/YYYY hh:mm:ss\"", format)
}
