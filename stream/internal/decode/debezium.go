package decode

import (
	"errors"
	"fmt"

	"github.com/abridge-graph/abridge/incremental/event"
)

// unchangedInDebezium stands for a large value that an update did not touch.
const unchangedInDebezium = "__debezium_unavailable_value"

// addedByDebezium are the fields that its flattening transform puts in a row.
var addedByDebezium = []string{"__deleted", "__op", "__table", "__db", "__lsn", "__ts_ms", "__source_ts_ms"}

const replicaIdentity = "Debezium sends only the primary key by default; run ALTER TABLE … REPLICA IDENTITY FULL"

// payload removes the schema that Kafka Connect's JsonConverter may put around a record.
func payload(v value) value {
	if inner := v.get("payload"); inner != nil && (v.get("schema") != nil || len(v) == len(inner)+1) {
		return inner
	}
	return v
}

func isDebezium(v value) bool {
	return v.get("op").is('"') && (v.get("before") != nil || v.get("after") != nil || v.get("source").is('{') ||
		v.get("op").text() == "t" || v.get("op").text() == "m")
}

func (d *Decoder) debezium(v value) error {
	if v = payload(v); v.missing() {
		return nil
	}
	if !isDebezium(v) {
		c := change{row: v, label: v.get("__table").text(), time: v.get("__source_ts_ms").or(v.get("__ts_ms"))}
		c.deletes = v.get("__deleted").text() == "true" || v.get("__op").text() == "d"
		return d.eachRule(c, func(r *rule) error { return d.applyRow(r, c) })
	}
	before, after := v.get("before"), v.get("after")
	c := change{row: after.or(before), envelope: v, label: v.at("source.table").text(), time: v.at("source.ts_ms").or(v.get("ts_ms"))}
	switch op := v.get("op").text(); op {
	case "m":
		return nil
	case "t":
		return d.eachRule(c, func(r *rule) error { return d.truncate(r, c) })
	case "c", "r", "d":
		if c.deletes = op == "d"; c.deletes {
			c.row = before
		}
		return d.eachRule(c, func(r *rule) error { return d.applyRow(r, c) })
	case "u":
		return d.update(before, c)
	default:
		return fmt.Errorf("op is %s; Debezium's are c, r, u, d, t and m", Quote(op))
	}
}

// update removes what the old row stood for, then adds the new one.
func (d *Decoder) update(before value, c change) error {
	old := c
	old.row, old.deletes = before, true
	for i := range d.rules {
		if !d.rules[i].takes(&old) {
			continue
		}
		r := withIDs(&d.rules[i], c.row)
		node := r.node.in(c.row)
		isNode := !node.missing() && r.src.in(c.row).missing()
		switch {
		case isNode && r.takes(&c) && (before.missing() || r.node.in(before).text() == node.text()):
			// Deleting the node would take its edges with it.
		case before.missing():
			if d.firstTime("before") {
				d.Notice("an update has no `before`, so an edge whose ends changed would stay: " + replicaIdentity)
			}
		default:
			if err := d.applyRow(r, old); err != nil {
				return err
			}
		}
	}
	return d.eachRule(c, func(r *rule) error { return d.applyRow(r, c) })
}

// withIDs returns the rule or, if it names no ids, one that finds them by the row's column names.
func withIDs(r *rule, row value) *rule {
	if r.src.named || r.node.named {
		return r
	}
	completed := *r
	completed.node = field{path: "node"}
	if names, folded := row.names(); len(names) > 0 {
		if src, dst, _ := Ends(folded); src >= 0 {
			completed.src, completed.dst = field{path: names[src]}, field{path: names[dst]}
		}
	}
	return &completed
}

func (d *Decoder) applyRow(r *rule, c change) error {
	r = withIDs(r, c.row)
	src, node := r.src.in(c.row), r.node.in(c.row)
	switch {
	case !node.missing() && src.missing(), r.node.named && !r.src.named:
	case c.deletes && r.lacksOldEdge(c):
		return errors.New("the old row does not say which edge it was: " + replicaIdentity)
	case !r.src.named && src == nil:
		return errors.New("no columns of the row are named like an edge's ends; set mapping.src and mapping.dst, or mapping.node")
	case c.row.at(r.src.column()).is('n') || c.row.at(r.dst.column()).is('n'):
		// A foreign key that is NULL is no edge, unless the NULL stands for a value that was not sent.
		if c.deletes && d.firstTime("null") {
			d.Notice("a deleted row has NULL for an edge's end, and removes no edge; if it had a value: " + replicaIdentity)
		}
		return nil
	}
	return d.apply(r, c)
}

// lacksOldEdge reports whether a deleted row is only a key. Debezium leaves its other columns out,
// or fills them with null, "" or 0.
func (r *rule) lacksOldEdge(c change) bool {
	src, dst := c.row.at(r.src.column()), c.row.at(r.dst.column())
	unset := func(v value) bool { return v.text() == "" && !v.is('[') || v.is('0') && v.text() == "0" }
	noLabel := r.label.named && !r.label.constant() && c.find(&r.label).text() == ""
	return src == nil || dst == nil || unset(src) && unset(dst) || noLabel
}

func (d *Decoder) truncate(r *rule, c change) error {
	if r.label.named && !r.label.constant() || r.when != nil {
		return errors.New("a truncate cannot be applied where the rows decide the label or the rule; give the table a fixed label, such as =follows")
	}
	e := event.Event{Label: c.label}
	if err := d.setLabelAndTime(&e, r, change{label: c.label, time: c.time, deletes: true}); err != nil {
		return err
	}
	for _, op := range []event.Op{event.ClearEdges, event.ClearNodes} {
		if e.Op = op; op == event.ClearNodes && r.node.named || op == event.ClearEdges && (r.src.named || !r.node.named) {
			if err := d.add(&e); err != nil {
				return err
			}
		}
	}
	return nil
}
