package intake

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/metrics"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/abridge-graph/abridge/config"
)

// ErrMemory says that the graphs and summaries have reached limits.memory.
var ErrMemory = errors.New("the memory limit is reached")

// MemoryLimit returns limits.memory, or nine tenths of what the cgroup or the machine allows, or 0 if that is unknown.
func MemoryLimit(cfg *config.Config) config.Size {
	if cfg.Limits.Memory > 0 {
		return cfg.Limits.Memory
	}
	allowed, err := memlimit.ApplyFallback(memlimit.FromCgroup, memlimit.FromSystem)()
	if err != nil {
		return 0
	}
	return config.Size(allowed / 10 * 9)
}

// checkMemory fails once live data takes two thirds of the limit. The rest is for the garbage collector's
// work, and for reading a checkpoint at the next start.
func checkMemory(limit config.Size) error {
	if limit == 0 || liveBytes() <= limit/3*2 {
		return nil
	}
	runtime.GC() // the figure is as old as the last collection
	if live := liveBytes(); live > limit/3*2 {
		return fmt.Errorf("%w: %v are in use, and a third of %v is kept for checkpoints; raise limits.memory, set graph.ttl, or drop a summary", ErrMemory, live, limit)
	}
	return nil
}

func liveBytes() config.Size {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return config.Size(sample[0].Value.Uint64())
}
