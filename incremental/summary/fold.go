package summary

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// Update is one message on the output topic: a snapshot or a delta, or one part of it.
type Update struct {
	Header
	Version int                    `json:"v"`
	Epoch   int64                  `json:"epoch"`
	Type    string                 `json:"type"` // "snapshot" or "delta"
	Prev    int64                  `json:"prev"` // the Seq of the state that a delta applies to
	Part    int                    `json:"part"`
	Parts   int                    `json:"parts"`
	Tables  map[string]TableChange `json:"tables"`
}

// TableChange is what an update does to one table.
type TableChange struct {
	Key    []string          `json:"key"`
	Upsert []json.RawMessage `json:"upsert"`
	Delete []json.RawMessage `json:"delete"`
}

// ErrGap says that updates were missed. The Fold keeps its last state, and goes on from the next snapshot.
var ErrGap = errors.New("updates are missing")

// Fold rebuilds documents from updates. It drops repeats and older epochs, and waits for a snapshot
// before it takes deltas. The zero Fold is ready to use; it is not safe for concurrent use.
type Fold struct {
	summaries map[string]*folded
}

type folded struct {
	epoch   int64
	current bool // header belongs to epoch, and no update has been missed since
	header  *Header
	tables  map[string]*rowSet
	pending []*keyedUpdate // the first parts of an update
}

// Add takes one message. If that completes a new state it returns the state's header, and otherwise nil.
// A message that it cannot read is an error and changes nothing.
func (f *Fold) Add(message []byte) (*Header, error) {
	u, err := parseUpdate(message)
	if err != nil {
		return nil, err
	}
	s := f.summaries[u.Key()]
	if s == nil {
		if f.summaries == nil {
			f.summaries = map[string]*folded{}
		}
		s = &folded{epoch: u.Epoch}
		f.summaries[u.Key()] = s
	}
	if u.Epoch > s.epoch {
		s.epoch, s.current, s.pending = u.Epoch, false, nil
	}
	return s.add(u)
}

func (s *folded) add(u *keyedUpdate) (*Header, error) {
	if u.Epoch < s.epoch || s.current && u.Seq <= s.header.Seq {
		return nil, nil
	}
	if len(s.pending) > 0 {
		first := s.pending[0]
		if u.Seq < first.Seq || u.Seq == first.Seq && u.Part <= len(s.pending) {
			return nil, nil
		}
		if u.Seq > first.Seq || u.Type != first.Type || u.Parts != first.Parts {
			s.pending = nil
		}
	}
	if u.Part != len(s.pending)+1 || u.Type == "delta" && (!s.current || u.Prev != s.header.Seq) {
		if !s.current {
			return nil, nil
		}
		return nil, fmt.Errorf("%s: seq %d, part %d does not follow seq %d: %w", u.Key(), u.Seq, u.Part, s.header.Seq, ErrGap)
	}
	if s.pending = append(s.pending, u); u.Part < u.Parts {
		return nil, nil
	}
	if u.Type == "snapshot" {
		s.tables = map[string]*rowSet{}
	}
	for _, part := range s.pending {
		s.apply(part)
	}
	header := u.Header
	s.header, s.current, s.pending = &header, true, nil
	return s.header, nil
}

func (s *folded) apply(u *keyedUpdate) {
	for name, change := range u.changes {
		if s.tables[name] == nil {
			s.tables[name] = new(rowSet)
		}
		s.tables[name].apply(&change)
	}
}

// Remove forgets the summary with the message key, as a message with that key and no value asks.
func (f *Fold) Remove(key string) {
	if s := f.summaries[key]; s != nil {
		*s = folded{epoch: s.epoch}
	}
}

// Document returns the latest whole state of a summary, or nil if there is none yet.
func (f *Fold) Document(graph, name string) *Document {
	s := f.summaries[graph+"/"+name]
	if s == nil || s.header == nil {
		return nil
	}
	doc := &Document{Header: *s.header, Tables: map[string][]json.RawMessage{}}
	for table, set := range s.tables {
		doc.Tables[table] = set.rows()
	}
	return doc
}

// Documents returns the latest whole state of every summary, sorted by graph and name.
func (f *Fold) Documents() []*Document {
	var docs []*Document
	for _, s := range f.summaries {
		if s.header != nil {
			docs = append(docs, f.Document(s.header.Graph, s.header.Summary))
		}
	}
	slices.SortFunc(docs, func(a, b *Document) int {
		return cmp.Or(cmp.Compare(a.Graph, b.Graph), cmp.Compare(a.Summary, b.Summary))
	})
	return docs
}
