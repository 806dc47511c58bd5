package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// neo4j reads a change from Neo4j's change data capture.
func (d *Decoder) neo4j(v value) error {
	if v = payload(v); v.missing() {
		return nil
	}
	body := v.get("event").or(v)
	var e event.Event
	if err := setTime(&e, unwrap(v.at("metadata.txCommitTime")), ""); err != nil {
		return err
	}
	operation := body.get("operation").text()
	if !slices.Contains([]string{"c", "u", "d", "CREATE", "UPDATE", "DELETE"}, operation) {
		return fmt.Errorf("operation is %s; a Neo4j change has c, u, d, CREATE, UPDATE or DELETE", body.get("operation").describe())
	}
	deletes := operation == "d" || operation == "DELETE"
	switch body.get("eventType").text() {
	case "n", "NODE":
		e.Op, e.Node = Operation(true, deletes), d.neo4jID(body)
		if deletes {
			e.KeepEdges = d.keepsEdges(&change{})
			return d.add(&e)
		}
		e.Label = body.at("state.after.labels").or(body.get("labels")).first().text()
		return d.addProperties(&e, body.at("state.before.properties"), body.at("state.after.properties"))
	case "r", "RELATIONSHIP":
		e.Op, e.Label = Operation(false, deletes), body.get("type").text()
		e.Src, e.Dst = d.neo4jID(body.get("start")), d.neo4jID(body.get("end"))
		e.Edge = body.get("elementId").text()
		if operation == "u" || operation == "UPDATE" {
			e.FormerSrc, e.FormerDst = e.Src, e.Dst
		}
		return d.addRelationship(&e, body, body.at("state.before.properties"), body.at("state.after.properties"))
	}
	return fmt.Errorf("eventType is %s; a Neo4j change has n, r, NODE or RELATIONSHIP", body.get("eventType").describe())
}

// neo4jID returns the values of the node's first key, or else its element id, which a dump and load does not keep.
func (d *Decoder) neo4jID(entity value) string {
	var label string
	var key value
	for name, rows := range entity.get("keys").members() {
		if name == "" { // the connector lists them as {label, rows}
			name, rows = rows.get("label").text(), rows.get("rows")
		}
		if row := rows.first(); len(row) > 1 && (key == nil || name < label) {
			label, key = name, row
		}
	}
	if key == nil || d.mapping.IDs == "element" {
		return entity.get("elementId").text()
	}
	if wrapped := key.get("properties"); wrapped.is('{') {
		key = wrapped
	}
	var parts []event.Attr
	for name, part := range key.members() {
		parts = append(parts, event.Attr{Name: name, Value: event.Text(unwrap(part).text())})
	}
	slices.SortFunc(parts, func(a, b event.Attr) int { return cmp.Compare(a.Name, b.Name) })
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = part.Value.Text
	}
	if d.mapping.IDs == "labelled" {
		return label + ":" + strings.Join(texts, "|")
	}
	return strings.Join(texts, "|")
}

// unwrap returns the filled slot of a value that the Neo4j connector wrapped, as in {"type":"I64","I64":7,"S":null}.
func unwrap(v value) value {
	if slot := v.get("type").text(); slot != "" && len(slot) <= 5 && slot == strings.ToUpper(slot) {
		if filled := v.get(slot); filled != nil {
			return filled
		}
	}
	return v
}

// addProperties adds a node event that sets the properties after a change and removes those that are gone.
func (d *Decoder) addProperties(e *event.Event, before, after value) error {
	d.attrs = d.attrs[:0]
	if err := d.flattenObject(before); err != nil {
		return err
	}
	old := len(d.attrs)
	if err := d.flattenObject(after); err != nil {
		return err
	}
	e.Attrs = d.attrs[old:]
	for _, was := range d.attrs[:old] {
		if !slices.ContainsFunc(e.Attrs, func(a event.Attr) bool { return a.Name == was.Name }) {
			e.Attrs = append(e.Attrs, event.Attr{Name: was.Name})
		}
	}
	return d.add(e)
}

