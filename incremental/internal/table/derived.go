package table

import (
	"iter"
	"slices"
)

// Derived is a table whose key is the whole row, for a summary that can list the rows from its own state.
// It stores none, which saves a large table's memory and a lookup for each change.
type Derived[K comparable] struct {
	set    *Set
	schema Schema[K, struct{}]
	sorted iter.Seq[K]
	count  int
	flips  []flip[K]
}

type flip[K comparable] struct {
	key  K
	sign int32
}

// NewDerived adds an empty table to the set. Sorted must yield, in the schema's order, the keys that
// Flip has left present.
func NewDerived[K comparable](set *Set, schema Schema[K, struct{}], sorted iter.Seq[K]) *Derived[K] {
	t := &Derived[K]{set: set, schema: schema, sorted: sorted}
	set.tables = append(set.tables, t)
	return t
}

// Len returns the number of rows.
func (t *Derived[K]) Len() int { return t.count }

// Flip records that an absent row came, or that a present one went.
func (t *Derived[K]) Flip(key K, present bool) {
	sign := int32(-1)
	if present {
		sign = 1
	}
	if t.count += int(sign); t.set.tracking {
		t.flips = append(t.flips, flip[K]{key, sign})
	}
}

func (t *Derived[K]) forget() { t.flips = emptied(t.flips) }

func (t *Derived[K]) delta() Change {
	slices.SortFunc(t.flips, func(a, b flip[K]) int { return t.schema.Compare(a.key, b.key) })
	change, net := t.schema.change(), int32(0)
	for i, f := range t.flips {
		if net += f.sign; i+1 < len(t.flips) && t.flips[i+1].key == f.key {
			continue
		}
		if net > 0 {
			t.schema.encode(&change.Upsert, f.key, nil)
		} else if net < 0 {
			t.schema.encode(&change.Delete, f.key, nil)
		}
		net = 0
	}
	return change
}

func (t *Derived[K]) snapshot() Change {
	change := t.schema.change()
	for key := range t.sorted {
		t.schema.encode(&change.Upsert, key, nil)
		change.Upsert.expect(t.count)
	}
	return change
}

// digest is only the count: the rows are the summary's state itself, and no copy that could go stale.
func (t *Derived[K]) digest() uint64 { return uint64(t.count) }
