package store

import (
	"bytes"
	"errors"
	"log/slog"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T, disk vfs.FS) *Store {
	t.Helper()
	s, err := Open("state", Options{FS: disk, Log: slog.New(slog.DiscardHandler)})
	must(t, err)
	return s
}

func numbers(t *testing.T, list func(func(uint64, []byte) error) error) (found []uint64) {
	t.Helper()
	must(t, list(func(number uint64, _ []byte) error { found = append(found, number); return nil }))
	return found
}

func TestACheckpointReplacesTheJournalBehindItInItsOwnUnit(t *testing.T) {
	s := mustOpen(t, vfs.NewMem())
	defer s.Close()
	unit, other := s.Unit("partition/1"), s.Unit("partition/10")
	for number := uint64(1); number <= 4; number++ {
		for _, u := range []*Unit{unit, other} {
			must(t, u.Commit(Commit{Number: number, Head: []byte("head"), Journal: []byte("events"), Outbox: []byte("messages")}))
		}
	}
	want := Checkpoint{Commit: 3, Parts: [][]byte{[]byte("index"), {}, bytes.Repeat([]byte("graph"), chunkBytes)}}
	must(t, unit.WriteCheckpoint(Checkpoint{Commit: 1, Parts: [][]byte{[]byte("older")}}, nil))
	must(t, unit.WriteCheckpoint(want, nil))
	must(t, unit.Acknowledge([]uint64{1, 2}, nil))
	got, err := unit.ReadCheckpoint()
	if must(t, err); !reflect.DeepEqual(*got, want) {
		t.Error("the checkpoint reads back changed")
	}
	if journal, outbox := numbers(t, unit.Journal), numbers(t, unit.Outbox); !slices.Equal(journal, []uint64{4}) || !slices.Equal(outbox, []uint64{3, 4}) {
		t.Errorf("the journal holds %v and the outbox %v", journal, outbox)
	}
	must(t, unit.Clear())
	names, err := s.Units()
	if must(t, err); !slices.Equal(names, []string{"partition/10"}) || len(numbers(t, other.Journal)) != 4 {
		t.Errorf("the units are %v, and the other's journal holds %v", names, numbers(t, other.Journal))
	}
}

func TestOldCheckpointsGiveTheirSpaceBack(t *testing.T) {
	s := mustOpen(t, vfs.NewMem())
	defer s.Close()
	for commit := range uint64(20) {
		must(t, s.Unit("main").WriteCheckpoint(Checkpoint{Commit: commit, Parts: [][]byte{make([]byte, chunkBytes)}}, nil))
	}
	must(t, s.db.Flush())
	if live := s.db.Metrics().Total().TablesSize; live > 3*chunkBytes {
		t.Errorf("20 checkpoints of 1 MiB leave %d bytes of tables", live)
	}
}

func TestAMissingChunkIsDamage(t *testing.T) {
	s := mustOpen(t, vfs.NewMem())
	defer s.Close()
	unit := s.Unit("main")
	must(t, unit.WriteCheckpoint(Checkpoint{Parts: [][]byte{make([]byte, 3*chunkBytes)}}, nil))
	must(t, s.db.Delete(unit.key(chunkSpace, 1, 1), pebble.Sync))
	if _, err := unit.ReadCheckpoint(); !errors.Is(err, ErrDamaged) {
		t.Errorf("the error is %v", err)
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	disk := vfs.NewMem()
	s := mustOpen(t, disk)
	must(t, errors.Join(s.db.Set([]byte(formatKey), []byte("99"), pebble.Sync), s.Close()))
	if _, err := Open("state", Options{FS: disk, Log: slog.New(slog.DiscardHandler)}); err == nil || !strings.Contains(err.Error(), "format 99") {
		t.Errorf("the error is %v", err)
	}
}

func TestAnOlderFormatRisesWithTheFirstWrite(t *testing.T) {
	disk := vfs.NewMem()
	s := mustOpen(t, disk)
	must(t, errors.Join(s.db.Set([]byte(formatKey), []byte("1"), pebble.Sync), s.Close()))
	s = mustOpen(t, disk)
	defer s.Close()
	before, err := s.get([]byte(formatKey))
	must(t, errors.Join(err, s.Unit("main").Commit(Commit{Number: 1, Head: []byte("head")})))
	after, err := s.get([]byte(formatKey))
	must(t, err)
	if string(before) != "1" || string(after) != strconv.Itoa(Format) {
		t.Errorf("the format is %s once opened, and %s once written", before, after)
	}
}
