package main

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/cmd/abridge/internal/bench"
)

func (a *app) benchCommand() *cobra.Command {
	var (
		opts   bench.Options
		files  fileFlags
		worker bool
	)
	command := &cobra.Command{
		Use:   "bench [FILE...]",
		Short: "Measure what each kind of summary costs on this machine",
		Long: `Replay a generated graph, or the given files, durably through the graph alone and through each
kind of summary. Print the CPU time per event beside that of recomputing after every batch, with
the bytes published and the peak memory. With --config, measure its summaries instead.

Each measurement runs in a process of its own, in a temporary directory. Use a quiet machine.`,
		Example: `  abridge bench
  abridge bench --only graph,ksum --growth --hub --deletions
  abridge bench --undirected --shuffle edges.txt.gz
  abridge bench --only none --kafka --restart`,
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.quieten(command); err != nil {
				return err
			}
			if worker {
				return bench.Work(command.Context(), a.stdin, a.stdout, a.log, limitMemory)
			}
			if err := checkBenchFlags(command, args, opts.LatencyFor); err != nil {
				return err
			}
			cfg, err := a.fileSettings(&files)
			if err != nil {
				return err
			}
			self, err := os.Executable()
			if err != nil {
				return err
			}
			opts.Files, opts.ConfigFile, opts.Reading = args, a.configFile, bench.Reading{Files: cfg.Files, Directed: cfg.Graph.Directed, OnError: cfg.OnError}
			opts.Kafka = opts.Kafka || opts.Brokers != nil && !opts.Restart
			opts.Worker, opts.Stderr, opts.Log = []string{self, "bench", "--worker", "--log-level", a.logLevel}, a.stderr, a.log
			opts.Report = func(result fmt.Stringer) error { return a.printValue(result) }
			return bench.Run(command.Context(), opts)
		},
	}
	files.add(command)
	flags := command.Flags()
	flags.IntVar(&opts.Edges, "edges", 1_000_000, "`N` edges in the generated graphs")
	flags.IntVar(&opts.Nodes, "nodes", 0, "`N` nodes in the generated graphs (default: as for generate)")
	flags.Uint64Var(&opts.Seed, "seed", 1, "another `N` gives other graphs, or another shuffle")
	flags.BoolVar(&opts.Shuffle, "shuffle", false, "put the files' lines in random order first")
	flags.StringSliceVar(&opts.Only, "only", nil, "replay only these `ROWS`: graph, the summaries' names, or none")
	flags.BoolVar(&opts.Growth, "growth", false, "also replay ten times the edges")
	flags.BoolVar(&opts.Hub, "hub", false, "also replay a stream with every edge at one node")
	flags.BoolVar(&opts.Deletions, "deletions", false, "also replay a stream of half deletions")
	flags.BoolVar(&opts.Kafka, "kafka", false, "also measure the daemon's throughput, and on a generated graph its latency")
	flags.BoolVar(&opts.Restart, "restart", false, "also time the daemon's restart, after a kill and after a clean shutdown")
	flags.StringSliceVar(&opts.Brokers, "brokers", nil, "use these `BROKERS`, on new topics, in place of the embedded one")
	flags.DurationVar(&opts.LatencyFor, "latency-for", 20*time.Second, "how long to measure latency")
	flags.BoolVar(&opts.Recompute, "recompute", true, "also time a fresh build, for the cost of recomputing after every batch")
	flags.StringVar(&opts.Profiles, "profiles", "", "write each replay's CPU profile into `DIR`, for go tool pprof")
	flags.BoolVar(&worker, "worker", false, "take one measurement for another bench")
	_ = flags.MarkHidden("worker") // the flag exists
	return command
}

func checkBenchFlags(command *cobra.Command, files []string, latencyFor time.Duration) error {
	for _, name := range []string{"edges", "nodes", "growth", "hub", "deletions"} {
		if len(files) > 0 && command.Flags().Changed(name) {
			return usagef("--%s is for generated graphs; leave it out, or name no files", name)
		}
	}
	switch {
	case len(files) == 0 && command.Flags().Changed("shuffle"):
		return usagef("--shuffle is for files; generated edges are in random order already")
	case slices.ContainsFunc(files, readableOnce):
		return usagef("bench reads its input many times; name plain files, not standard input or a pipe")
	case latencyFor <= 0 || latencyFor > time.Hour:
		return usagef("--latency-for is %v; set it above 0 and at most 1h", latencyFor)
	}
	return checkCounts(command, 2, "edges", "nodes")
}
