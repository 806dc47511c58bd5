package decode

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
)

// rule is one compiled reading of a record.
type rule struct {
	src, dst, node, edge, label, op, weight, time field

	attrs      []attrField // nil: the default
	deletes    []string
	timeFormat string
	table      string
	when       map[string]string

	// besideNode says that the record is also read as a node, to which its other fields belong.
	besideNode bool
	// idPrefix keeps the primary keys of this rule's edges apart from those of an earlier rule with the same label.
	idPrefix   string
	firstTable string // that it has read
}

type attrField struct {
	name string
	field
}

func rulesOf(m *config.Mapping) []config.Mapping {
	if len(m.Rules) == 0 {
		return []config.Mapping{*m}
	}
	return m.Rules
}

func compileRules(m *config.Mapping) []rule {
	var rules []rule
	for _, settings := range rulesOf(m) {
		r := compileRule(&settings, m)
		r.besideNode = slices.ContainsFunc(rulesOf(m), func(other config.Mapping) bool {
			return other.Node != "" && other.Src == "" && other.Table == settings.Table && (m.Preset != "" || other.When == nil)
		})
		rules = append(rules, r)
	}
	return rules
}

// compileRule gives a field that is left out its canonical name, so that no deletion or weight is missed unawares.
func compileRule(m, whole *config.Mapping) rule {
	r := rule{
		src: compileField(m.Src, ""), dst: compileField(m.Dst, ""), node: compileField(m.Node, ""), edge: compileField(m.Edge, ""),
		label: compileField(m.Label, "label"), op: compileField(m.Op, "op"),
		weight: compileField(m.Weight, "weight"), time: compileField(m.Time, "time"),
		deletes: m.Delete, timeFormat: m.TimeFormat, table: m.Table, when: m.When,
	}
	if whole.Preset != "" { // the feed itself has these
		r.label, r.op, r.time = compileField(m.Label, ""), field{}, compileField(m.Time, "")
	} else if m.Src == "" && m.Node == "" {
		r.src.path, r.dst.path, r.node.path = "src", "dst", "node"
	}
	if whole.Preset == "" && r.src.path == "src" { // in records of other shapes, "edge" may well be a label
		r.edge = compileField(m.Edge, "edge")
	}
	if m.Attrs != nil {
		r.attrs = []attrField{}
	}
	for _, attr := range m.Attrs {
		r.attrs = append(r.attrs, attrField{attr.Name, compileField(attr.Path, "")})
	}
	return r
}

// SetTopic tells the decoder which of the inputs it reads. The topic's name may be all that names a table.
func (d *Decoder) SetTopic(topic string, inputs []config.Input) {
	d.topic = topic
	var earlier []config.Mapping
	for _, input := range inputs {
		if input.Topic == topic {
			d.separateIDs(earlier)
			return
		}
		if input.Mapping != nil && input.Mapping.Preset != "" {
			earlier = append(earlier, rulesOf(input.Mapping)...)
		}
	}
}

// separateIDs gives a prefix to each rule whose edges may have the label of an earlier rule's, here or in the other
// rules given. The first goes without, so that adding a rule or a topic at the end changes no id.
func (d *Decoder) separateIDs(earlier []config.Mapping) {
	own := rulesOf(&d.mapping)
	for i := range d.rules {
		m := &own[i]
		sameLabel := func(other config.Mapping) bool {
			isEdge := other.Src != "" || other.Node == ""
			return isEdge && other.Label == m.Label && (m.Label != "" || other.Table == m.Table)
		}
		var parts []string
		if slices.ContainsFunc(earlier, sameLabel) {
			parts = []string{d.topic}
		}
		if slices.ContainsFunc(own[:i], sameLabel) {
			reading := fmt.Appendf(nil, "%q %q %q %q", m.Table, m.Src, m.Dst, m.When)
			parts = append(parts, fmt.Sprintf("%08x", crc32.ChecksumIEEE(reading)))
		}
		d.rules[i].idPrefix = strings.Join(append(parts, ""), ":")
	}
}

func (r *rule) labelVaries() bool { return r.label.named && !r.label.constant() }

func (r *rule) takes(c *change) bool {
	for path, want := range r.when {
		if c.findAt(path).text() != want {
			return false
		}
	}
	return r.table == "" || r.table == c.table
}

// mayTake is takes for a deleted row, whose columns may be unset.
func (r *rule) mayTake(c *change) bool {
	for path, want := range r.when {
		if v := c.findAt(path); v.text() != want && !unset(v) {
			return false
		}
	}
	return r.takesTable(c)
}

// takesTable is takes without the conditions on the row's own columns, which an earlier state of it may have met.
func (r *rule) takesTable(c *change) bool {
	for path, want := range r.when {
		inEnvelope := path == "op" || strings.HasPrefix(path, "source.") || c.envelope.at(path) != nil
		if (strings.HasPrefix(path, "__") || inEnvelope && c.row.at(path) == nil) && c.findAt(path).text() != want {
			return false
		}
	}
	return r.table == "" || r.table == c.table
}

func (r *rule) readsKey() bool {
	fields := []field{r.src, r.dst, r.node, r.edge, r.label, r.op, r.weight, r.time}
	for _, attr := range r.attrs {
		fields = append(fields, attr.field)
	}
	for path := range r.when {
		fields = append(fields, field{path: path})
	}
	return slices.ContainsFunc(fields, func(f field) bool { return f.readsKey() })
}

// reads reports whether the rule reads a path as something other than an attribute of a node or an edge.
// A weight keeps its own name too, by which views and aggregates can ask for it.
func (r *rule) reads(path string, ofEdge bool) bool {
	if r.label.reads(path) || r.op.reads(path) || r.time.reads(path) || slices.Contains(addedByDebezium, path) {
		return true
	}
	if ofEdge {
		return r.src.reads(path) || r.dst.reads(path) || r.edge.reads(path) || path == "weight" && r.weight.reads(path)
	}
	return r.node.reads(path)
}

// change is a record as a rule sees it.
type change struct {
	row      value
	envelope value // what a change feed puts around the row
	key      value // the record's
	deletes  bool
	table    string
	label    string // for a rule that names none
	time     value  // likewise; always Unix milliseconds

	// What a change feed adds.
	primaryKey           value
	edge                 string
	formerSrc, formerDst string
	keepsEdges           bool
	schemaless           bool
}

// ownAt follows a path in the row, or in the key.
func (c *change) ownAt(path string) value {
	if path == keyPath {
		return c.key
	}
	if rest, ok := strings.CutPrefix(path, keyPath+"."); ok {
		return c.key.at(rest)
	}
	return c.row.at(path)
}

// findAt is ownAt, and then looks in the envelope.
func (c *change) findAt(path string) value {
	if v := c.ownAt(path); v != nil || c.envelope == nil {
		return v
	}
	return c.envelope.at(path)
}

func (c *change) own(f *field) value  { return f.in(c.ownAt) }
func (c *change) find(f *field) value { return f.in(c.findAt) }
