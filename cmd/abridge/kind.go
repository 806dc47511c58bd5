package main

import (
	"context"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream"
)

func kindFlag(command *cobra.Command, kind *string) {
	names := []string{""}
	for _, declared := range incremental.Kinds() {
		names = append(names, declared.Name)
	}
	choiceFlag(command, command.Flags(), kind, "kind", "make only this kind of summary; it needs no settings", names...)
}

// keepKind leaves the settings with their summaries of one kind. If they have none, it gives them one that is named
// after the kind: with its defaults, or where those cannot do, with what init suggests for the files.
func (a *app) keepKind(ctx context.Context, cfg *config.Config, kind string, paths []string) error {
	cfg.Summaries = slices.DeleteFunc(cfg.Summaries, func(s config.Summary) bool { return s.Kind != kind || a.configFile == "" })
	if len(cfg.Summaries) > 0 {
		return nil
	}
	cfg.Summaries = []config.Summary{config.NewSummary(kind, kind)}
	if cfg.Validate() == nil {
		return nil
	}
	cfg.Summaries = nil
	if len(paths) == 0 || slices.Contains(paths, "-") {
		return usagef("a %s summary needs settings that fit the data; write them with abridge init, and pass them with --config", kind)
	}
	text, err := stream.Init(ctx, cfg, stream.InitOptions{Files: paths, Log: slog.New(slog.DiscardHandler)}) // the replay gives the warnings
	if err != nil {
		return err
	}
	suggested, err := config.Parse(text)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(suggested.Summaries, func(s config.Summary) bool { return s.Kind == kind })
	if at < 0 {
		return usagef("nothing in these files suggests settings for a %s summary; abridge init says what they lack", kind)
	}
	a.log.Info("using the settings that abridge init suggests", "kind", kind)
	cfg.Summaries = suggested.Summaries[at : at+1]
	cfg.Summaries[0].Name = kind
	return nil
}

// addKindsOf gives the settings each summary that --kind made, so that its document can be verified and asked.
func (a *app) addKindsOf(ctx context.Context, cfg *config.Config, docs []*summary.Document, paths []string) error {
	for _, doc := range docs {
		if doc.Summary != doc.Kind || slices.ContainsFunc(cfg.Summaries, func(s config.Summary) bool { return s.Name == doc.Summary }) {
			continue
		}
		alone := *cfg
		alone.Summaries = nil
		if err := a.keepKind(ctx, &alone, doc.Kind, paths); err != nil {
			return err
		}
		cfg.Summaries = append(cfg.Summaries, alone.Summaries...)
	}
	return nil
}
