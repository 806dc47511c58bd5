package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/stream"
)

func (a *app) checkCommand() *cobra.Command {
	var files fileFlags
	var opts stream.CheckOptions
	command := &cobra.Command{
		Use:   "check [FILE...]",
		Short: "Test the settings and the connection, and show how records are read",
		Long: `Validate the settings, then read the files or, if none are named, connect to Kafka and read the
start of each input topic. The first events go to standard output as an event log. Bad records, and
labels or attributes that the settings name and the data lacks, are reported. Nothing is changed.
The exit code is 1 if Kafka cannot be used or a record is bad.`,
		Example: `  abridge check -c abridge.yaml
  abridge check edges.csv
  abridge check --events -1 graph.graphml > events.jsonl`,
		RunE: func(command *cobra.Command, args []string) error {
			if opts.Sample < 0 {
				return usagef("--sample is %d; set it to 1 or more", opts.Sample)
			}
			cfg, err := a.fileSettings(&files)
			if err != nil {
				return err
			}
			opts.Files, opts.Stdin, opts.Out, opts.Report, opts.Log = args, a.stdin, a.stdout, a.stderr, a.log
			return stream.Check(command.Context(), cfg, opts)
		},
	}
	files.add(command)
	command.Flags().IntVar(&opts.Events, "events", 10, "show the first `N` events of each file or topic; -1 shows all")
	command.Flags().IntVar(&opts.Sample, "sample", 0, "read `N` records of each (default: whole files, and 10000 of a topic)")
	return command
}
