package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

func (a *app) curveCommand() *cobra.Command {
	var files fileFlags
	var only string
	var thresholds []string
	command := &cobra.Command{
		Use:   "curve FILE...",
		Short: "Show how many supernodes each utility threshold needs",
		Long: `Summarise the graph in the files at several thresholds, and print the utility against the
number of supernodes, to help you choose one. All other settings are those of the first
summary that has a utility threshold, or of the one that --summary names.`,
		Example: `  abridge curve edges.csv
  abridge curve -c abridge.yaml --thresholds 0.9,0.95,0.99 edges.csv`,
		Args: needsFiles,
		RunE: func(command *cobra.Command, args []string) error {
			for _, text := range thresholds {
				if x, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err != nil || !(x >= 0 && x <= 1) {
					return usagef("--thresholds has %q; give numbers from 0 to 1", text)
				}
			}
			chosen, err := a.summaryWithCurve(only)
			if err != nil {
				return err
			}
			engine, cfg, err := a.loadGraph(command.Context(), &files, args)
			if err != nil {
				return err
			}
			doc := &summary.Document{Header: summary.Header{Summary: chosen.Name, Kind: chosen.Kind}}
			curve, err := engine.Ask(cfg, doc, "curve", []string{strings.Join(thresholds, ",")})
			if err != nil {
				return err
			}
			return a.printValue(curve)
		},
	}
	files.add(command)
	command.Flags().StringVar(&only, "summary", "", "use the settings of the summary with this `NAME`")
	command.Flags().StringSliceVar(&thresholds, "thresholds", []string{"0.5", "0.7", "0.8", "0.9", "0.95", "0.99", "1"}, "the `LIST` of thresholds to try")
	return command
}

// summaryWithCurve returns the first summary whose kind can draw a curve, which must have the name unless that is empty.
func (a *app) summaryWithCurve(name string) (*config.Summary, error) {
	cfg, err := a.settings()
	if err != nil {
		return nil, err
	}
	var kinds []string
	for _, declared := range incremental.Kinds() {
		if slices.ContainsFunc(incremental.Questions(declared.Name), func(q summary.Question) bool { return q.Name == "curve" }) {
			kinds = append(kinds, declared.Name)
		}
	}
	at := slices.IndexFunc(cfg.Summaries, func(s config.Summary) bool { return slices.Contains(kinds, s.Kind) && (name == "" || s.Name == name) })
	switch {
	case at >= 0:
		return &cfg.Summaries[at], nil
	case name != "":
		return nil, usagef("the settings have no summary of kind %s named %q", strings.Join(kinds, " or "), name)
	}
	return nil, usagef("the settings have no summary of kind %s; add one, or leave out --config", strings.Join(kinds, " or "))
}
