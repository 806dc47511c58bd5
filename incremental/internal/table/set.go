package table

// Set is the tables of one summary. The zero Set is ready to use.
type Set struct {
	tables   []encoder
	tracking bool
}

type encoder interface {
	delta() Change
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
	for _, t := range s.tables {
		if change := t.delta(); change.Upsert.Len()+change.Delete.Len() > 0 {
			changes = append(changes, change)
		}
	}
	return changes
}

// Snapshot returns all rows of all tables, sorted by key.
func (s *Set) Snapshot() []Change {
	changes := make([]Change, len(s.tables))
	for i, t := range s.tables {
		changes[i] = t.snapshot()
	}
	return changes
}

// Digest returns a hash of all rows.
func (s *Set) Digest() (sum uint64) {
	for _, t := range s.tables {
		sum = 31*sum + t.digest()
	}
	return sum
}
