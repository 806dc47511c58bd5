package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) snapshotCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "snapshot",
		Short: "Have the daemon publish a snapshot of each summary",
		Long: `Have the daemon publish a snapshot of each of its summaries, so that a subscriber can start from
the output topic's end. Run it on the daemon's machine, as the daemon's user; in a cluster, on each.`,
		Example: "  abridge snapshot -c abridge.yaml",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			cfg, err := a.settings()
			if err != nil {
				return err
			}
			running, err := stream.RequestSnapshots(command.Context(), cfg.State)
			if err != nil {
				return err
			}
			if running {
				a.log.Info("the daemon is sending snapshots")
			} else {
				a.log.Info("the daemon is not running; it will send snapshots when it starts")
			}
			return nil
		},
	}
}