func (d *Decoder) flattenObject(v value) error {
	if v.missing() {
		return nil
	}
	if !v.is('{') {
		return fmt.Errorf("properties is %s; it must be an object", v.describe())
	}
	return d.flatten("", v, nil)
}

// addRelationship adds an edge event with the properties after a change, and removes those that are gone.
func (d *Decoder) addRelationship(e *event.Event, record, before, after value) error {
	r := &d.rules[0]
	c := change{row: after.or(before), key: d.key}
	if r.edge.named {
		e.Edge = unwrap(c.own(&r.edge).or(record.at(r.edge.path))).text()
	}
	if e.Op == event.DeleteEdge {
		return d.add(e)
	}
	c.row, c.edge, d.attrs = withRemoved(after, goneFrom(before, after)), e.Edge, d.attrs[:0]
	if err := d.describeEdge(e, r, &c); err != nil {
		return err
	}
	if err := setTime(e, unwrap(d.optional("time", &r.time, &c)), d.timeFormat(r.timeFormat)); err != nil {
		return err
	}
	return d.add(e)
}

// goneFrom lists the names that only the first of two objects has.
func goneFrom(before, after value) value {
	gone := value{{kind: '['}}
	for name := range before.members() {
		if after.is('{') && after.get(name) == nil {
			gone = append(gone, textValue(name)...)
		}
	}
	return gone
}

func isNeo4jStreams(v value) bool {
	return v.at("meta.operation").is('"') && v.at("payload.type").is('"') && v.at("payload.id") != nil
}

// neo4jStreams reads a change from the neo4j-streams plugin, which knows nodes and relationships by Neo4j's own ids.
func (d *Decoder) neo4jStreams(v value) error {
	if v.get("meta") == nil {
		v = payload(v)
	}
	operation, body := v.at("meta.operation"), v.get("payload")
	if !slices.Contains([]string{"created", "updated", "deleted"}, operation.text()) {
		return fmt.Errorf("meta.operation is %s; neo4j-streams has created, updated or deleted", operation.describe())
	}
	var e event.Event
	if err := setTime(&e, v.at("meta.timestamp"), "ms"); err != nil {
		return err
	}
	deletes := operation.text() == "deleted"
	before, after := body.at("before.properties"), body.at("after.properties")
	switch body.get("type").text() {
	case "node":
		e.Op, e.Node = Operation(true, deletes), body.get("id").text()
		if deletes {
			e.KeepEdges = d.keepsEdges(&change{})
			return d.add(&e)
		}
		e.Label = body.at("after.labels").first().text()
		return d.addProperties(&e, before, after)
	case "relationship":
		e.Op, e.Edge, e.Label = Operation(false, deletes), body.get("id").text(), body.get("label").text()
		e.Src, e.Dst = body.at("start.id").text(), body.at("end.id").text()
		return d.addRelationship(&e, body, before, after)
	}
	return fmt.Errorf("payload.type is %s; neo4j-streams has node or relationship", body.get("type").describe())
}

// apoc reads a line of apoc.export.json.
func (d *Decoder) apoc(v value) error {
	switch v.get("type").text() {
	case "node":
		e := event.Event{Op: event.SetNode, Node: v.get("id").text(), Label: v.get("labels").first().text()}
		if len(v.get("labels")) > 2 && d.firstTime("labels") {
			d.Notice("a node with several labels keeps the first")
		}
		return d.addProperties(&e, nil, v.get("properties"))
	case "relationship":
		// Memgraph's export has the same form, with bare ids for the ends.
		src, dst := v.at("start.id").or(v.get("start")), v.at("end.id").or(v.get("end"))
		e := event.Event{Src: src.text(), Dst: dst.text(), Label: v.get("label").text()}
		return d.addRelationship(&e, v, nil, v.get("properties"))
	}
	return fmt.Errorf("type is %s; an APOC export has node or relationship", v.get("type").describe())
}
