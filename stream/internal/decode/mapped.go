package decode

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// passesThrough reports whether the record is a canonical event that the mapping has no reading for,
// as `produce` and `record` write them.
func (d *Decoder) passesThrough(v value) bool {
	if len(v) == 1 {
		return false
	}
	for name := range v.members() {
		if !slices.Contains(canonicalFields, name) {
			return false
		}
	}
	if strings.HasPrefix(v.get("op").text(), "clear_") {
		return true
	}
	if d.mapping.Preset != "" && !d.key.is('{') && (v.get("edge") != nil || v.get("op").text() == "delete") {
		return true // and is no flattened row
	}
	c, onlyID := change{row: v}, v.get("src") == nil && v.get("node") == nil
	for i := range d.rules {
		if r := &d.rules[i]; c.own(&r.src) != nil || c.own(&r.node) != nil || onlyID && !c.own(&r.edge).missing() {
			return false
		}
	}
	return !onlyID || v.get("edge") != nil
}

func (d *Decoder) mapped(record value) error {
	whole := change{row: record, key: d.key}
	return d.eachRule(whole, func(r *rule) error {
		c := whole
		word, err := d.lookUp("op", &r.op, &c)
		if err != nil {
			return err
		}
		c.deletes = slices.Contains(r.deletes, word)
		if r.deletes == nil {
			if c.deletes, err = Deletes(word); err != nil {
				return fmt.Errorf("%w, or list the words that delete in mapping.delete", err)
			}
		}
		if c.edge, err = id("edge", c.own(&r.edge)); err != nil && r.edge.named {
			return err
		}
		if c.deletes && c.edge != "" && c.own(&r.src).missing() && c.own(&r.node).missing() {
			return d.deleteMapped(r, c)
		}
		return d.apply(r, c)
	})
}

// deleteMapped deletes an edge of which a record gives the id, and no ends.
func (d *Decoder) deleteMapped(r *rule, c change) error {
	if r.labelVaries() && c.find(&r.label).missing() {
		return fmt.Errorf("an edge's id holds within its label, and mapping.label: %w", lacks(&r.label, c.row))
	}
	return d.deleteByID(r, c)
}

// mappedTombstone deletes the nodes and edges whose ids a mapping takes from the key alone.
func (d *Decoder) mappedTombstone() error {
	for i := range d.rules {
		r, c := &d.rules[i], change{key: d.key, deletes: true}
		var err error
		switch c.edge = c.own(&r.edge).text(); {
		case !r.mayTake(&c):
		case c.edge != "":
			err = d.deleteMapped(r, c)
		case r.node.readsKey() && !r.src.named && !c.own(&r.node).missing(),
			r.src.readsKey() && r.dst.readsKey() && !c.own(&r.src).missing():
			err = d.apply(r, c)
		}
		if err != nil {
			return err
		}
	}
	return nil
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
	if !taken && d.firstTime("no rule "+c.table) {
		what := "records"
		if c.table != "" {
			what = "records of the table " + Quote(c.table)
		}
		d.Notice(what + " that fit no `table` or `when` of the mapping are ignored")
	}
	return nil
}

// lookUp returns the text of an optional field, and tells the user once if one that the mapping names is absent.
func (d *Decoder) lookUp(key string, f *field, c *change) (string, error) {
	if f.constant() {
		return f.template[0], nil
	}
	v := d.optional(key, f, c).first()
	if v.nested() {
		return id(key, v)
	}
	return v.text(), nil
}

func (d *Decoder) optional(key string, f *field, c *change) value {
	v := c.find(f)
	if v == nil && f.named && !f.constant() && !c.deletes && d.firstTime(key) {
		d.Notice(fmt.Sprintf("mapping.%s: %v; fixed text is written with a leading =", key, lacks(f, c.row)))
	}
	return v
}

func lacks(f *field, row value) error {
	if f.readsKey() {
		return fmt.Errorf("the record has no key, or no value in it at %s", Quote(f.column()))
	}
	paths := row.leaves()
	if near := config.Nearest(f.column(), paths); near != "" && near != f.column() {
		return fmt.Errorf("the record has no value at %s (did you mean %s?)", Quote(f.column()), Quote(near))
	}
	return fmt.Errorf("the record has no value at %s (it has %s)", Quote(f.column()), Quote(strings.Join(paths, ", ")))
}

