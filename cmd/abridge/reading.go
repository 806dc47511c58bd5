package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
)

// addReadingFlags adds a flag for each of the `files` settings.
func addReadingFlags(command *cobra.Command, f *config.Files) {
	flags := command.Flags()
	flags.StringVar(&f.Format, "input-format", "", "the files' `FORMAT`, such as table, jsonl, adjlist, matrix or sif (default: by content)")
	_ = command.RegisterFlagCompletionFunc("input-format", cobra.FixedCompletions(config.FileFormats(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	flags.StringVar(&f.Encoding, "encoding", "", "the `NAME` of the files' encoding, such as windows-1252 (default: UTF-8 or UTF-16)")
	flags.StringVar(&f.Separator, "separator", "", "a table's separator: one `CHARACTER`, tab or space")
	choiceFlag(command, flags, &f.Header, "header", "whether a table's first row names its columns", "", "yes", "no")
	flags.IntVar(&f.Skip, "skip", 0, "skip `N` lines above a table")
	flags.StringSliceVar(&f.Columns, "columns", nil, "`NAMES` for a table's columns, in order (src,dst,-,weight) or by their own names (src=buyer,dst=item)")
	choiceFlag(command, flags, &f.Third, "third", "what a bare third column is", "", "weight", "time", "label", "ignore")
	choiceFlag(command, flags, &f.Decimal, "decimal", "a table's decimal mark", "", "point", "comma")
	flags.StringVar(&f.TimeFormat, "time-format", "", "the times' `UNIT|LAYOUT`: s, ms, us, ns, spreadsheet, or such as 'DD/MM/YYYY hh:mm'")
	flags.BoolVar(&f.IDSpaces, "id-spaces", false, "put the kind of node before each id, as in Person:1, from a neo4j-admin id space or a column's name")
	choiceFlag(command, flags, &f.Comments, "comments", "whether a line that looks like a row and starts with # is a comment", "", "yes", "no")
	choiceFlag(command, flags, &f.NullIDs, "null-ids", "whether to skip an edge with an end such as NULL or NA, or keep that as an id", "", "skip", "keep")
	flags.BoolVar(&f.NumericIDs, "numeric-ids", false, "take the id 2.0 for the id 2")
	flags.StringArrayVar(&f.Members, "member", nil, "read only the files of an archive, or the sheets of a workbook, that fit this `PATTERN`")
	flags.Func("unpack-limit", "the `SIZE` that one file may unpack to (default: 256MiB, or 500 times its size)", func(text string) error {
		return f.UnpackLimit.UnmarshalText([]byte(text))
	})
}

// overlayReading lays the flags that were given over the settings.
func overlayReading(settings, flags *config.Files) {
	settings.Format = cmp.Or(flags.Format, settings.Format)
	settings.Encoding = cmp.Or(flags.Encoding, settings.Encoding)
	settings.Separator = cmp.Or(flags.Separator, settings.Separator)
	settings.Header = cmp.Or(flags.Header, settings.Header)
	settings.Skip = cmp.Or(flags.Skip, settings.Skip)
	settings.Third = cmp.Or(flags.Third, settings.Third)
	settings.Decimal = cmp.Or(flags.Decimal, settings.Decimal)
	settings.TimeFormat = cmp.Or(flags.TimeFormat, settings.TimeFormat)
	settings.IDSpaces = flags.IDSpaces || settings.IDSpaces
	settings.Comments = cmp.Or(flags.Comments, settings.Comments)
	settings.NullIDs = cmp.Or(flags.NullIDs, settings.NullIDs)
	settings.NumericIDs = flags.NumericIDs || settings.NumericIDs
	settings.UnpackLimit = cmp.Or(flags.UnpackLimit, settings.UnpackLimit)
	if flags.Columns != nil {
		settings.Columns = flags.Columns
	}
	if flags.Members != nil {
		settings.Members = flags.Members
	}
}
