package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream"
)

func (a *app) subscribeCommand() *cobra.Command {
	var opts stream.SubscribeOptions
	command := &cobra.Command{
		Use:   "subscribe [SUMMARY]",
		Short: "Follow the output topic",
		Long: `Print the current document of each summary, or of the one named, and then each new one.
A person at a terminal gets a report of each, and then its figures and news as it changes.`,
		Example: `  abridge subscribe -c abridge.yaml
  abridge subscribe -c abridge.yaml --once overview > overview.json`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: a.completeSummaries,
		RunE: func(command *cobra.Command, args []string) error {
			cfg, err := a.settings()
			if err != nil {
				return err
			}
			opts.Summary, opts.Log = strings.Join(args, ""), a.log
			states, err := a.subscribe(command.Context(), cfg, opts)
			if err == nil && opts.Once && states == 0 {
				if opts.Summary != "" {
					return fmt.Errorf("topic %s holds no state of a summary named %q", cfg.Kafka.Output, opts.Summary)
				}
				a.log.Warn("nothing has been published yet", "topic", cfg.Kafka.Output)
			}
			return err
		},
	}
	command.Flags().BoolVar(&opts.Once, "once", false, "print the current documents and exit")
	command.Flags().BoolVar(&opts.History, "history", false, "start with every state that the topic holds")
	command.Flags().StringVar(&opts.Graph, "graph", "", "follow only this graph")
	return command
}

// subscribe prints each state as JSON, or narrates them to a person. It returns how many there were.
func (a *app) subscribe(ctx context.Context, cfg *config.Config, opts stream.SubscribeOptions) (states int, err error) {
	show := a.printDocument
	if a.forPerson() {
		narrator := a.startNarrator()
		defer func() { err = cmp.Or(err, narrator.close()) }()
		show = narrator.offer
		if opts.History {
			show = narrator.tell // every state, however fast they come
		}
	}
	err = stream.Subscribe(ctx, cfg, opts, func(state *summary.Header, fold *summary.Fold) error {
		states++
		return show(fold.Document(state.Graph, state.Summary))
	})
	return states, err
}

func (a *app) completeSummaries(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if cfg, err := a.settings(); err == nil && len(args) == 0 {
		for _, s := range cfg.Summaries {
			names = append(names, s.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
