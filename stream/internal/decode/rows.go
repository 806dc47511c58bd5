package decode

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// rowChange is a record of a database's change feed, whichever product sent it.
type rowChange struct {
	op            rowOp
	before, after value // a deletion's before may have nothing true but the key
	primaryKey    value // nil if the table has none, or the record does not say
	formerKey     value // the primary key before an update, if that can differ
	envelope      value
	table         string
	label         string // the table, if the record itself names it
	time          value  // Unix milliseconds

	cascades   bool // the feed may not report the rows that refer to a deleted one
	isDocument bool // an absent field is as good as null
	schemaless bool // decimals and dates may be undecoded
}

type rowOp uint8

const (
	rowUntouched rowOp = iota
	rowCreated
	rowUpdated
	rowWritten // by a snapshot, or in a way that the record does not tell
	rowDeleted
	rowTombstone // deleted, and only the key is known
	tableTruncated
)

const (
	replicaIdentity = "Debezium sends only the primary key by default; run ALTER TABLE … REPLICA IDENTITY FULL"
	orEdgeID        = ", or give the edge an id: keep the records' keys, or set mapping.edge"
)

// rows returns the reader of a feed's records.
func (d *Decoder) rows(parse func(value) (rowChange, error)) func(value) error {
	return func(record value) error {
		c, err := parse(record)
		if err != nil {
			return err
		}
		return d.applyRows(&c)
	}
}

// sides returns the row before and after the change, as rules see them.
func (d *Decoder) sides(c *rowChange) (before, after change) {
	after = change{
		row: c.after, envelope: c.envelope, key: d.key, primaryKey: c.primaryKey,
		table: c.table, label: c.label, time: c.time, schemaless: c.schemaless,
	}
	after.keepsEdges = !c.cascades
	before = after
	before.row, before.deletes, before.primaryKey = c.before, true, c.formerKey.or(c.primaryKey)
	if c.op == rowDeleted || c.op == rowTombstone {
		before.row = c.before.or(keyAsRow(c.primaryKey))
	}
	return before, after
}

