package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) summarizeCommand() *cobra.Command {
	var files fileFlags
	var kind string
	opts := stream.ReplayOptions{BatchSize: stream.WholeInput}
	command := &cobra.Command{
		Use:     "summarize FILE...",
		Aliases: []string{"summarise"},
		Short:   "Summarise files in one go",
		Long: `Read the files as one batch, and print one document for each summary. With --kind it makes
that kind of summary, and needs no settings. With neither there is one summary, overview, which
merges nodes as far as it can while it stays faithful to the graph.`,
		Example: `  abridge summarize --kind communities edges.csv
  abridge summarize -c abridge.yaml nodes.csv edges.csv > summaries.jsonl`,
		Args: needsFiles,
		RunE: func(command *cobra.Command, args []string) error {
			opts.Files = args
			return a.replayAndPrint(command.Context(), &files, kind, opts)
		},
	}
	files.add(command)
	kindFlag(command, &kind)
	deadLettersFlag(command, &opts)
	return command
}
