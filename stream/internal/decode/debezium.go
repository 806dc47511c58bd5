package decode

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// unchangedInDebezium stands for a large value that an update did not touch.
const unchangedInDebezium = "__debezium_unavailable_value"

// addedByDebezium are the fields that its flattening transform puts in a row.
var addedByDebezium = []string{
	"__deleted", "__op", "__table", "__collection", "__schema", "__db", "__name", "__connector", "__lsn", "__sequence", "__ts_ms", "__source_ts_ms",
}

// hidesCascades are the connectors whose database does not log the rows that ON DELETE CASCADE removes.
var hidesCascades = []string{"mysql", "mariadb", "vitess"}

func isDebezium(v value) bool {
	return v.get("op").is('"') && (v.get("before") != nil || v.get("after") != nil || v.get("source").is('{') ||
		v.get("op").text() == "t" || v.get("op").text() == "m")
}

// debeziumChange reads an envelope or a flattened row.
func (d *Decoder) debeziumChange(record value) (rowChange, error) {
	v := payload(record)
	if v.missing() {
		d.timestamp = 0 // as for any tombstone
		return d.tombstoneChange(), nil
	}
	c, err := d.envelopeOrRow(v)
	if err != nil {
		return c, err
	}
	c.schemaless = !record.get("schema").is('{')
	if c.schemaless {
		decodeVariableDecimals(c.before)
		decodeVariableDecimals(c.after)
		decodeVariableDecimals(d.key)
	} else {
		d.noticeDefaults(record.get("schema"), &c)
	}
	c.primaryKey = d.primaryKey(c.after.or(c.before))
	return c, nil
}

func (d *Decoder) envelopeOrRow(v value) (rowChange, error) {
	if !isDebezium(v) {
		return d.flattenedChange(v), nil
	}
	source := v.get("source")
	c := rowChange{envelope: v, time: source.get("ts_ms").or(v.get("ts_ms"))}
	c.table = source.get("table").or(source.get("collection")).text()
	c.label = c.table
	connector := source.get("connector").text()
	c.cascades = connector == "" || slices.Contains(hidesCascades, connector)
	c.isDocument = connector == "mongodb" || v.get("after").is('"')

	var beforeErr, afterErr error
	c.before, beforeErr = document(&d.beforeParser, v.get("before"))
	c.after, afterErr = document(&d.afterParser, v.get("after"))
	switch op := v.get("op").text(); op {
	case "c":
		c.op = rowCreated
	case "r":
		c.op = rowWritten
	case "u":
		c.op = rowUpdated
		if c.isDocument && c.after.missing() {
			return c, errors.New("the update has no document; give the connector capture.mode=change_streams_update_full")
		}
		c.after = withRemoved(c.after, v.at("updateDescription.removedFields"))
	case "d":
		c.op = rowDeleted
	case "t":
		c.op = tableTruncated
	case "m":
	default:
		return c, fmt.Errorf("op is %s; Debezium's are c, r, u, d, t and m", Quote(op))
	}
	return c, cmp.Or(beforeErr, afterErr)
}

// flattenedChange reads what the transform ExtractNewRecordState leaves of an envelope.
func (d *Decoder) flattenedChange(row value) rowChange {
	c := rowChange{op: rowWritten, after: row, time: row.get("__source_ts_ms").or(row.get("__ts_ms"))}
	c.label = row.get("__table").or(row.get("__collection")).text()
	c.table = cmp.Or(c.label, d.tableOfRecord())
	c.cascades = slices.Contains(hidesCascades, row.get("__connector").text())
	c.isDocument = row.get("_id") != nil
	switch op := row.get("__op").text(); {
	case op == "d" || row.get("__deleted").text() == "true":
		c.op, c.before, c.after = rowDeleted, row, nil
	case op == "c":
		c.op = rowCreated
	}
	return c
}

func (d *Decoder) tombstoneChange() rowChange {
	return rowChange{op: rowTombstone, table: d.tableOfRecord(), primaryKey: d.primaryKey(nil)}
}

// tableOfRecord returns the table as the key's schema or else the topic names it: the last part of prefix.schema.table.
func (d *Decoder) tableOfRecord() string {
	name, ok := strings.CutSuffix(d.keySchema, ".Key")
	if !ok {
		name = d.topic
	}
	return name[strings.LastIndexByte(name, '.')+1:]
}

// LogPosition is a change's place in the log of the database that Source names.
type LogPosition struct {
	Source   string
	Position [2]uint64
}

// HasLogPositions reports whether LogPosition applies to the mapping's records.
func (d *Decoder) HasLogPositions() bool { return d.mapping.Preset == "debezium" }

// LogPosition returns where a record of Debezium's stands in its database's log, if it says so.
func (d *Decoder) LogPosition(record []byte) (LogPosition, bool) {
	v, err := d.parser.one(trimStart(unframe(string(record))))
	if err != nil {
		return LogPosition{}, false
	}
	v = payload(v)
	text := func(name string) string { return v.get("source").get(name).or(v.get("__" + name)).text() }
	var first, second uint64
	switch {
	case text("sequence") != "":
		// PostgreSQL interleaves transactions in its log, so the commit before the change counts first.
		commit, change, _ := strings.Cut(text("sequence"), ",")
		first, second = lastNumber(commit), lastNumber(change)
	case text("lsn") != "":
		first = lastNumber(text("lsn"))
	case text("file") != "": // MySQL, whose files stay under 4 GiB
		first, second = lastNumber(text("file"))<<32|lastNumber(text("pos")), lastNumber(text("row"))
	case text("ord") != "": // MongoDB
		first, second = lastNumber(text("ts_ms")), lastNumber(text("ord"))
	default:
		return LogPosition{}, false
	}
	return LogPosition{cmp.Or(text("name"), "debezium"), [2]uint64{first, second}}, true
}

// lastNumber returns the last run of digits in the text, or 0.
func lastNumber(text string) uint64 {
	isOther := func(r rune) bool { return r < '0' || r > '9' }
	text = strings.TrimRightFunc(text, isOther)
	n, _ := strconv.ParseUint(text[strings.LastIndexFunc(text, isOther)+1:], 10, 64)
	return n
}
