package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/export"
	"github.com/abridge-graph/abridge/internal/web"
)

type exportFlags struct {
	format, output, only string
	members              bool
	csv                  export.CSV
}

var exportExtensions = map[string]string{".dot": "dot", ".gv": "dot", ".graphml": "graphml", ".csv": "csv", ".cypher": "cypher", ".cql": "cypher", ".html": "html", ".htm": "html", ".jsonl": "edges"}

func (a *app) exportCommand() *cobra.Command {
	var f exportFlags
	command := &cobra.Command{
		Use:   "export DOCUMENTS...",
		Short: "Write saved summaries as DOT, GraphML, CSV, Cypher or an HTML report",
		Long: `Write saved documents or updates in another tool's format. Without --format, the
extension of --output chooses it. CSV holds one table, or every table if --output is a folder.
The format edges, or the CSV table edges, writes back the edges of a lossless summary.`,
		Example: `  abridge export summaries.json -o report.html
  abridge export summaries.json --summary overview --format dot | sfdp -Tsvg > overview.svg
  abridge export summaries.json --format csv -o tables/`,
		Args: needsFiles,
		RunE: func(command *cobra.Command, paths []string) error {
			if err := f.settle(command); err != nil {
				return err
			}
			docs, err := a.readAllDocuments(paths, f.only)
			if err != nil {
				return err
			}
			return a.export(&f, docs)
		},
	}
	flags := command.Flags()
	choiceFlag(command, flags, &f.format, "format", "what to write", "", "dot", "graphml", "csv", "cypher", "html", "edges")
	flags.StringVarP(&f.output, "output", "o", "-", "write to this `PATH`; - is standard output")
	flags.StringVar(&f.only, "summary", "", "export only the summary with this `NAME` or GRAPH/NAME")
	flags.BoolVar(&f.members, "members", false, "include supernodes' members and corrections (the default for graphml and cypher)")
	flags.StringVar(&f.csv.Table, "table", "", "csv: the `TABLE` to write, if not the kind's main one")
	flags.BoolVar(&f.csv.Raw, "raw", false, "csv: put no ' before text that a spreadsheet could take for a formula")
	return command
}

// settle fills in the flags that others imply, and refuses those that the format would ignore.
func (f *exportFlags) settle(command *cobra.Command) error {
	if f.format == "" {
		f.format = exportExtensions[strings.ToLower(filepath.Ext(f.output))]
	}
	switch membersGiven := command.Flags().Changed("members"); {
	case f.format == "":
		return usagef("choose dot, graphml, csv, cypher, html or edges with --format, or by the extension of --output")
	case f.format != "csv" && f.csv != export.CSV{}:
		return usagef("--table and --raw apply to csv only")
	case membersGiven && (f.format == "csv" || f.format == "html" || f.format == "edges"):
		return usagef("--members applies to dot, graphml and cypher only")
	case !membersGiven:
		f.members = f.format != "dot"
	}
	return nil
}

func (a *app) export(f *exportFlags, docs []*summary.Document) error {
	if info, err := os.Stat(f.output); f.format == "csv" && (err == nil && info.IsDir() || strings.HasSuffix(filepath.ToSlash(f.output), "/")) {
		paths, err := f.csv.WriteFolder(f.output, docs)
		for _, path := range paths {
			fmt.Fprintln(a.stdout, path)
		}
		return err
	}
	var text bytes.Buffer // so that a failure leaves an earlier export as it was
	if err := a.writeExport(&text, f, docs); err != nil {
		return err
	}
	if f.output != "-" {
		return os.WriteFile(f.output, text.Bytes(), 0o666)
	}
	_, err := text.WriteTo(a.stdout)
	return err
}

func (a *app) writeExport(w io.Writer, f *exportFlags, docs []*summary.Document) error {
	switch f.format {
	case "html":
		cfg, err := a.settings()
		if err != nil {
			return err
		}
		return web.WriteReport(w, a.savedBackend(cfg, docs))
	case "edges":
		if len(docs) > 1 {
			return usagef("choose one of %s with --summary", documentNames(docs))
		}
		return export.WriteEdges(w, docs[0])
	case "csv":
		if len(docs) > 1 {
			return usagef("choose one of %s with --summary, or write them all to a folder with --output FOLDER/", documentNames(docs))
		}
		return f.csv.Write(w, docs[0])
	}
	graph, err := export.GraphOf(docs, f.members)
	if err != nil {
		return err
	}
	return map[string]func(io.Writer) error{"dot": graph.WriteDOT, "graphml": graph.WriteGraphML, "cypher": graph.WriteCypher}[f.format](w)
}
