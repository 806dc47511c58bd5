package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream"
)

func (a *app) replayCommand() *cobra.Command {
	var (
		files     fileFlags
		stretch   rangeFlags
		fromTopic bool
		kind      string
		opts      stream.ReplayOptions
	)
	command := &cobra.Command{
		Use:   "replay FILE...",
		Short: "Run event logs through the pipeline, and print each summary",
		Long: `Run event logs or graph files through the pipeline, batch by batch and with no broker,
then print one document for each summary. With --topic, --from or --to it reads the input
topics instead, and leaves the daemon's state and output alone.`,
		Example: `  abridge replay -c abridge.yaml --batch-size 1000 --updates updates.jsonl events.jsonl.gz
  abridge replay -c abridge.yaml --state ./replay-state events.jsonl.gz
  abridge replay -c abridge.yaml --from 2026-01-30 --to 2026-01-31`,
		RunE: func(command *cobra.Command, args []string) error {
			bounds, err := stretch.parse()
			if err != nil {
				return err
			}
			if fromTopic || stretch != (rangeFlags{}) {
				opts.Range = &bounds
			}
			if (opts.Range == nil) == (len(args) == 0) {
				return usagef("name files (- is standard input), or use --topic, --from or --to, but not both")
			}
			if command.Flags().Changed("batch-size") && opts.BatchSize < 1 {
				return usagef("--batch-size is %d; set it to 1 or more", opts.BatchSize)
			}
			opts.Files = args
			return a.replayAndPrint(command.Context(), &files, kind, opts)
		},
	}
	files.add(command)
	stretch.add(command)
	kindFlag(command, &kind)
	flags := command.Flags()
	flags.BoolVar(&fromTopic, "topic", false, "read all that the input topics hold")
	flags.IntVar(&opts.BatchSize, "batch-size", 0, "`N` events a batch (default: a recording's own boundaries, else batch.size)")
	flags.StringVar(&opts.Updates, "updates", "", "write every update to `FILE`, one a line")
	flags.StringVar(&opts.State, "state", "", "keep state in `DIR`, so that the same command resumes where it stopped")
	deadLettersFlag(command, &opts)
	return command
}

func deadLettersFlag(command *cobra.Command, opts *stream.ReplayOptions) {
	command.Flags().StringVar(&opts.DeadLetters, "dead-letters", "abridge-rejected.jsonl", "the `FILE` for bad records, with --on-error dead-letter")
}

func (a *app) replayAndPrint(ctx context.Context, files *fileFlags, kind string, opts stream.ReplayOptions) error {
	cfg, err := a.fileSettings(files)
	if err == nil && kind != "" {
		err = a.keepKind(ctx, cfg, kind, opts.Files)
	}
	if err != nil {
		return err
	}
	replayed, err := a.replay(ctx, cfg, opts)
	if err != nil {
		return err
	}
	return a.printDocuments(replayed.Engines)
}

func (a *app) replay(ctx context.Context, cfg *config.Config, opts stream.ReplayOptions) (*stream.Replayed, error) {
	opts.Stdin, opts.Log, opts.DetectDirection = a.stdin, a.log, a.configFile == ""
	opts.Progress = a.status.track("working")
	defer a.status.clear()
	replayed, err := stream.Replay(ctx, cfg, opts)
	if err == nil && replayed.Rejected > 0 {
		a.log.Warn("bad records were left out", "count", replayed.Rejected)
	}
	return replayed, err
}

// loadGraph returns an engine that holds the files' graph and no summaries, and the settings in force, which
// cover the documents.
func (a *app) loadGraph(ctx context.Context, files *fileFlags, paths []string, docs ...*summary.Document) (*incremental.Engine, *config.Config, error) {
	cfg, err := a.fileSettings(files)
	if err == nil {
		err = a.addKindsOf(ctx, cfg, docs, paths)
	}
	if err != nil {
		return nil, nil, err
	}
	replayed, err := a.replay(ctx, cfg, stream.ReplayOptions{Files: paths, GraphOnly: true})
	if err != nil {
		return nil, nil, err
	}
	replayed.Config.Summaries = cfg.Summaries
	return replayed.Engines[0], replayed.Config, nil
}
