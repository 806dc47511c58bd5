// Package table holds the rows that a summary publishes, and turns them into deltas and snapshots.
package table

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// Schema says how a table's keys and values become JSON rows. Its functions run when the batch ends,
// while the names of removed nodes and edges can still be read. Those of different tables may run at once.
type Schema[K, V comparable] struct {
	Name string
	Key  []string // the key's columns
	// Compare orders keys as their columns sort: numbers by value, text bytewise.
	// Different keys must have different columns.
	Compare func(a, b K) int
	// Lead, which may be nil, speeds up a Compare that reads scattered memory. Keys with a lower one sort first.
	Lead       func(K) uint64
	WriteKey   func(row *Row, key K)
	WriteValue func(row *Row, value V) // nil if the key is the whole row
}

func (s *Schema[K, V]) change() Change { return Change{Name: s.Name, Key: s.Key} }

// LeadOf is a Schema.Lead for text.
func LeadOf(text string) uint64 {
	var first [8]byte
	copy(first[:], text)
	return binary.BigEndian.Uint64(first[:])
}

func (s *Schema[K, V]) lead(key K) uint64 {
	if s.Lead == nil {
		return 0
	}
	return s.Lead(key)
}

// encode appends a row, or only its key if the value is nil.
func (s *Schema[K, V]) encode(rows *Rows, key K, value *V) {
	row := rows.begin()
	if s.WriteKey(row, key); value != nil && s.WriteValue != nil {
		s.WriteValue(row, *value)
	}
	rows.end()
}

// encoding returns a function that encodes one changed row for the visitor.
func (s *Schema[K, V]) encoding(visit visitor) func(key K, before, after *V) {
	var keyRow, beforeRow, afterRow Rows
	encoded := func(into *Rows, key K, value *V) []byte {
		if value == nil {
			return nil
		}
		into.reset()
		s.encode(into, key, value)
		return into.At(0)
	}
	return func(key K, before, after *V) {
		keyRow.reset()
		s.encode(&keyRow, key, nil)
		visit(keyRow.At(0), encoded(&beforeRow, key, before), encoded(&afterRow, key, after))
	}
}

// Table is a set of rows. Writing what is already there costs a lookup and publishes nothing, and a
// change that is undone within the batch publishes nothing either.
type Table[K, V comparable] struct {
	set    *Set
	schema Schema[K, V]
	rows   map[K]V
	writes []write[K, V]
}

// write remembers what a key held before it was written.
type write[K, V comparable] struct {
	lead    uint64
	key     K
	before  V
	order   int32
	existed bool
}

// New adds an empty table to the set.
func New[K, V comparable](set *Set, schema Schema[K, V]) *Table[K, V] {
	t := &Table[K, V]{set: set, schema: schema, rows: map[K]V{}}
	set.tables = append(set.tables, t)
	return t
}

// Len returns the number of rows.
func (t *Table[K, V]) Len() int { return len(t.rows) }

// Get returns a key's value.
func (t *Table[K, V]) Get(key K) (V, bool) {
	value, ok := t.rows[key]
	return value, ok
}

// Put adds or changes a row.
func (t *Table[K, V]) Put(key K, value V) {
	if before, existed := t.rows[key]; !existed || before != value {
		t.remember(key, before, existed)
		t.rows[key] = value
	}
}

// Delete removes a row, if it is there.
func (t *Table[K, V]) Delete(key K) {
	if before, existed := t.rows[key]; existed {
		t.remember(key, before, true)
		delete(t.rows, key)
	}
}

// DeleteFunc removes the rows for which drop is true. It visits every row, in no fixed order.
func (t *Table[K, V]) DeleteFunc(drop func(K, V) bool) {
	for key, value := range t.rows {
		if drop(key, value) {
			t.Delete(key)
		}
	}
}

// Clear removes every row. Rows that are put back in the same batch publish nothing.
func (t *Table[K, V]) Clear() { t.DeleteFunc(func(K, V) bool { return true }) }

func (t *Table[K, V]) remember(key K, before V, existed bool) {
	if t.set.tracking {
		t.writes = append(t.writes, write[K, V]{key: key, before: before, order: int32(len(t.writes)), existed: existed})
	}
}

func (t *Table[K, V]) forget() { t.writes = emptied(t.writes) }

// emptied keeps a list's space for the next batch, unless a huge batch made it.
func emptied[T any](list []T) []T {
	if cap(list) > 1<<18 {
		return nil
	}
	return list[:0]
}

func (t *Table[K, V]) empty() Change { return t.schema.change() }

// eachChange visits, in the order of their keys, the rows that differ from what they were at the Mark. A row that
// did not or does not exist is nil.
func (t *Table[K, V]) eachChange(visit func(key K, before, after *V)) {
	for i := range t.writes {
		t.writes[i].lead = t.schema.lead(t.writes[i].key)
	}
	slices.SortFunc(t.writes, func(a, b write[K, V]) int {
		if a.lead != b.lead {
			return cmp.Compare(a.lead, b.lead)
		}
		if a.key == b.key {
			return cmp.Compare(a.order, b.order)
		}
		return t.schema.Compare(a.key, b.key)
	})
	var now V
	for i := range t.writes {
		first := &t.writes[i]
		if i > 0 && t.writes[i-1].key == first.key {
			continue
		}
		var exists bool
		now, exists = t.rows[first.key]
		switch {
		case exists && !first.existed:
			visit(first.key, nil, &now)
		case exists && now != first.before:
			visit(first.key, &first.before, &now)
		case !exists && first.existed:
			visit(first.key, &first.before, nil)
		}
	}
}

func (t *Table[K, V]) delta() Change {
	change := t.schema.change()
	t.eachChange(func(key K, _, after *V) {
		if after == nil {
			t.schema.encode(&change.Delete, key, nil)
		} else {
			t.schema.encode(&change.Upsert, key, after)
		}
	})
	return change
}

func (t *Table[K, V]) visitChanges(visit visitor) { t.eachChange(t.schema.encoding(visit)) }

func (t *Table[K, V]) snapshot() Change {
	type entry struct {
		lead  uint64
		key   K
		value V
	}
	entries := make([]entry, 0, len(t.rows))
	for key, value := range t.rows {
		entries = append(entries, entry{t.schema.lead(key), key, value})
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.lead != b.lead {
			return cmp.Compare(a.lead, b.lead)
		}
		return t.schema.Compare(a.key, b.key)
	})
	change := t.schema.change()
	for i := range entries {
		t.schema.encode(&change.Upsert, entries[i].key, &entries[i].value)
		change.Upsert.expect(len(entries))
	}
	return change
}

// digest of a large table is only the number of its rows, so that no batch has to encode them all.
func (t *Table[K, V]) digest() (sum uint64) {
	const mostHashed = 10_000
	if len(t.rows) > mostHashed {
		return uint64(len(t.rows))
	}
	var rows Rows
	for key, value := range t.rows {
		rows.reset()
		t.schema.encode(&rows, key, &value)
		sum += xxhash.Sum64(rows.At(0))
	}
	return sum
}
