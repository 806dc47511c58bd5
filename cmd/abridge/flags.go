package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream"
)

// choice is a flag with a few allowed values.
type choice struct {
	value   *string
	allowed []string
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("use one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = value
	return nil
}

// choiceFlag adds a flag whose default is the first of the values. An empty one means "not given".
func choiceFlag(command *cobra.Command, flags *pflag.FlagSet, value *string, name, usage string, values ...string) {
	if *value = values[0]; values[0] == "" {
		values = values[1:]
	}
	flags.Var(choice{value, values}, name, usage)
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

// fileFlags are those of every command that reads event logs and graph files.
type fileFlags struct {
	onError    string
	undirected bool
	reading    config.Files
}

func (f *fileFlags) add(command *cobra.Command) {
	flags := command.Flags()
	choiceFlag(command, flags, &f.onError, "on-error", "what to do with a bad record; in a file the default is stop", "", config.OnErrorStop, config.OnErrorSkip, config.OnErrorDeadLetter)
	flags.BoolVar(&f.undirected, "undirected", false, "take edges as having no direction")
	addReadingFlags(command, &f.reading)
}

// fileSettings returns the settings with the flags laid over them.
func (a *app) fileSettings(f *fileFlags) (*config.Config, error) {
	cfg, err := a.settings()
	if err != nil {
		return nil, err
	}
	cfg.OnError = cmp.Or(f.onError, cfg.OnError)
	cfg.Graph.Directed = cfg.Graph.Directed && !f.undirected
	overlayReading(&cfg.Files, &f.reading)
	return cfg, cfg.Validate()
}

// rangeFlags choose a stretch of the input topics.
type rangeFlags struct{ from, to string }

func (f *rangeFlags) add(command *cobra.Command) {
	command.Flags().StringVar(&f.from, "from", "", "start each partition at this `OFFSET|TIME`, such as 1200 or 2026-01-31T12:00:00Z")
	command.Flags().StringVar(&f.to, "to", "", "stop before this `OFFSET|TIME`")
}

func (f *rangeFlags) parse() (stream.Range, error) {
	from, fromErr := stream.ParseBound(f.from)
	to, toErr := stream.ParseBound(f.to)
	if err := errors.Join(fromErr, toErr); err != nil {
		return stream.Range{}, usageError{err}
	}
	return stream.Range{From: from, To: to}, nil
}

// needsFiles is cobra.MinimumNArgs(1) with a message that says what to do.
func needsFiles(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name at least one file, or - for standard input")
	}
	return nil
}
