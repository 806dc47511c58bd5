package config

import (
	"maps"
	"slices"
	"strings"
)

// Summary is one summary to maintain.
type Summary struct {
	Name       string   `yaml:"name"`
	Kind       string   `yaml:"kind"`
	Algorithm  string   `yaml:"algorithm"`
	NodeLabels []string `yaml:"node_labels"` // nil: all
	EdgeLabels []string `yaml:"edge_labels"` // nil: all
	// NodeWhere and EdgeWhere are literals that must all hold for a node, or for each of several parallel edges.
	NodeWhere []Literal `yaml:"node_where" json:",omitempty"`
	EdgeWhere []Literal `yaml:"edge_where" json:",omitempty"`
	// Every nets the changes of several batches into one update.
	Every Every `yaml:"every" json:",omitzero"`
	// Tables lists the tables that updates hold; nil means all.
	Tables []string `yaml:"tables" json:",omitzero"`
	// Settings points to the struct that is named after Kind, such as *UDS. In a file its keys stand beside those above.
	Settings KindSettings `yaml:"-"`
}

// KindSettings are the settings that belong to one kind of summary.
type KindSettings interface {
	// algorithms lists the kind's algorithms, the default first.
	algorithms() []string
	validate(s scope, algorithm string)
}

// viewDependent settings name edge labels, which the summary's view must then show.
type viewDependent interface {
	validateView(s scope, edgeLabels []string)
}

// kinds gives each kind's default settings.
var kinds = map[string]func() KindSettings{
	"communities": defaultCommunities,
	"groupby":     defaultGroupBy,
	"lossless":    defaultLossless,
	"fgs":         defaultFGS,
	"qgen":        defaultQGen,
	"uds":         defaultUDS,
	"ksum":        defaultKSum,
	"kdag":        defaultKDAG,
}

// NewSummary returns a summary of the given kind with its default algorithm and settings.
func NewSummary(name, kind string) Summary {
	summary := Summary{Name: name, Kind: kind}
	if defaults, ok := kinds[kind]; ok {
		summary.Settings = defaults()
		summary.Algorithm = summary.Settings.algorithms()[0]
	}
	return summary
}

func (m *Summary) validate(s scope) {
	s.at("name").name(m.Name)
	if !s.at("kind").oneOf(m.Kind, slices.Sorted(maps.Keys(kinds))...) ||
		!s.require(sameType(m.Settings, kinds[m.Kind]()), "has no settings of kind %s; start from NewSummary", m.Kind) {
		return
	}
	s.at("node_labels").require(m.NodeLabels == nil || len(m.NodeLabels) > 0, "is empty, so no node is seen; leave it out to see all")
	s.at("edge_labels").require(m.EdgeLabels == nil || len(m.EdgeLabels) > 0, "is empty, so no edge is seen; leave it out to see all")
	for i, literal := range m.NodeWhere {
		s.at("node_where").index(i).require(literal.Attr != "@in" && literal.Attr != "@out",
			"cannot test %s, since degrees are counted within the view; test an attribute or @id", literal.Attr)
	}
	for i, literal := range m.EdgeWhere {
		s.at("edge_where").index(i).require(!strings.HasPrefix(literal.Attr, "@"), "cannot test %s; test an attribute of the edge, or weight", literal.Attr)
	}
	m.Every.validate(s.at("every"))
	if s.at("algorithm").oneOf(m.Algorithm, m.Settings.algorithms()...) {
		m.Settings.validate(s, m.Algorithm)
	}
	if dependent, ok := m.Settings.(viewDependent); ok {
		dependent.validateView(s, m.EdgeLabels)
	}
}
