package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) recordCommand() *cobra.Command {
	var stretch rangeFlags
	var opts stream.RecordOptions
	command := &cobra.Command{
		Use:   "record",
		Short: "Write the input topic as an event log",
		Long:  "Write what the input topics hold to standard output, as an event log that replay reads.",
		Example: `  abridge record -c abridge.yaml | gzip > events.jsonl.gz
  abridge record -c abridge.yaml --batches > live.jsonl`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			cfg, err := a.settings()
			if err != nil {
				return err
			}
			if opts.Range, err = stretch.parse(); err != nil {
				return err
			}
			if opts.Log = a.log; !isTerminal(a.stdout) {
				opts.Progress = a.status.track("recording")
			}
			written, err := stream.Record(command.Context(), cfg, a.stdout, opts)
			if err == nil {
				a.log.Info("recorded", "events", written)
			}
			return err
		},
	}
	stretch.add(command)
	command.Flags().BoolVar(&opts.Follow, "follow", false, "go on past the present end, until interrupted")
	command.Flags().BoolVar(&opts.Batches, "batches", false, "keep the daemon's batch boundaries, so that a replay gives the live updates")
	command.Flags().StringVar(&opts.Graph, "graph", "", "with graph.per_key, the graph to record")
	command.MarkFlagsMutuallyExclusive("batches", "follow", "to")
	command.MarkFlagsMutuallyExclusive("batches", "from")
	return command
}
