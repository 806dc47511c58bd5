package table

import (
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// Backlog nets the deltas of several batches into one. It holds encoded rows, because a table's keys are node numbers
// that later batches may give to other nodes. The zero Backlog is empty.
type Backlog struct {
	tables map[string]map[string]heldRow // by table, and by the encoded key
}

// heldRow is a row that differs from what subscribers have.
type heldRow struct {
	published uint64 // the hash of their row, or absent
	row       string // the present one; empty if it is deleted
}

// absent stands for the hash of a row that does not exist.
const absent = 0

func hashOf(row []byte) uint64 {
	if len(row) == 0 {
		return absent
	}
	return max(xxhash.Sum64(row), absent+1)
}

// visitor takes one changed row: its key, and the row before and after, each empty if there is none.
type visitor func(key, before, after []byte)

// Add takes in what changed in the set since its Mark.
func (b *Backlog) Add(set *Set) {
	for _, t := range set.published() {
		held := b.table(t.empty().Name)
		t.visitChanges(func(key, before, after []byte) {
			row, known := held[string(key)]
			if !known {
				row.published = hashOf(before)
			}
			if hashOf(after) == row.published {
				delete(held, string(key))
				return
			}
			row.row = string(after)
			held[string(key)] = row
		})
	}
}

func (b *Backlog) table(name string) map[string]heldRow {
	if b.tables == nil {
		b.tables = map[string]map[string]heldRow{}
	}
	if b.tables[name] == nil {
		b.tables[name] = map[string]heldRow{}
	}
	return b.tables[name]
}

// Delta returns the netted changes to the set's tables, each table's rows in the order of their encoded keys.
func (b *Backlog) Delta(set *Set) []Change {
	var changes []Change
	for _, t := range set.published() {
		change := t.empty()
		held := b.tables[change.Name]
		for _, key := range slices.Sorted(maps.Keys(held)) {
			if row := held[key].row; row == "" {
				change.Delete.add(key)
			} else {
				change.Upsert.add(row)
			}
		}
		if len(held) > 0 {
			changes = append(changes, change)
		}
	}
	return changes
}

// State saves or loads the backlog of the set.
func (b *Backlog) State(c *codec.Codec, set *Set) {
	for _, t := range set.published() {
		held := b.table(t.empty().Name)
		keys := slices.Sorted(maps.Keys(held))
		codec.Each(c, &keys, func(key *string) {
			c.String(key)
			row := held[*key]
			codec.Int(c, &row.published)
			c.String(&row.row)
			held[*key] = row
		})
	}
}
