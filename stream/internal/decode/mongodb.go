package decode

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/stream/internal/logical"
)

// document returns a row that Debezium's MongoDB connector sent as a string of extended JSON, and any other as it is.
func document(p *parser, row value) (value, error) {
	if !row.is('"') {
		return row, nil
	}
	doc, err := p.one(row.text())
	if err != nil {
		return nil, fmt.Errorf("the document in %s: %w", Quote(row[0].name), err)
	}
	simplifyExtended(doc)
	return doc, nil
}

// simplifyExtended rewrites the values that extended JSON wraps in an object, such as {"$oid": "…"}.
func simplifyExtended(v value) {
	for _, member := range v.members() {
		simplifyExtended(member)
	}
	if !v.is('{') || len(v) == 1 {
		return
	}
	switch inner := v[1]; inner.name {
	case "$oid", "$uuid", "$symbol":
		v.replace('"', inner.text)
	case "$binary":
		v.replace('"', v.at("$binary.base64").or(v.get("$binary")).text())
	case "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal":
		if _, finite := ParseNumber(inner.text); finite {
			v.replace('0', inner.text)
		} else {
			v.replace('"', inner.text)
		}
	case "$date":
		if ms, err := strconv.ParseInt(inner.text, 10, 64); err == nil {
			inner.text = string(logical.TimestampMillis.AppendInt(nil, ms))
		}
		v.replace('"', inner.text)
	}
}

// documentKey returns MongoDB's key, whose id is a string of extended JSON, with the id that the document has.
// It returns any other key as it is. A tombstone does not name its connector, so this goes by the key's shape.
func (d *Decoder) documentKey(key value) value {
	id := key.get("id")
	wrapped := strings.HasPrefix(id.text(), `"`) || strings.HasPrefix(id.text(), "{")
	if len(key) != 2 || !wrapped {
		return key
	}
	plain, err := document(&d.idParser, id)
	if err != nil {
		return key
	}
	return object([]string{"id"}, []value{plain})
}

// keyAsRow returns what a primary key says of its row. MongoDB's key calls the field _id "id".
func keyAsRow(key value) value {
	if id := key.get("id"); id != nil && len(key) == len(id)+1 {
		return object([]string{"id", "_id"}, []value{id, id})
	}
	return key
}

// withRemoved returns a document with null for each of the fields that an update removed.
func withRemoved(doc, removedFields value) value {
	if len(removedFields) < 2 {
		return doc
	}
	whole := append(value{}, doc...)
	for _, name := range removedFields.members() {
		whole = append(whole, node{kind: 'n', size: 1, name: name.text()})
	}
	whole[0].size = int32(len(whole))
	return whole
}
