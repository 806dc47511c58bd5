package store

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func inPieces(number uint64, pieces ...string) Commit {
	var all [][]byte
	for _, piece := range pieces {
		all = append(all, []byte(piece))
	}
	return Commit{Number: number, Head: []byte("head"), OutboxPieces: slices.Values(all)}
}

func requireOutbox(t *testing.T, unit *Unit, want ...string) {
	t.Helper()
	var got []string
	must(t, unit.Outbox(func(number uint64, entry []byte) error {
		got = append(got, fmt.Sprint(number, ":", string(entry)))
		return nil
	}))
	if !slices.Equal(got, want) {
		t.Errorf("the outbox holds %q; want %q", got, want)
	}
}

func TestAnEntryInPiecesReadsBackWholeAndLeavesNothing(t *testing.T) {
	s := mustOpen(t, vfs.NewMem())
	defer s.Close()
	unit := s.Unit("main")
	interrupt := func(number uint64) { must(t, unit.writePieces(number, inPieces(number, "x", "y", "z").OutboxPieces)) }
	interrupt(1)
	must(t, unit.Commit(inPieces(1, "a", "b")))
	interrupt(2)
	must(t, unit.Commit(Commit{Number: 2, Head: []byte("head"), Outbox: []byte("c")}))
	interrupt(3)
	must(t, unit.Commit(Commit{Number: 3, Head: []byte("head")}))
	must(t, unit.Commit(inPieces(4, "d", "e")))
	requireOutbox(t, unit, "1:ab", "2:c", "4:de")
	must(t, unit.Acknowledge([]uint64{4}, nil))
	requireOutbox(t, unit, "1:ab", "2:c")
	must(t, unit.Acknowledge([]uint64{1, 2}, nil))
	requireOutbox(t, unit)
	must(t, s.scan(unit.key(pieceSpace), unit.end(pieceSpace), func(key, _ []byte) error { return fmt.Errorf("the piece %q is left", key) }))
}

// The pieces fill several of Pebble's logs, and only the commit asks for a sync.
func TestAnEntryInPiecesSurvivesAPowerLoss(t *testing.T) {
	disk := vfs.NewCrashableMem()
	s := mustOpen(t, disk)
	const pieces = 40
	must(t, s.Unit("main").Commit(Commit{Number: 1, Head: []byte("head"), OutboxPieces: slices.Values(slices.Repeat([][]byte{make([]byte, chunkBytes)}, pieces))}))
	after := mustOpen(t, disk.CrashClone(vfs.CrashCloneCfg{}))
	size := 0
	err := after.Unit("main").Outbox(func(_ uint64, entry []byte) error { size += len(entry); return nil })
	must(t, errors.Join(err, s.Close(), after.Close()))
	if size != pieces*chunkBytes {
		t.Errorf("%d of %d bytes are left", size, pieces*chunkBytes)
	}
}
