package store

import "context"

// reclaimAbove is the disk space in journal and outbox tables that is worth a compaction.
const reclaimAbove = 8 << 20

// reclaim gives back the space of the entries that a checkpoint has made needless. Pebble would wait for
// L0CompactionThreshold tables, and on a quiet store for ever. Little in them is alive, so it is cheap.
func (u *Unit) reclaim() error {
	for _, space := range []byte{journalSpace, outboxSpace, pieceSpace} {
		size, err := u.store.db.EstimateDiskUsage(u.key(space), u.end(space))
		if err == nil && size > reclaimAbove {
			err = u.store.db.Compact(context.Background(), u.key(space), u.end(space), false)
		}
		if err != nil {
			return classify(err)
		}
	}
	return nil
}