// apply adds the node or the edges that the rule finds in the change. A record that has both is read as edges.
func (d *Decoder) apply(r *rule, c change) error {
	src, dst, node := c.own(&r.src), c.own(&r.dst), c.own(&r.node)
	isNode := src.missing() && dst.missing() && !node.missing()
	switch {
	case isNode:
	case r.src.path == "" && r.src.template == nil:
		return fmt.Errorf("mapping.node: %w", lacks(&r.node, c.row))
	case src.missing():
		return fmt.Errorf("mapping.src: %w", lacks(&r.src, c.row))
	case dst.missing():
		return fmt.Errorf("mapping.dst: %w", lacks(&r.dst, c.row))
	case c.edge == "" && !c.deletes && r.edge.named && !r.edge.constant():
		return fmt.Errorf("mapping.edge: %w", lacks(&r.edge, c.row))
	}
	e := event.Event{Op: Operation(isNode, c.deletes)}
	if err := d.setLabelAndTime(&e, r, c); err != nil {
		return err
	}
	d.attrs = d.attrs[:0]
	if isNode {
		return d.applyToNode(&e, r, node, &c)
	}
	var err error
	if e.Src, err = id("src", src); err != nil {
		return err
	}
	e.Edge, e.FormerSrc, e.FormerDst = c.edge, c.formerSrc, c.formerDst
	if !c.deletes {
		if err := d.describeEdge(&e, r, &c); err != nil {
			return err
		}
	}
	return d.addEdges(&e, dst)
}

// describeEdge sets an inserted edge's weight and attributes.
func (d *Decoder) describeEdge(e *event.Event, r *rule, c *change) error {
	weight := unwrap(d.optional("weight", &r.weight, c))
	if err := setWeight(e, weight); err != nil {
		if c.schemaless && mayBeDecimal(weight) {
			return fmt.Errorf("weight is %s, which looks like a decimal in base64; %s", weight.describe(), decimalHandling)
		}
		return err
	}
	err := d.collectEdgeAttrs(r, c)
	e.Attrs = d.attrs
	return err
}

func (d *Decoder) setLabelAndTime(e *event.Event, r *rule, c change) (err error) {
	e.Label = cmp.Or(c.label, r.table)
	if r.label.named || e.Label == "" {
		if e.Label, err = d.lookUp("label", &r.label, &c); err != nil {
			return err
		}
	}
	if c.deletes && r.time.named && c.time != nil { // the row's time says when it began
		return setTime(e, c.time, "ms")
	}
	at, format := d.optional("time", &r.time, &c), d.timeFormat(r.timeFormat)
	if at.missing() || c.deletes && c.edge != "" && unset(at) {
		return setTime(e, c.time, "ms")
	}
	if c.schemaless && format == "" {
		at = d.asDate(at)
	}
	return setTime(e, at, format)
}

// addEdges adds one edge for an id, or one for each id of an array. Those add their end to the edge's id.
func (d *Decoder) addEdges(e *event.Event, dst value) (err error) {
	if !dst.is('[') {
		if e.Dst, err = id("dst", dst); err != nil {
			return err
		}
		return d.add(e)
	}
	shared := len(e.Src) + len(e.Label) + len(e.Edge)
	for _, a := range e.Attrs {
		shared += len(a.Name) + len(a.Value.Text) + 8
	}
	if len(dst)*shared > maxFanOutBytes {
		return errors.New("the edges of this record would take more than 64 MiB, which is the limit")
	}
	for _, one := range dst.members() {
		each := *e
		if e.Edge != "" {
			each.Edge = e.Edge + "|" + one.text()
		}
		if err := d.addEdges(&each, one); err != nil {
			return err
		}
	}
	return nil
}

const maxFanOutBytes = 64 << 20

func (d *Decoder) applyToNode(e *event.Event, r *rule, node value, c *change) (err error) {
	if e.Node, err = id("node", node); err != nil {
		return err
	}
	if c.deletes {
		e.KeepEdges = d.keepsEdges(c)
	} else if err := d.collectAttrs(r, c); err != nil {
		return err
	}
	e.Attrs = d.attrs
	return d.add(e)
}

// keepsEdges reports whether a deleted node leaves its edges with ids to their own records. Then tables can
// arrive in any order: a node's deletion cannot take an edge that was written after the node came back.
func (d *Decoder) keepsEdges(c *change) bool {
	if d.mapping.Cascade != nil {
		return !*d.mapping.Cascade
	}
	return c.keepsEdges
}
