package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) backupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "backup DIR",
		Short: "Copy the daemon's state, even while it runs",
		Long: `Copy the graph, the summaries and the input's offsets to a new directory. Run it on the
daemon's machine, as the daemon's user. The embedded broker's topics are not part of it.`,
		Example: "  abridge backup -c abridge.yaml /backups/monday",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			cfg, err := a.settings()
			if err != nil {
				return err
			}
			if err = stream.Backup(command.Context(), cfg.State, args[0]); err == nil {
				a.log.Info("backed up", "state", cfg.State, "to", args[0])
			}
			return err
		},
	}
}
