package decode

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// rule is one compiled reading of a record.
type rule struct {
	src, dst, node, label, op, weight, time field

	attrs      []attrField // nil: all other fields
	deletes    []string
	timeFormat string
	table      string
	when       map[string]string
}

type attrField struct {
	name string
	field
}

func compileRules(m *config.Mapping) []rule {
	if len(m.Rules) == 0 {
		return []rule{compileRule(m, m)}
	}
	rules := make([]rule, len(m.Rules))
	for i := range m.Rules {
		rules[i] = compileRule(&m.Rules[i], m)
	}
	return rules
}

// compileRule gives a field that is left out its canonical name, so that no deletion or weight is missed unawares.
func compileRule(m, whole *config.Mapping) rule {
	r := rule{
		src: compileField(m.Src, ""), dst: compileField(m.Dst, ""), node: compileField(m.Node, ""),
		label: compileField(m.Label, "label"), op: compileField(m.Op, "op"),
		weight: compileField(m.Weight, "weight"), time: compileField(m.Time, "time"),
		deletes: m.Delete, timeFormat: m.TimeFormat, table: m.Table, when: m.When,
	}
	if whole.Preset != "" { // the feed itself has these
		r.label, r.op, r.time = compileField(m.Label, ""), field{}, compileField(m.Time, "")
	} else if m.Src == "" && m.Node == "" {
		r.src.path, r.dst.path, r.node.path = "src", "dst", "node"
	}
	if m.Attrs != nil {
		r.attrs = []attrField{}
	}
	for _, attr := range m.Attrs {
		r.attrs = append(r.attrs, attrField{attr.Name, compileField(attr.Path, "")})
	}
	return r
}

// passesThrough reports whether the record is a canonical event that the mapping has no reading for,
// as `produce` and `record` write them.
func (d *Decoder) passesThrough(v value) bool {
	if len(v) == 1 {
		return false
	}
	for name := range v.members() {
		switch name {
		case "src", "dst", "node", "label", "op", "weight", "time", "attrs":
		default:
			return false
		}
	}
	if strings.HasPrefix(v.get("op").text(), "clear_") {
		return true
	}
	for i := range d.rules {
		if r := &d.rules[i]; r.src.in(v) != nil || r.node.in(v) != nil {
			return false
		}
	}
	return v.get("src") != nil || v.get("node") != nil
}

func (d *Decoder) mapped(record value) error {
	return d.eachRule(change{row: record}, func(r *rule) error {
		word, err := d.lookUp("op", &r.op, change{row: record})
		if err != nil {
			return err
		}
		deletes := slices.Contains(r.deletes, word)
		if r.deletes == nil {
			if deletes, err = Deletes(word); err != nil {
				return fmt.Errorf("%w, or list the words that delete in mapping.delete", err)
			}
		}
		return d.apply(r, change{row: record, deletes: deletes})
	})
}

// change is a record as a rule sees it.
type change struct {
	row      value
	envelope value // what a change feed puts around the row
	deletes  bool
	label    string // for a rule that names none
	time     value  // likewise; always Unix milliseconds
}

func (c *change) find(f *field) value {
	if v := f.in(c.row); v != nil || c.envelope == nil {
		return v
	}
	return f.in(c.envelope)
}

// eachRule calls read with the rules that take the change.
func (d *Decoder) eachRule(c change, read func(*rule) error) error {
	taken := false
	for i := range d.rules {
		if r := &d.rules[i]; r.takes(&c) {
			if err := read(r); err != nil {
				return err
			}
			taken = true
		}
	}
	if !taken && d.firstTime("no rule "+c.label) {
		what := "records"
		if c.label != "" {
			what = "records of the table " + Quote(c.label)
		}
		d.Notice(what + " that fit no `table` or `when` of the mapping are ignored")
	}
	return nil
}

func (r *rule) takes(c *change) bool {
	for path, want := range r.when {
		if c.find(&field{path: path}).text() != want {
			return false
		}
	}
	return r.table == "" || r.table == c.label
}

// lookUp returns the text of an optional field, and tells the user once if one that the mapping names is absent.
func (d *Decoder) lookUp(key string, f *field, c change) (string, error) {
	if f.constant() {
		return f.template[0], nil
	}
	v := d.optional(key, f, c).first()
	if v.nested() {
		return id(key, v)
	}
	return v.text(), nil
}

func (d *Decoder) optional(key string, f *field, c change) value {
	v := c.find(f)
	if v == nil && f.named && !f.constant() && !c.deletes && d.firstTime(key) {
		d.Notice(fmt.Sprintf("mapping.%s: %v; fixed text is written with a leading =", key, lacks(f, c.row)))
	}
	return v
}

func lacks(f *field, row value) error {
	paths := row.leaves()
	if near := config.Nearest(f.column(), paths); near != "" && near != f.column() {
		return fmt.Errorf("the record has no value at %s (did you mean %s?)", Quote(f.column()), Quote(near))
	}
	return fmt.Errorf("the record has no value at %s (it has %s)", Quote(f.column()), Quote(strings.Join(paths, ", ")))
}

