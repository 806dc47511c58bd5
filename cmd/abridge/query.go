package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

func (a *app) queryCommand() *cobra.Command {
	var files fileFlags
	var only string
	var graphFiles []string
	command := &cobra.Command{
		Use:   "query DOCUMENTS [QUESTION [ARGUMENT...]]",
		Short: "Ask a summary a question",
		Long: `Answer a question from a summary in DOCUMENTS. With no question, list those that its kind
can answer. Most need only the summary; the others need the graph too, through --graph, and
the settings that made the summary. Give a node by its id or its caption; without --graph,
only the captions that the summary shows are known.`,
		Example: `  abridge summarize edges.csv > overview.json
  abridge query overview.json
  abridge query overview.json supernode ana`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			docs, err := a.readDocuments(args[0], only)
			if err != nil {
				return err
			}
			if len(docs) > 1 {
				return usagef("choose one of %s with --summary", documentNames(docs))
			}
			if len(args) == 1 {
				return a.printValue(questionList(incremental.Questions(docs[0].Kind)))
			}
			answer, err := a.ask(command.Context(), docs[0], args[1], args[2:], &files, graphFiles)
			if errors.Is(err, incremental.ErrNoQuestion) {
				return usageError{err}
			} else if err != nil {
				return err
			}
			return a.printValue(answer)
		},
	}
	files.add(command)
	command.Flags().StringVar(&only, "summary", "", "ask the summary with this `NAME`, if there are several")
	command.Flags().StringArrayVar(&graphFiles, "graph", nil, "a `FILE` of the graph; repeat it for several")
	return command
}

// ask answers from the document alone, or with the graph if its files are given.
func (a *app) ask(ctx context.Context, doc *summary.Document, question string, args []string, files *fileFlags, graphFiles []string) (any, error) {
	if len(graphFiles) == 0 {
		answer, err := incremental.Ask(doc, question, args)
		if errors.Is(err, incremental.ErrNeedsGraph) {
			return nil, usagef("%w; name its files with --graph", err)
		}
		return answer, err
	}
	engine, cfg, err := a.loadGraph(ctx, files, graphFiles, doc)
	if err != nil {
		return nil, err
	}
	return engine.Ask(cfg, doc, question, args)
}

type questionList []summary.Question

func (list questionList) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, q := range list {
		if q.NeedsGraph {
			q.Help += " (needs --graph)"
		}
		fmt.Fprintf(table, "%s %s\t%s\n", q.Name, strings.Join(q.Args, " "), q.Help)
	}
	_ = table.Flush() // into memory
	return text.String()
}
