package store_test

import (
	"log/slog"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/abridge-graph/abridge/store"
)

// Each open writes a manifest and a marker. Many draws at each sync meet every set of entries that could survive.
func TestPowerLossWhileOpening(t *testing.T) {
	var (
		mu      sync.Mutex
		crashes []*vfs.MemFS
	)
	disk, random := vfs.NewCrashableMem(), rand.New(rand.NewPCG(1, 1))
	watched := errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSync {
			mu.Lock()
			defer mu.Unlock()
			for range 30 {
				crashes = append(crashes, disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: random}))
			}
		}
		return nil
	}))
	openAndClose := func(files vfs.FS) {
		s, err := store.Open("state", store.Options{FS: files, Log: slog.New(slog.DiscardHandler)})
		if err != nil {
			t.Fatal(err)
		}
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
	}
	openAndClose(watched)
	openAndClose(watched)
	if len(crashes) == 0 {
		t.Fatal("opening synced nothing")
	}
	for _, crashed := range crashes {
		openAndClose(crashed)
	}
}
