package main

import (
	"fmt"
	"maps"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream"
)

func (a *app) offsetsCommand() *cobra.Command {
	var opts stream.OffsetsOptions
	var partition int
	var clock string
	command := &cobra.Command{
		Use:   "offsets",
		Short: "Show or move the stored offsets and the window's clock",
		Long: `Show where the daemon's state stands in its input, and each graph's latest event time, which is
where graph.ttl's window ends. Run it on the daemon's machine, as the daemon's user.

To move either, stop the daemon first. The graph stays as it is: records that are passed over
never take effect, and records that are read again take effect again.`,
		Example: `  abridge offsets -c abridge.yaml
  abridge offsets -c abridge.yaml --topic edges --partition 2 --to 1201
  abridge offsets -c abridge.yaml --clock now`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if command.Flags().Changed("partition") {
				opts.Partition = &partition
			}
			if err := completeMove(&opts, clock); err != nil {
				return err
			}
			cfg, err := a.settings()
			if err != nil {
				return err
			}
			opts.Log = a.log
			stored, err := stream.Offsets(command.Context(), cfg, opts)
			if err != nil {
				return err
			}
			return a.printOffsets(stored)
		},
	}
	flags := command.Flags()
	flags.StringVar(&opts.To, "to", "", "move the offsets to `PLACE`: earliest, latest, an offset, or a time such as 2026-01-31T12:00:00Z")
	flags.StringVar(&opts.Topic, "topic", "", "move only this input `TOPIC`'s offsets")
	flags.IntVar(&partition, "partition", 0, "move only the offsets of the partition with this `NUMBER`")
	flags.StringVar(&clock, "clock", "", "move the window's clock to this `TIME`, or to now")
	flags.StringVar(&opts.Graph, "graph", "", "with graph.per_key, move only the clock of the graph with this `NAME`")
	return command
}

// completeMove checks the flags, and adds the clock.
func completeMove(opts *stream.OffsetsOptions, clock string) error {
	if opts.To == "" && (opts.Topic != "" || opts.Partition != nil) {
		return usagef("--topic and --partition need --to")
	}
	if clock == "" && opts.Graph != "" {
		return usagef("--graph needs --clock")
	}
	if _, err := stream.ParseBound(opts.To); err != nil && opts.To != config.StartEarliest && opts.To != config.StartLatest {
		return usagef("--to: %w, nor earliest or latest", err)
	}
	if clock == "now" {
		opts.Clock = time.Now()
		return nil
	}
	bound, err := stream.ParseBound(clock)
	if err != nil || bound.Offset != nil {
		return usagef("--clock: %q is neither now nor a time such as 2026-01-31T12:00:00Z", clock)
	}
	opts.Clock = bound.Time
	return nil
}

func (a *app) printOffsets(stored *stream.StoredOffsets) error {
	if !a.forPerson() {
		return a.printValue(stored)
	}
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "TOPIC\tPARTITION\tNEXT OFFSET")
	for _, offset := range stored.Offsets {
		fmt.Fprintf(table, "%s\t%d\t%d\n", offset.Topic, offset.Partition, offset.Next)
	}
	if len(stored.Clocks) > 0 {
		fmt.Fprintln(table, "\nGRAPH\tCLOCK")
	}
	for _, graph := range slices.Sorted(maps.Keys(stored.Clocks)) {
		fmt.Fprintf(table, "%s\t%s\n", summary.Printable(graph), stored.Clocks[graph].Format(time.RFC3339Nano))
	}
	return table.Flush()
}
