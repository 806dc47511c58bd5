package decode

import (
	"fmt"
	"slices"
	"strings"
)

func isMaxwell(v value) bool {
	return v.get("database").is('"') && v.get("table").is('"') && v.get("type").is('"') && v.get("data").is('{')
}

// maxwellChange reads a record of Maxwell's daemon, which follows MySQL's log.
func (d *Decoder) maxwellChange(v value) (rowChange, error) {
	row := v.get("data")
	c := rowChange{envelope: v, table: v.get("table").text(), cascades: true, primaryKey: d.maxwellKey(v)}
	c.label = c.table
	if seconds := v.get("ts"); seconds.is('0') {
		c.time = textValue(seconds.text() + "e3")
	}
	switch kind := v.get("type").text(); {
	case kind == "insert":
		c.op, c.after = rowCreated, row
	case kind == "bootstrap-insert":
		c.op, c.after = rowWritten, row
	case kind == "update":
		c.op, c.before, c.after = rowUpdated, overlay(v.get("old"), row), row
		c.formerKey = keyIn(c.before, c.primaryKey)
	case kind == "delete":
		c.op, c.before = rowDeleted, row
	case strings.HasPrefix(kind, "bootstrap-"), strings.HasPrefix(kind, "table-"), strings.HasPrefix(kind, "database-"):
	default:
		return c, fmt.Errorf("type is %s; Maxwell's are insert, update, delete and bootstrap-insert", v.get("type").describe())
	}
	return c, nil
}

// overlay returns an object in which a lookup finds the members of top first, and then those of bottom.
func overlay(top, bottom value) value {
	if !top.is('{') || !bottom.is('{') {
		return bottom
	}
	both := slices.Concat(top, bottom[1:])
	both[0].size = int32(len(both))
	return both
}

// maxwellKey returns the row's primary key, from the record's key in either kafka_key_format, or from the
// columns that output_primary_key_columns lists.
func (d *Decoder) maxwellKey(v value) value {
	var names []string
	var values []value
	for name, part := range d.key.members() {
		if column, ok := strings.CutPrefix(name, "pk."); ok {
			names, values = append(names, column), append(values, part)
		}
	}
	for _, pair := range d.key.at("2").members() {
		if len(pair) > 1 && pair.is('{') && pair[1].name != "_uuid" {
			names, values = append(names, pair[1].name), append(values, pair.get(pair[1].name))
		}
	}
	if names != nil {
		return object(names, values)
	}
	for _, column := range v.get("primary_key_columns").members() {
		if part := v.get("data").get(column.text()); part != nil {
			names, values = append(names, column.text()), append(values, part)
		}
	}
	return object(names, values)
}
