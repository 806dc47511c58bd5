package main

import (
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/internal/synth"
)

// mostGenerated keeps node numbers within 32 bits.
const mostGenerated = 1_000_000_000

func (a *app) generateCommand() *cobra.Command {
	var (
		network   synth.Network
		hierarchy synth.Hierarchy
	)
	command := &cobra.Command{
		Use:   "generate [network|hierarchy]",
		Short: "Write a generated event log, to try settings or size a machine",
		Long: `Write a generated event log to standard output. The same flags give the same bytes.

A network has people (gender, industry, region, years, salary, remote) who recommend each other,
with power-law degrees and communities, and their skills in a small hierarchy.
A hierarchy has terms with a count, and is_a edges from child to parent.`,
		Example: `  abridge generate > network.jsonl
  abridge generate --edges 1000000 --deletions 1 | abridge replay -c abridge.yaml -
  abridge generate hierarchy --edges 50000 --updates 100000 > terms.jsonl`,
		ValidArgs: []string{"network", "hierarchy"},
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		RunE: func(command *cobra.Command, args []string) error {
			isHierarchy := len(args) > 0 && args[0] == "hierarchy"
			if err := checkGenerateFlags(command, isHierarchy, network.Deletions); err != nil {
				return err
			}
			if !isHierarchy {
				return synth.Write(command.Context(), a.stdout, network.Sized().Events())
			}
			hierarchy.Nodes, hierarchy.Edges, hierarchy.Seed = network.Nodes, network.Edges, network.Seed
			hierarchy.Deletions, hierarchy.Hub = network.Deletions, network.Hub
			return synth.Write(command.Context(), a.stdout, hierarchy.Sized().Events())
		},
	}
	flags := command.Flags()
	flags.IntVar(&network.Edges, "edges", 20_000, "`N` edge insertions")
	flags.IntVar(&network.Nodes, "nodes", 0, "`N` people or terms (default: a tenth of the edges; for a hierarchy, a third)")
	flags.Float64Var(&network.Deletions, "deletions", 0, "`SHARE` of deletions for each insertion; at 1, nearly half the edge events delete")
	flags.BoolVar(&network.Hub, "hub", false, "point every edge at one node")
	flags.Uint64Var(&network.Seed, "seed", 1, "another `N` gives another stream")
	flags.IntVar(&network.Skills, "skills", 2, "network: `N` skills for each person; 0 leaves out their hierarchy")
	flags.IntVar(&hierarchy.Updates, "updates", 0, "hierarchy: end with `N` changes of count")
	flags.BoolVar(&hierarchy.TopDown, "top-down", false, "hierarchy: send parents before their children, and not in random order")
	return command
}

func checkGenerateFlags(command *cobra.Command, isHierarchy bool, deletions float64) error {
	for _, name := range []string{"skills", "updates", "top-down"} {
		if command.Flags().Changed(name) && isHierarchy == (name == "skills") {
			return usagef("--%s is for the other kind of stream", name)
		}
	}
	if !(deletions >= 0 && deletions <= 1) {
		return usagef("--deletions is %v; set it between 0 and 1", deletions)
	}
	if err := checkCounts(command, 2, "nodes"); err != nil {
		return err
	}
	return checkCounts(command, 0, "edges", "skills", "updates")
}

// checkCounts checks those of the whole-number flags that were given.
func checkCounts(command *cobra.Command, least int, names ...string) error {
	for _, name := range names {
		if count, _ := command.Flags().GetInt(name); command.Flags().Changed(name) && (count < least || count > mostGenerated) {
			return usagef("--%s is %d; set it between %d and %d", name, count, least, mostGenerated)
		}
	}
	return nil
}