func (d *Decoder) applyRows(c *rowChange) error {
	before, after := d.sides(c)
	switch c.op {
	case rowUntouched:
		return nil
	case tableTruncated:
		return d.eachRule(before, func(r *rule) error { return d.truncate(r, before) })
	case rowTombstone:
		return d.applyTombstone(before)
	case rowCreated, rowUpdated, rowWritten, rowDeleted:
	}
	if c.schemaless {
		d.noticeDecimals(c.after)
	}
	// All that the old row stood for goes before anything new comes, since two rules may read the same node.
	for i := range d.rules {
		if r := &d.rules[i]; c.op != rowCreated && r.takesTable(&before) {
			if err := d.retract(withIDs(r, c.after.or(before.row)), c, before, after); err != nil {
				return err
			}
		}
	}
	if c.op == rowDeleted {
		return nil
	}
	return d.eachRule(after, func(r *rule) error { return d.write(withIDs(r, c.after), c, before, after) })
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

// readsNode reports whether the rule reads the row as a node rather than as an edge.
func (r *rule) readsNode(c *change) bool {
	return r.node.named && !r.src.named || !c.own(&r.node).missing() && c.own(&r.src).missing()
}

// nullEnd reports whether a foreign key is NULL, which is no edge.
func (r *rule) nullEnd(c *change, isDocument bool) bool {
	src, dst := c.ownAt(r.src.column()), c.ownAt(r.dst.column())
	absent := src == nil && !r.src.constant() || dst == nil && !r.dst.constant()
	return src.is('n') || dst.is('n') || isDocument && absent
}

// rowID returns the id of the row's edge, or "" if it has none. An array's edges have none by default,
// since an update does not say which of them went.
func (r *rule) rowID(c *change) string {
	if r.edge.named {
		return c.find(&r.edge).text()
	}
	id := keyText(c.primaryKey)
	if id == "" || c.own(&r.dst).is('[') {
		return ""
	}
	return r.idPrefix + id
}

// retract removes what the old row stood for under a rule, unless the new row is about to replace it.
func (d *Decoder) retract(r *rule, c *rowChange, before, after change) error {
	remains := c.op != rowDeleted && r.takes(&after)
	if c.op == rowDeleted && r.readsNode(&before) || c.op != rowDeleted && r.readsNode(&after) {
		return d.retractNode(r, c, remains, before, after)
	}
	known := !before.row.missing()
	if !known {
		before.row = after.row // for the id, and a label that the row decides
	}
	before.edge = r.rowID(&before)
	if before.edge == "" || before.own(&r.dst).is('[') {
		if known && r.takes(&before) {
			return d.retractByEnds(r, before, c.isDocument)
		}
		if !known && remains && c.op == rowUpdated && d.firstTime("before") {
			d.Notice("an update has no `before`, so an edge whose ends changed would stay: " + replicaIdentity + orEdgeID)
		}
		return nil
	}
	if r.labelVaries() {
		if before.find(&r.label).text() == "" && c.op == rowDeleted {
			return errors.New("the old row does not say which label its edge had: " + replicaIdentity)
		}
		if !known && c.op == rowUpdated && d.firstTime("label before") {
			d.Notice("an update has no `before`, so an edge whose label changed would stay under both: " + replicaIdentity)
		}
	}
	replaced := remains && !r.nullEnd(&after, c.isDocument) && r.rowID(&after) == before.edge &&
		before.find(&r.label).text() == after.find(&r.label).text()
	if replaced {
		return nil
	}
	if c.op != rowDeleted && r.time.named {
		before.time = nil // the row goes on, and keeps to its own times
	}
	return d.deleteByID(r, before)
}

func (d *Decoder) retractNode(r *rule, c *rowChange, remains bool, before, after change) error {
	switch {
	case c.op == rowDeleted:
		if !r.mayTake(&before) {
			return nil
		}
	case before.row.missing():
		// With no old row, all that can be told is that the new one is no node any more.
		isNode := func(other rule) bool { return other.takes(&after) && other.readsNode(&after) }
		mayBeUpdate := c.op == rowUpdated || c.envelope == nil
		if !mayBeUpdate || c.primaryKey == nil || slices.ContainsFunc(d.rules, isNode) || after.own(&r.node).missing() {
			return nil
		}
		before.row = after.row
	case !r.takes(&before), remains && before.own(&r.node).text() == after.own(&r.node).text():
		return nil // deleting a node that stays would take its edges with it
	}
	return d.apply(r, before)
}

// retractByEnds removes an edge that has no id.
func (d *Decoder) retractByEnds(r *rule, old change, isDocument bool) error {
	switch {
	case r.lacksOldEdge(&old):
		return errors.New("the old row does not say which edge it was: " + replicaIdentity + orEdgeID)
	case r.nullEnd(&old, isDocument):
		// A foreign key that is NULL is no edge, unless the NULL stands for a value that was not sent.
		if d.firstTime("null") {
			d.Notice("a deleted row has NULL for an edge's end, and removes no edge; if it had a value: " + replicaIdentity)
		}
		return nil
	}
	return d.apply(r, old)
}

// unset reports whether a deleted row's column may be one that Debezium left out, or filled with null, "" or 0.
func unset(v value) bool { return v.text() == "" && !v.is('[') || v.is('0') && v.text() == "0" }

// lacksOldEdge reports whether a deleted row is only a key.
func (r *rule) lacksOldEdge(c *change) bool {
	src, dst := c.ownAt(r.src.column()), c.ownAt(r.dst.column())
	noLabel := r.labelVaries() && c.find(&r.label).text() == ""
	return src == nil || dst == nil || unset(src) && unset(dst) || noLabel
}

// storedEnds returns the ends under which a row's edge would be held if it was stored before it had an id.
func (r *rule) storedEnds(c *change) (src, dst string) {
	if r.lacksOldEdge(c) || r.nullEnd(c, false) {
		return "", ""
	}
	return c.own(&r.src).text(), c.own(&r.dst).text()
}

func (d *Decoder) deleteByID(r *rule, old change) error {
	e := event.Event{Op: event.DeleteEdge, Edge: old.edge}
	if r.takes(&old) {
		e.Src, e.Dst = r.storedEnds(&old)
	}
	if err := d.setLabelAndTime(&e, r, old); err != nil {
		return err
	}
	return d.add(&e)
}

// write adds what the new row stands for.
func (d *Decoder) write(r *rule, c *rowChange, before, after change) error {
	switch {
	case r.readsNode(&after):
		return d.apply(r, after)
	case !r.src.named && after.own(&r.src) == nil:
		return errors.New("no columns of the row are named like an edge's ends; set mapping.src and mapping.dst, or mapping.node")
	case r.nullEnd(&after, c.isDocument):
		return nil
	}
	after.edge = r.rowID(&after)
	if after.edge != "" && c.op != rowCreated {
		before.row = before.row.or(after.row)
		after.formerSrc, after.formerDst = r.storedEnds(&before)
	}
	d.noticeIDs(r, &after)
	return d.apply(r, after)
}

// noticeIDs tells of rows whose primary keys cannot serve as their edges' ids.
func (d *Decoder) noticeIDs(r *rule, c *change) {
	if r.edge.named || c.primaryKey == nil {
		return
	}
	if c.edge == "" && d.firstTime("array") {
		d.Notice("the edges of an array have no ids, so updates and deletions need the old row: " + replicaIdentity)
	}
	if c.row.get("id") != nil && c.primaryKey.get("id") == nil && d.firstTime("key") {
		d.Notice("the records' keys are the edges' ids, and leave out the column id; if rows can share a key, set mapping.edge: id")
	}
	if r.table != "" || !r.label.named {
		return
	}
	if r.firstTable == "" {
		r.firstTable = strings.Clone(c.table)
	}
	if r.firstTable != c.table && d.firstTime("tables") {
		d.Notice(fmt.Sprintf("one rule reads the tables %s and %s, so rows with the same primary key are one edge; give each table its own rule",
			Quote(r.firstTable), Quote(c.table)))
	}
}

// applyTombstone deletes what the key alone identifies. After a record that has said so already, it changes nothing.
func (d *Decoder) applyTombstone(old change) error {
	for i := range d.rules {
		r := &d.rules[i]
		if old.primaryKey == nil || !r.takesTable(&old) || r.src.named && r.node.named {
			continue
		}
		if r.node.named {
			if !old.own(&r.node).missing() {
				if err := d.apply(r, old); err != nil {
					return err
				}
			}
			continue
		}
		// With no label or table in the rule, the label was the table's name or none, as the records told.
		labels := []string{old.table}
		if !r.label.named && r.table == "" && old.table != "" {
			labels = append(labels, "")
		}
		for _, label := range labels {
			old.edge, old.label = r.rowID(&old), label
			if old.edge == "" || r.labelVaries() && old.find(&r.label) == nil {
				break
			}
			if err := d.deleteByID(r, old); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Decoder) truncate(r *rule, c change) error {
	if r.labelVaries() || r.when != nil {
		return errors.New("a truncate cannot be applied where the rows decide the label or the rule; give the table a fixed label, such as =follows")
	}
	var e event.Event
	if err := d.setLabelAndTime(&e, r, change{label: cmp.Or(c.label, r.table), time: c.time, deletes: true}); err != nil {
		return err
	}
	if r.src.named || !r.node.named {
		e.Op = event.ClearEdges
		if err := d.add(&e); err != nil {
			return err
		}
	}
	if !r.node.named {
		return nil
	}
	e.Op, e.KeepEdges = event.ClearNodes, d.keepsEdges(&c)
	return d.add(&e)
}
