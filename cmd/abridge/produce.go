package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) produceCommand() *cobra.Command {
	var files fileFlags
	var opts stream.ProduceOptions
	command := &cobra.Command{
		Use:   "produce FILE...",
		Short: "Send files to the input topic",
		Long: `Send event logs or graph files to the input topic, one event a record, keyed so that each
edge's and each node's own events stay in order.`,
		Example: "  abridge produce -c abridge.yaml nodes.csv edges.csv",
		Args:    needsFiles,
		RunE: func(command *cobra.Command, args []string) error {
			cfg, err := a.fileSettings(&files)
			if err != nil {
				return err
			}
			opts.Files, opts.Stdin, opts.Log, opts.Progress = args, a.stdin, a.log, a.status.track("sending")
			sent, err := stream.Produce(command.Context(), cfg, opts)
			if err != nil && sent > 0 {
				return fmt.Errorf("%w; %d events were sent before that", err, sent)
			} else if err == nil {
				a.log.Info("sent", "events", sent)
			}
			return err
		},
	}
	files.add(command)
	command.Flags().StringVar(&opts.Topic, "topic", "", "which of several input topics gets the events (default: the first)")
	command.Flags().StringVar(&opts.Graph, "graph", "", "with graph.per_key, the graph that the events belong to")
	return command
}
