package main

import (
	"context"
	"io"
	"log/slog"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/cmd/abridge/internal/demo"
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream"
)

func (a *app) demoCommand() *cobra.Command {
	var (
		files fileFlags
		opts  demo.Options
	)
	command := &cobra.Command{
		Use:   "demo [FILE...]",
		Short: "See the summaries of a generated stream, or of your files",
		Long: `Run a broker, the daemon, a producer and a subscriber in one process, and print the summaries.
With no files the stream is a generated professional network, with every kind of summary.

It uses free loopback ports and a temporary directory, whatever the settings say, and prints
text unless --format json asks for documents.`,
		Example: `  abridge demo
  abridge demo --serve
  abridge demo -c abridge.yaml nodes.csv edges.csv`,
		RunE: func(command *cobra.Command, args []string) (err error) {
			if err := a.quieten(command); err != nil {
				return err
			}
			a.status.track("streaming")
			if len(args) > 0 || a.configFile != "" {
				if opts.Config, err = a.directedSettings(command.Context(), &files, args); err != nil {
					return err
				}
			} else if command.Flags().Changed("undirected") {
				return usagef("--undirected needs files or --config: the demo's own network is directed")
			}
			opts.Files, opts.Stdin, opts.Log, opts.Show = args, a.stdin, a.log, a.showDemo
			return demo.Run(command.Context(), opts)
		},
	}
	files.add(command)
	command.Flags().BoolVar(&opts.Serve, "serve", false, "keep going, and serve the page, until interrupted")
	return command
}

// quieten logs only warnings and errors, unless --log-level is given.
func (a *app) quieten(command *cobra.Command) error {
	if !command.Flags().Changed("log-level") {
		a.logLevel = "warn"
	}
	return a.setUp(command, nil)
}

// directedSettings is fileSettings, with the direction that the files declare if no settings file says.
func (a *app) directedSettings(ctx context.Context, files *fileFlags, paths []string) (*config.Config, error) {
	cfg, err := a.fileSettings(files)
	if err != nil || a.configFile != "" || slices.ContainsFunc(paths, readableOnce) {
		return cfg, err
	}
	bare := *cfg
	bare.Summaries = nil
	read, err := stream.Replay(ctx, &bare, stream.ReplayOptions{Files: paths, DetectDirection: true, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return nil, err
	}
	cfg.Graph.Directed = read.Config.Graph.Directed
	return cfg, nil
}

// readableOnce reports whether a path is standard input, a pipe or the like.
func readableOnce(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.Mode().IsRegular()
}

func (a *app) showDemo(result *demo.Result) error {
	if a.status.clear(); a.format == "json" {
		for _, doc := range result.Documents {
			if err := a.printDocument(doc); err != nil {
				return err
			}
		}
		return nil
	}
	report, err := result.Report()
	if err == nil {
		_, err = io.WriteString(a.stdout, report)
	}
	return err
}
