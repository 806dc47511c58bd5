// Package sandbox runs a throwaway daemon, for the demo and the benchmark.
package sandbox

import (
	"context"
	"errors"
	"log/slog"
	"os"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream"
)

// FreePort is a loopback address whose port the system chooses.
const FreePort = "127.0.0.1:0"

// Run calls use while a daemon runs on its own embedded broker, free loopback ports and a temporary
// directory, whatever the settings say about those. If the daemon fails, use's context ends.
func Run(ctx context.Context, given *config.Config, log *slog.Logger, use func(context.Context, Daemon) error) (err error) {
	cfg := *given
	cfg.Kafka.Brokers, cfg.Kafka.Embedded, cfg.Kafka.TLS, cfg.Kafka.SASL = nil, FreePort, nil, nil
	cfg.HTTP, cfg.Cluster = config.HTTP{Listen: FreePort}, config.Default().Cluster
	if cfg.State, err = os.MkdirTemp("", "abridge-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(cfg.State)) }()

	// The daemon outlives use even on an interrupt, so that use never finds the broker gone.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	group, using := errgroup.WithContext(ctx)
	started := make(chan stream.Addresses, 1)
	group.Go(func() error {
		return stream.Run(serving, &cfg, stream.RunOptions{Log: log, Started: func(at stream.Addresses) { started <- at }})
	})
	group.Go(func() error {
		defer stop()
		select {
		case at := <-started:
			reachable := cfg
			reachable.Kafka.Embedded = at.Kafka
			return use(using, Daemon{Config: &reachable, URL: "http://" + at.HTTP, Log: log})
		case <-using.Done():
			return using.Err()
		}
	})
	return group.Wait()
}
