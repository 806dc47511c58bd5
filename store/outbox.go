package store

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

// Pebble copies a value several times on its way to the log and to a table. So a large outbox entry is written ahead of
// its commit in pieces, under the commit's number and their own. The commit then adds a seal, under its number alone.
// Pieces without a seal are those of a commit that never happened.

// writePieces leaves the waiting for the disk to the commit, since the log keeps its order.
func (u *Unit) writePieces(number uint64, pieces iter.Seq[[]byte]) error {
	index := uint64(0)
	err := u.store.write(pebble.NoSync, 0, func(b *pebble.Batch) {
		_ = b.DeleteRange(u.key(pieceSpace, number), u.end(pieceSpace), nil)
	})
	for piece := range pieces {
		if err != nil {
			break
		}
		err = u.store.write(pebble.NoSync, len(piece), func(b *pebble.Batch) {
			_ = b.Set(u.key(pieceSpace, number, index), piece, nil)
		})
		index++
	}
	return err
}

// Outbox visits the entries not yet acknowledged, in order. An entry belongs to the visitor.
func (u *Unit) Outbox(visit func(number uint64, entry []byte) error) error {
	return u.entries(outboxSpace, func(number uint64, entry []byte) error {
		seal, err := u.store.get(u.key(pieceSpace, number))
		if seal != nil {
			err = u.store.scan(u.key(pieceSpace, number), u.key(pieceSpace, number+1), func(_, piece []byte) error {
				entry = append(entry, piece...)
				return nil
			})
		}
		if err != nil {
			return err
		}
		return visit(number, entry)
	})
}

// Acknowledge drops outbox entries, and keeps the receipt that their destination gave, if any.
// It does not wait for the disk: a lost acknowledgement only repeats messages.
func (u *Unit) Acknowledge(numbers []uint64, receipt []byte) error {
	spent, err := u.spentPieces(numbers)
	if err != nil {
		return err
	}
	return u.store.write(pebble.NoSync, 0, func(b *pebble.Batch) {
		for _, n := range numbers {
			_ = b.Delete(u.key(outboxSpace, n), nil)
		}
		for _, n := range spent {
			_ = b.DeleteRange(u.key(pieceSpace, n), u.key(pieceSpace, n+1), nil)
		}
		if receipt != nil {
			_ = b.Set(u.key(receiptSpace), receipt, nil)
		}
	})
}

// spentPieces returns the commits whose pieces can go: those acknowledged, and earlier ones that never happened.
func (u *Unit) spentPieces(acknowledged []uint64) (spent []uint64, err error) {
	if len(acknowledged) == 0 {
		return nil, nil
	}
	start := u.key(pieceSpace)
	it, err := u.store.db.NewIter(&pebble.IterOptions{LowerBound: start, UpperBound: u.key(pieceSpace, slices.Max(acknowledged)+1)})
	if err != nil {
		return nil, err
	}
	for found := it.First(); found; {
		numbers := it.Key()[len(start):]
		number, sealed := binary.BigEndian.Uint64(numbers), len(numbers) == 8
		if !sealed || slices.Contains(acknowledged, number) {
			spent = append(spent, number)
		}
		found = it.SeekGE(u.key(pieceSpace, number+1))
	}
	return spent, classify(it.Close())
}
