package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

func (a *app) diffCommand() *cobra.Command {
	var only string
	command := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Say what changed between two saved states",
		Long: `Compare the summaries in two files of documents or updates, and say in a few sentences what
changed: who entered or left, which groups were born, merged or split, which flow grew most.
Small changes are left out. Summaries are paired by name; if each file holds one, those two are compared.`,
		Example: `  abridge subscribe -c abridge.yaml --once > monday.json
  abridge subscribe -c abridge.yaml --once | abridge diff monday.json -`,
		Args: cobra.ExactArgs(2),
		RunE: func(_ *cobra.Command, paths []string) error {
			if paths[0] == "-" && paths[1] == "-" {
				return usagef("only one of the two can be standard input")
			}
			before, err := a.readDocuments(paths[0], only)
			if err != nil {
				return err
			}
			after, err := a.readDocuments(paths[1], only)
			if err != nil {
				return err
			}
			return a.printNews(before, after)
		},
	}
	command.Flags().StringVar(&only, "summary", "", "compare only the summary with this `NAME` or GRAPH/NAME")
	return command
}

func (a *app) printNews(before, after []*summary.Document) error {
	paired := func(old, present *summary.Document) bool {
		return old.Key() == present.Key() || len(before) == 1 && len(after) == 1
	}
	compared := 0
	for _, present := range after {
		at := slices.IndexFunc(before, func(old *summary.Document) bool { return paired(old, present) })
		if at < 0 {
			a.log.Warn("only the new state has this summary", "summary", present.Key())
			continue
		}
		news, err := incremental.Diff(before[at], present)
		if err != nil {
			return err
		}
		if err := a.printValue(news); err != nil {
			return err
		}
		compared++
	}
	if compared == 0 {
		return usagef("the files share no summary: the old has %s, and the new has %s", documentNames(before), documentNames(after))
	}
	for _, old := range before {
		if !slices.ContainsFunc(after, func(present *summary.Document) bool { return paired(old, present) }) {
			a.log.Warn("only the old state has this summary", "summary", old.Key())
		}
	}
	return nil
}
