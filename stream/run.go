package stream

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
	"github.com/abridge-graph/abridge/stream/internal/intake"
)

// RunOptions adjust Run. The zero value will do.
type RunOptions struct {
	Log     *slog.Logger // nil: slog's default
	Version string       // shown over HTTP
	// Reload delivers new settings. Their summaries and seed take effect; the rest needs a restart.
	Reload <-chan *config.Config
	// AcceptDataLoss goes on when the input no longer continues the stored offsets.
	AcceptDataLoss bool
	// Started is called once the listeners are open and the daemon's own topics exist.
	Started func(Addresses)
}

// Addresses say where a daemon listens, which matters when the settings ask for port 0.
type Addresses struct {
	Kafka string // the embedded broker, or ""
	HTTP  string // or ""
}

// Run is the daemon. When ctx ends it finishes the batches under way, takes a checkpoint and returns nil.
func Run(ctx context.Context, cfg *config.Config, opts RunOptions) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	return daemon.Run(ctx, cfg, daemon.Options{
		Log: cmp.Or(opts.Log, slog.Default()), Version: opts.Version, Reload: opts.Reload, AcceptLoss: opts.AcceptDataLoss,
		Started: func(broker, http string) {
			if opts.Started != nil {
				opts.Started(Addresses{broker, http})
			}
		},
	})
}

// MemoryLimit returns the bytes that the process should stay under, or 0 if that is unknown.
// A program can hand it to debug.SetMemoryLimit.
func MemoryLimit(cfg *config.Config) int64 { return int64(intake.MemoryLimit(cfg)) }

// Backup copies a state directory's store to dir, which must not exist. A daemon may be running on it.
func Backup(ctx context.Context, state, dir string) error { return daemon.Backup(ctx, state, dir) }

// Restore puts a backup into a state directory that holds no store. The daemon then publishes under a
// new epoch, and reads the input on from where the backup stood.
func Restore(backup, state string) error { return daemon.Restore(backup, state) }
