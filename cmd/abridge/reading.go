package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
)

// addReadingFlags adds a flag for each of the `files` settings.
func addReadingFlags(command *cobra.Command, f *config.Files) {
	flags := command.Flags()
	flags.StringVar(&f.Format, "input-format", "", "the files' `FORMAT`: table, jsonl, json, mtx, konect, graphml, obo or ntriples (default: by content)")
	flags.StringVar(&f.Encoding, "encoding", "", "the `NAME` of the files' encoding, such as windows-1252 (default: UTF-8 or UTF-16)")
	flags.StringVar(&f.Separator, "separator", "", "a table's separator: one `CHARACTER`, tab or space")
	choiceFlag(command, flags, &f.Header, "header", "whether a table's first row names its columns", "", "yes", "no")
	flags.IntVar(&f.Skip, "skip", 0, "skip `N` lines above a table")
	flags.StringSliceVar(&f.Columns, "columns", nil, "`NAMES` for a table's columns, such as src,dst,-,weight or id,label,age")
	choiceFlag(command, flags, &f.Third, "third", "what a bare third column is", "", "weight", "time", "label", "ignore")
	choiceFlag(command, flags, &f.Decimal, "decimal", "a table's decimal mark", "", "point", "comma")
	flags.StringVar(&f.TimeFormat, "time-format", "", "the times' `UNIT|LAYOUT`: s, ms, us, ns, spreadsheet, or such as 'DD/MM/YYYY hh:mm'")
	flags.BoolVar(&f.IDSpaces, "id-spaces", false, "put each neo4j-admin id space before its ids, as in Person:1")
}

// overlayReading lays the flags that were given over the settings.
func overlayReading(settings, flags *config.Files) {
	columns := settings.Columns
	if flags.Columns != nil {
		columns = flags.Columns
	}
	*settings = config.Files{
		Format: cmp.Or(flags.Format, settings.Format), Encoding: cmp.Or(flags.Encoding, settings.Encoding),
		Separator: cmp.Or(flags.Separator, settings.Separator), Header: cmp.Or(flags.Header, settings.Header),
		Skip: cmp.Or(flags.Skip, settings.Skip), Columns: columns, Third: cmp.Or(flags.Third, settings.Third),
		Decimal: cmp.Or(flags.Decimal, settings.Decimal), TimeFormat: cmp.Or(flags.TimeFormat, settings.TimeFormat),
		IDSpaces: flags.IDSpaces || settings.IDSpaces,
	}
}