// apply adds the node or the edges that the rule finds in the change. A record that has both is read as edges.
func (d *Decoder) apply(r *rule, c change) error {
	src, dst, node := r.src.in(c.row), r.dst.in(c.row), r.node.in(c.row)
	isNode := src.missing() && dst.missing() && !node.missing()
	switch {
	case isNode:
	case r.src.path == "" && r.src.template == nil:
		return fmt.Errorf("mapping.node: %w", lacks(&r.node, c.row))
	case src.missing():
		return fmt.Errorf("mapping.src: %w", lacks(&r.src, c.row))
	case dst.missing():
		return fmt.Errorf("mapping.dst: %w", lacks(&r.dst, c.row))
	}
	e := event.Event{Op: Operation(isNode, c.deletes), Label: c.label}
	if err := d.setLabelAndTime(&e, r, c); err != nil {
		return err
	}
	if isNode {
		return d.applyToNode(&e, r, node, c)
	}
	var err error
	if e.Src, err = id("src", src); err != nil {
		return err
	}
	if !c.deletes {
		if err := setWeight(&e, d.optional("weight", &r.weight, c)); err != nil {
			return err
		}
	}
	return d.addEdges(&e, dst)
}

func (d *Decoder) setLabelAndTime(e *event.Event, r *rule, c change) (err error) {
	if r.label.named || c.label == "" {
		if e.Label, err = d.lookUp("label", &r.label, c); err != nil {
			return err
		}
	}
	if c.deletes && r.time.named && c.time != nil { // the row's time says when it began
		return setTime(e, c.time, "ms")
	}
	if at := d.optional("time", &r.time, c); !at.missing() {
		return setTime(e, at, d.timeFormat(r.timeFormat))
	}
	return setTime(e, c.time, "ms")
}

// addEdges adds one edge for an id, or one for each id of an array.
func (d *Decoder) addEdges(e *event.Event, dst value) (err error) {
	if !dst.is('[') {
		if e.Dst, err = id("dst", dst); err != nil {
			return err
		}
		return d.add(e)
	}
	if len(dst)*(len(e.Src)+len(e.Label)) > maxFanOutBytes {
		return errors.New("the edges of this record would take more than 64 MiB, which is the limit")
	}
	for _, one := range dst.members() {
		if err := d.addEdges(e, one); err != nil {
			return err
		}
	}
	return nil
}

const maxFanOutBytes = 64 << 20

func (d *Decoder) applyToNode(e *event.Event, r *rule, node value, c change) (err error) {
	if e.Node, err = id("node", node); err != nil {
		return err
	}
	if d.attrs = d.attrs[:0]; !c.deletes {
		err = d.collectAttrs(r, c)
	}
	if e.Attrs = d.attrs; err != nil {
		return err
	}
	return d.add(e)
}

func (d *Decoder) collectAttrs(r *rule, c change) error {
	if r.attrs == nil {
		if own := c.row.get("attrs"); own.is('{') {
			return d.flatten("", own, nil)
		}
		return d.flatten("", c.row, r)
	}
	for i := range r.attrs {
		attr := &r.attrs[i]
		v, name := d.optional("attrs", &attr.field, c), attr.name
		if name == "" && !v.is('{') {
			name = attr.path[strings.LastIndexByte(attr.path, '.')+1:]
		}
		if err := d.flatten(name, v, nil); err != nil {
			return err
		}
	}
	return nil
}

// flatten collects a value as attributes: an object's members under dotted names, and a list as its items joined
// by ";". It leaves out what the rule, if any, reads as something else.
func (d *Decoder) flatten(name string, v value, r *rule) error {
	v = unwrap(v)
	switch {
	case v == nil, v.text() == unchangedInDebezium, name != "" && r != nil && r.reads(name):
		return nil
	case len(d.attrs) > event.MaxAttrs || len(name) > event.MaxIDBytes:
		return fmt.Errorf("the node has more than %d attributes, or one whose name is over %d bytes", event.MaxAttrs, event.MaxIDBytes)
	case v.is('['):
		d.attrs = append(d.attrs, event.Attr{Name: name, Value: event.Text(strings.Join(v.scalars(), ";"))})
		return nil
	case !v.is('{'):
		return d.addScalar(name, v)
	}
	for key, member := range v.members() {
		if name != "" {
			key = name + "." + key
		}
		if err := d.flatten(key, member, r); err != nil {
			return err
		}
	}
	return nil
}

// scalars lists the text of all strings, numbers and booleans in the value.
func (v value) scalars() []string {
	var texts []string
	for _, n := range v {
		if n.text != "" {
			texts = append(texts, n.text)
		}
	}
	return texts
}

func (r *rule) reads(path string) bool {
	return r.node.reads(path) || r.label.reads(path) || r.op.reads(path) || r.time.reads(path) || slices.Contains(addedByDebezium, path)
}
