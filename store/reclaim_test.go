package store

import (
	"log/slog"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestACheckpointGivesBackTheJournalsSpace(t *testing.T) {
	s, err := Open("state", Options{FS: vfs.NewMem(), Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	const commits = 300
	unit, entry := s.Unit("main"), make([]byte, 256<<10)
	for number := uint64(1); number <= commits && err == nil; number++ {
		err = unit.Commit(Commit{Number: number, Head: []byte("head"), Journal: entry})
	}
	if err == nil {
		err = s.db.Flush()
	}
	if err == nil {
		err = unit.WriteCheckpoint(Checkpoint{Commit: commits, Parts: [][]byte{[]byte("small")}}, nil)
	}
	if left := s.db.Metrics().Total().TablesSize; err != nil || left > 1<<20 {
		t.Fatalf("tables hold %d bytes; error %v", left, err)
	}
}
