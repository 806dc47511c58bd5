package decode

import (
	"fmt"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// collectAttrs gathers a node's attributes.
func (d *Decoder) collectAttrs(r *rule, c *change) error {
	if r.attrs != nil {
		return d.collectListed(r, c)
	}
	if own := c.row.get("attrs"); own.is('{') {
		return d.flatten("", own, nil)
	}
	return d.flatten("", c.row, func(name string) bool { return r.reads(name, false) })
}

// collectEdgeAttrs gathers an edge's attributes. Most edges without an id have none, and cost the graph
// far less for that, so they take only the fields that are asked for.
func (d *Decoder) collectEdgeAttrs(r *rule, c *change) error {
	own := c.row.get("attrs")
	switch {
	case r.attrs != nil && !r.node.named:
		return d.collectListed(r, c)
	case own.is('{') && !r.besideNode:
		return d.flatten("", own, nil)
	case c.edge != "" && !r.besideNode:
		isKey := func(name string) bool { return !r.edge.named && c.primaryKey.get(name) != nil }
		return d.flatten("", c.row, func(name string) bool { return r.reads(name, true) || isKey(name) })
	}
	for _, name := range d.EdgeAttrs {
		if name == "weight" {
			continue // the edge's own weight stands in for it
		}
		if err := d.flatten(name, c.row.at(name), nil); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) collectListed(r *rule, c *change) error {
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
// by ";". It leaves out the names for which omit, if any, is true.
func (d *Decoder) flatten(name string, v value, omit func(name string) bool) error {
	v = unwrap(v)
	switch {
	case v == nil, v.text() == unchangedInDebezium, name != "" && omit != nil && omit(name):
		return nil
	case len(d.attrs) > event.MaxAttrs || len(name) > event.MaxIDBytes:
		return fmt.Errorf("the record has more than %d attributes, or one whose name is over %d bytes", event.MaxAttrs, event.MaxIDBytes)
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
		if err := d.flatten(key, member, omit); err != nil {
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
