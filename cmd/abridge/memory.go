package main

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream"
)

// By default Go lets the heap double between collections. A large heap is mostly arrays of numbers, which
// cost the collector little, so it is held closer.
const (
	largeHeap      = 512 << 20
	largeHeapSlack = 35 // per cent
)

var watchHeap = sync.OnceFunc(func() {
	go func() {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for metrics.Read(live); live[0].Value.Uint64() < largeHeap; metrics.Read(live) {
			time.Sleep(time.Second)
		}
		debug.SetGCPercent(largeHeapSlack)
	}()
})

// limitMemory tunes the garbage collector, unless the environment does.
func limitMemory(cfg *config.Config) {
	if limit := stream.MemoryLimit(cfg); limit > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit)
	}
	if os.Getenv("GOGC") == "" {
		watchHeap()
	}
}
