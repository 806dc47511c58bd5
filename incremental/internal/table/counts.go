package table

import (
	"iter"
	"slices"
)

// Counts is a table of positive counts under packed keys, for a summary that can list the rows from its own
// state. It stores none, which saves a large table's memory and a lookup for each change.
type Counts struct {
	set    *Set
	schema Schema[uint64, int32]
	sorted iter.Seq2[uint64, int32]
	rows   int

	edits  []edit // those of one key are in the order in which they were made
	netted int    // the length of edits when it was last netted
	spare  []edit // for sorting
}

// edit is a change to a count, where 0 means that there is no row.
type edit struct {
	key           uint64
	before, after int32
}

// NewCounts adds an empty table to the set. Keys must sort as numbers, so the schema needs no Compare.
// Sorted must yield, in that order, the rows that Change has left.
func NewCounts(set *Set, schema Schema[uint64, int32], sorted iter.Seq2[uint64, int32]) *Counts {
	t := &Counts{set: set, schema: schema, sorted: sorted}
	set.tables = append(set.tables, t)
	return t
}

// Len returns the number of rows.
func (t *Counts) Len() int { return t.rows }

// Change records a key's new count, given its present one. A count of 0 means that there is no row.
func (t *Counts) Change(key uint64, before, after int32) {
	const leastToNet = 1 << 17 // an ordinary batch stays below it, and sorts only once
	if before == after {
		return
	}
	if before == 0 {
		t.rows++
	} else if after == 0 {
		t.rows--
	}
	if !t.set.tracking {
		return
	}
	t.edits = append(t.edits, edit{key, before, after})
	if len(t.edits) > 2*t.netted+leastToNet {
		t.net()
	}
}

// net sorts the edits, and leaves one for each key whose count has changed.
func (t *Counts) net() {
	t.sort()
	net := t.edits[:0]
	for i := 0; i < len(t.edits); {
		whole := t.edits[i]
		for ; i < len(t.edits) && t.edits[i].key == whole.key; i++ {
			whole.after = t.edits[i].after
		}
		if whole.before != whole.after {
			net = append(net, whole)
		}
	}
	t.edits = net
	t.netted = len(net)
}

// sort is a stable radix sort by key, which skips the bytes that no key uses.
func (t *Counts) sort() {
	var used uint64
	for _, e := range t.edits {
		used |= e.key
	}
	t.spare = slices.Grow(t.spare[:0], len(t.edits))[:len(t.edits)]
	for shift := 0; shift < 64; shift += 8 {
		if uint8(used>>shift) == 0 {
			continue
		}
		var next [256]int // by byte: first how many edits have it, then where the next of them goes
		for _, e := range t.edits {
			next[uint8(e.key>>shift)]++
		}
		start := 0
		for digit, count := range next {
			next[digit] = start
			start += count
		}
		for _, e := range t.edits {
			digit := uint8(e.key >> shift)
			t.spare[next[digit]] = e
			next[digit]++
		}
		t.edits, t.spare = t.spare, t.edits
	}
}

func (t *Counts) forget() {
	t.edits = emptied(t.edits)
	t.spare = emptied(t.spare)
	t.netted = 0
}

func (t *Counts) delta() Change {
	t.net()
	change := t.schema.change()
	for i := range t.edits {
		e := &t.edits[i]
		if e.after == 0 {
			t.schema.encode(&change.Delete, e.key, nil)
		} else {
			t.schema.encode(&change.Upsert, e.key, &e.after)
			change.Upsert.expect(len(t.edits))
		}
	}
	return change
}

func (t *Counts) empty() Change { return t.schema.change() }

func (t *Counts) visitChanges(visit visitor) {
	t.net()
	row := func(count *int32) *int32 {
		if *count == 0 {
			return nil
		}
		return count
	}
	encode := t.schema.encoding(visit)
	for i := range t.edits {
		e := &t.edits[i]
		encode(e.key, row(&e.before), row(&e.after))
	}
}

func (t *Counts) snapshot() Change {
	change := t.schema.change()
	for key, count := range t.sorted {
		t.schema.encode(&change.Upsert, key, &count)
		change.Upsert.expect(t.rows)
	}
	return change
}

// digest is only the number of rows: they are the summary's state itself, and no copy that could go stale.
func (t *Counts) digest() uint64 { return uint64(t.rows) }
