package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/incremental/summary"
)

func (a *app) verifyCommand() *cobra.Command {
	var files fileFlags
	var only string
	command := &cobra.Command{
		Use:   "verify DOCUMENTS FILE...",
		Short: "Check summaries against their graph",
		Long: `Recompute every claim of the summaries in DOCUMENTS from the graph in the files, and report
how well they answer queries. DOCUMENTS holds documents or updates. The settings must be those
that made them. The exit code is 1 if any claim fails.`,
		Example: `  abridge summarize -c abridge.yaml edges.csv > summaries.jsonl
  abridge verify -c abridge.yaml summaries.jsonl edges.csv`,
		Args: cobra.MinimumNArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			docs, err := a.readDocuments(args[0], only)
			if err != nil {
				return err
			}
			engine, cfg, err := a.loadGraph(command.Context(), &files, args[1:], docs...)
			if err != nil {
				return err
			}
			invalid := 0
			for _, doc := range docs {
				if events := engine.Status().Events; events != doc.Events {
					a.log.Warn("the document may describe another state of the graph", "summary", doc.Key(), "its_events", doc.Events, "events_read", events)
				}
				verdict, err := engine.Verify(cfg, doc)
				if err != nil {
					return err
				}
				if len(verdict.Faults) > 0 {
					invalid++
				}
				if err := a.printValue(verified{doc.Graph, doc.Summary, len(verdict.Faults) == 0, verdict}); err != nil {
					return err
				}
			}
			if invalid > 0 {
				return fmt.Errorf("%d of %d summaries do not hold", invalid, len(docs))
			}
			return nil
		},
	}
	files.add(command)
	command.Flags().StringVar(&only, "summary", "", "check only the summary with this `NAME`")
	return command
}

type verified struct {
	Graph   string `json:"graph"`
	Summary string `json:"summary"`
	Valid   bool   `json:"valid"`
	*summary.Verdict
}

const shownFaults = 10

func (v verified) String() string {
	lines := []string{summary.Printable(v.Graph+"/"+v.Summary) + ": valid"}
	if !v.Valid {
		lines[0] = fmt.Sprintf("%s: %d faults", summary.Printable(v.Graph+"/"+v.Summary), len(v.Faults))
	}
	for _, fault := range v.Faults[:min(len(v.Faults), shownFaults)] {
		lines = append(lines, summary.Printable(fault))
	}
	return strings.Join(append(lines, figures(v.Figures)), "\n  ")
}
