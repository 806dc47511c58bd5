package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) restoreCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "restore DIR",
		Short: "Put a backup into the state directory",
		Long: `Copy a backup into the state directory, which must hold no store. The daemon then reads the
input on from where the backup stood, and publishes under a new epoch.`,
		Example: "  abridge restore -c abridge.yaml /backups/monday",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			cfg, err := a.settings()
			if err != nil {
				return err
			}
			if err = stream.Restore(args[0], cfg.State); err == nil {
				a.log.Info("restored", "state", cfg.State, "from", args[0])
			}
			return err
		},
	}
}
