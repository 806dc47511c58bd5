package store

import (
	"encoding/binary"
	"errors"
	"iter"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

// A key is one of these bytes, the unit's name, a zero byte, and any numbers in big-endian order.
const (
	chunkSpace    = 'c' // by checkpoint number and chunk number
	headSpace     = 'h'
	journalSpace  = 'j' // by commit number
	manifestSpace = 'm'
	outboxSpace   = 'o' // by commit number
	pieceSpace    = 'p' // by commit number and piece number
	receiptSpace  = 'r'

	formatKey = "format"
)

// Unit is the state of one pipeline. One goroutine may commit while a second acknowledges and a third
// writes a checkpoint.
type Unit struct {
	store *Store
	name  string
}

// Unit returns the unit with the name, which must hold no zero byte. It need not exist yet.
func (s *Store) Unit(name string) *Unit { return &Unit{s, name} }

// Units returns the names of the units that hold state.
func (s *Store) Units() (names []string, err error) {
	err = s.scan([]byte{headSpace}, []byte{headSpace + 1}, func(key, _ []byte) error {
		names = append(names, string(key[1:len(key)-1]))
		return nil
	})
	return names, err
}

func (u *Unit) key(space byte, numbers ...uint64) []byte {
	key := append(append([]byte{space}, u.name...), 0)
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint64(key, n)
	}
	return key
}

// end is above all of the unit's keys in the space.
func (u *Unit) end(space byte) []byte { return append(append([]byte{space}, u.name...), 1) }

func (s *Store) scan(from, to []byte, visit func(key, value []byte) error) error {
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: from, UpperBound: to})
	if err != nil {
		return err
	}
	for it.First(); it.Valid() && err == nil; it.Next() {
		var value []byte
		if value, err = it.ValueAndErr(); err == nil {
			err = visit(it.Key(), value)
		}
	}
	return classify(errors.Join(err, it.Close()))
}

// write applies what fill adds to a batch, all or nothing. A batch without an index cannot refuse a write.
// Size is that of any large values, for which a batch would otherwise take up to twice the room.
func (s *Store) write(durability *pebble.WriteOptions, size int, fill func(*pebble.Batch)) error {
	defer s.stopOnDiskPanic()
	if err := s.migrate(); err != nil {
		return err
	}
	batch := s.db.NewBatchWithSize(size + 1024)
	fill(batch)
	return errors.Join(batch.Commit(durability), batch.Close())
}

// Commit is what one batch makes durable.
type Commit struct {
	Number  uint64 // rises with each commit
	Head    []byte
	Journal []byte // nil: no entry
	Outbox  []byte // nil: no entry
	// OutboxPieces, unless it is nil, yields the rest of the outbox entry, so that a large one need not be held whole.
	// It may reuse a piece's memory for the next.
	OutboxPieces iter.Seq[[]byte]
}

// Commit writes all of c or nothing, and returns once it would survive a power loss.
func (u *Unit) Commit(c Commit) error {
	if c.OutboxPieces != nil {
		if err := u.writePieces(c.Number, c.OutboxPieces); err != nil {
			return err
		}
	}
	return u.store.write(pebble.Sync, len(c.Head)+len(c.Journal)+len(c.Outbox), func(b *pebble.Batch) {
		_ = b.Set(u.key(headSpace), c.Head, nil)
		if c.Journal != nil {
			_ = b.Set(u.key(journalSpace, c.Number), c.Journal, nil)
		}
		if c.Outbox != nil || c.OutboxPieces != nil {
			_ = b.Set(u.key(outboxSpace, c.Number), c.Outbox, nil)
		}
		if c.OutboxPieces != nil {
			_ = b.Set(u.key(pieceSpace, c.Number), nil, nil)
		}
	})
}

// Head returns the latest head, or nil if the unit is new.
func (u *Unit) Head() ([]byte, error) { return u.store.get(u.key(headSpace)) }

// Journal visits the entries that the checkpoint does not hold, in order. An entry belongs to the visitor.
func (u *Unit) Journal(visit func(number uint64, entry []byte) error) error {
	return u.entries(journalSpace, visit)
}

func (u *Unit) entries(space byte, visit func(uint64, []byte) error) error {
	return u.store.scan(u.key(space), u.end(space), func(key, value []byte) error {
		return visit(binary.BigEndian.Uint64(key[len(key)-8:]), slices.Clone(value))
	})
}

// Receipt returns the latest receipt, or nil.
func (u *Unit) Receipt() ([]byte, error) { return u.store.get(u.key(receiptSpace)) }

// Clear removes the unit's state.
func (u *Unit) Clear() error {
	return u.store.write(pebble.Sync, 0, func(b *pebble.Batch) {
		for _, space := range []byte{chunkSpace, headSpace, journalSpace, manifestSpace, outboxSpace, pieceSpace, receiptSpace} {
			_ = b.DeleteRange(u.key(space), u.end(space), nil)
		}
	})
}
