package table

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
)

// Set is the tables of one summary. The zero Set is ready to use.
type Set struct {
	// Only, unless it is nil, names the tables that Delta and Snapshot return.
	Only     []string
	tables   []encoder
	tracking bool
}

type encoder interface {
	empty() Change
	delta() Change
	visitChanges(visitor)
	snapshot() Change
	digest() uint64
	forget()
}

// Change is one table's part in an update.
type Change struct {
	Name           string
	Key            []string
	Upsert, Delete Rows
}

// Mark makes the present rows the ones that the next Delta starts from.
func (s *Set) Mark() {
	s.tracking = true
	for _, t := range s.tables {
		t.forget()
	}
}

// Delta returns the rows changed since Mark, sorted by key, leaving out unchanged tables.
func (s *Set) Delta() []Change {
	var changes []Change
	for _, t := range s.published() {
		change := t.delta()
		if change.Upsert.Len()+change.Delete.Len() > 0 {
			changes = append(changes, change)
		}
	}
	return changes
}

// Snapshot returns all rows of the tables that are published, sorted by key.
func (s *Set) Snapshot() []Change { return snapshots(s.published()) }

// Whole returns all rows of all tables, sorted by key.
func (s *Set) Whole() []Change { return snapshots(s.tables) }

func snapshots(tables []encoder) []Change {
	changes := make([]Change, len(tables))
	beside.Each(len(tables), func(i int) { changes[i] = tables[i].snapshot() })
	return changes
}

func (s *Set) published() []encoder {
	if s.Only == nil {
		return s.tables
	}
	return slices.DeleteFunc(slices.Clone(s.tables), func(t encoder) bool { return !slices.Contains(s.Only, t.empty().Name) })
}

// Digest returns a check on the rows.
func (s *Set) Digest() (sum uint64) {
	for _, t := range s.tables {
		sum = 31*sum + t.digest()
	}
	return sum
}
