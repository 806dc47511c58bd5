package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream"
)

func (a *app) runCommand() *cobra.Command {
	var acceptLoss, pprof bool
	command := &cobra.Command{
		Use:   "run",
		Short: "Run the daemon: edges in from Kafka, updates out",
		Long: `Run the daemon. With no kafka.brokers in the settings it starts a broker of its own.

SIGINT and SIGTERM finish the batches under way and take a checkpoint. SIGHUP reads the
settings again, and adds, changes or removes summaries without reading the topic again.`,
		Example: "  abridge run -c abridge.yaml",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			load := func() (*config.Config, error) {
				cfg, err := a.settings()
				if err == nil && pprof {
					cfg.HTTP.Pprof = true
				}
				return cfg, err
			}
			cfg, err := load()
			if err != nil {
				return err
			}
			ctx, stop := context.WithCancel(command.Context())
			defer stop()
			return stream.Run(ctx, cfg, stream.RunOptions{Log: a.log, Version: version(), Reload: a.reloads(ctx, load), AcceptDataLoss: acceptLoss})
		},
	}
	command.Flags().BoolVar(&acceptLoss, "accept-data-loss", false, "go on although input was removed unread, its topic was recreated, or the state that held it is gone")
	command.Flags().BoolVar(&pprof, "pprof", false, "serve profiles under /debug/pprof/")
	return command
}

// reloads delivers fresh settings on each SIGHUP.
func (a *app) reloads(ctx context.Context, load func() (*config.Config, error)) <-chan *config.Config {
	hangups, settings := make(chan os.Signal, 1), make(chan *config.Config)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		var next *config.Config
		var deliver chan *config.Config // nil while there is nothing to deliver
		for {
			select {
			case <-hangups:
				if cfg, err := load(); err != nil {
					a.log.Error("keeping the old settings", "cause", err)
				} else {
					next, deliver = cfg, settings
				}
			case deliver <- next:
				deliver = nil
			case <-ctx.Done():
				return
			}
		}
	}()
	return settings
}
