package summary

import (
	"bytes"
	"encoding/json"
	"iter"
	"maps"
	"slices"
)

// rowRun is a list of rows with their ids, in two allocations. An id is a row's key, encoded so that ids sort as rows do.
type rowRun struct {
	text []byte // each id, and then its row
	ends []rowEnds
}

type rowEnds struct{ id, row int }

func (r *rowRun) len() int { return len(r.ends) }

func (r *rowRun) at(i int) (id, row []byte) {
	start := 0
	if i > 0 {
		start = r.ends[i-1].row
	}
	return r.text[start:r.ends[i].id], r.text[r.ends[i].id:r.ends[i].row]
}

// endRow adds a row, whose id has just been appended to the text.
func (r *rowRun) endRow(row []byte) {
	idEnd := len(r.text)
	r.text = append(r.text, row...)
	r.ends = append(r.ends, rowEnds{idEnd, len(r.text)})
}

// rowSet is one table of a fold. It keeps a snapshot's rows as they came, and later changes beside them, so that a
// snapshot costs a subscriber no more than reading it.
type rowSet struct {
	base    []rowRun          // none is empty, and the ids rise through all of them
	inBase  int               // rows
	changes map[string]string // by id: the row, or "" if it was deleted
}

// apply takes one part of an update. Its deletions come first.
func (s *rowSet) apply(change *keyedChange) {
	if len(s.changes) == 0 && change.deletes.len() == 0 && s.extendsBase(&change.upserts) {
		s.base = append(s.base, change.upserts)
		s.inBase += change.upserts.len()
		return
	}
	if s.changes == nil {
		s.changes = map[string]string{}
	}
	for i := range change.deletes.len() {
		id, _ := change.deletes.at(i)
		s.changes[string(id)] = ""
	}
	for i := range change.upserts.len() {
		id, row := change.upserts.at(i)
		both := string(id[:len(id)+len(row)]) // the row follows its id, and they share one allocation
		s.changes[both[:len(id)]] = both[len(id):]
	}
	// Abridge sends a snapshot before this happens. Without snapshots, deleted rows would pile up.
	const changesPerRow, fewChanges = 8, 4096
	if len(s.changes) > changesPerRow*s.inBase+fewChanges {
		s.compact()
	}
}

// extendsBase reports whether there are rows, and they go on in the base's order.
func (s *rowSet) extendsBase(rows *rowRun) bool {
	var previous []byte
	if len(s.base) > 0 {
		last := &s.base[len(s.base)-1]
		previous, _ = last.at(last.len() - 1)
	}
	for i := range rows.len() {
		id, _ := rows.at(i)
		if bytes.Compare(previous, id) >= 0 {
			return false
		}
		previous = id
	}
	return rows.len() > 0
}

// compact takes the changes into the base.
func (s *rowSet) compact() {
	var merged rowRun
	for id, row := range s.sorted() {
		merged.text = append(merged.text, id...)
		merged.endRow(row)
	}
	*s = rowSet{inBase: merged.len()}
	if merged.len() > 0 {
		s.base = []rowRun{merged}
	}
}

// sorted yields each row with its id, in order. A row is valid until the next.
func (s *rowSet) sorted() iter.Seq2[[]byte, []byte] {
	return func(yield func(id, row []byte) bool) {
		changed := slices.Sorted(maps.Keys(s.changes))
		takeChange := func() bool {
			id, row := changed[0], s.changes[changed[0]]
			changed = changed[1:]
			return row == "" || yield([]byte(id), []byte(row))
		}
		for r := range s.base {
			for i := range s.base[r].len() {
				id, row := s.base[r].at(i)
				replaced := false
				for len(changed) > 0 && changed[0] <= string(id) {
					replaced = changed[0] == string(id)
					if !takeChange() {
						return
					}
				}
				if !replaced && !yield(id, row) {
					return
				}
			}
		}
		for len(changed) > 0 {
			if !takeChange() {
				return
			}
		}
	}
}

// rows returns copies of the rows, in order.
func (s *rowSet) rows() []json.RawMessage {
	rows := make([]json.RawMessage, 0, s.inBase)
	for _, row := range s.sorted() {
		rows = append(rows, bytes.Clone(row))
	}
	return rows
}
