package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) summarizeCommand() *cobra.Command {
	var files fileFlags
	opts := stream.ReplayOptions{BatchSize: stream.WholeInput}
	command := &cobra.Command{
		Use:     "summarize FILE...",
		Aliases: []string{"summarise"},
		Short:   "Summarise files in one go",
		Long: `Read the files as one batch, and print one document for each summary. With no settings
there is one summary, overview, which merges nodes as far as it can while keeping 90% of the
graph's utility.`,
		Example: `  abridge summarize edges.csv
  abridge summarize -c abridge.yaml nodes.csv edges.csv > summaries.jsonl`,
		Args: needsFiles,
		RunE: func(command *cobra.Command, args []string) error {
			opts.Files = args
			return a.replayAndPrint(command.Context(), &files, opts)
		},
	}
	files.add(command)
	deadLettersFlag(command, &opts)
	return command
}
