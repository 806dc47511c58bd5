// Abridge keeps small, checkable summaries of a graph that never stops changing.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/lmittmann/tint"
	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// app is what all commands share.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	log            *slog.Logger
	status         *statusLine

	configFile, format, logLevel, logFormat string
}

// usageError is a fault in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) (exitCode int) {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, status: newStatusLine(stderr)}
	root := a.rootCommand()
	root.SetArgs(args)
	command, err := root.ExecuteContextC(ctx)
	if a.status.clear(); err == nil {
		return 0
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	fmt.Fprintln(stderr, "abridge:", err)
	// Until the logger is set up, only the command line can be at fault.
	if _, isUsage := errors.AsType[usageError](err); isUsage || a.log == nil {
		fmt.Fprintf(stderr, "See '%s --help'.\n", command.CommandPath())
		return 2
	}
	if _, isSettings := errors.AsType[*config.Error](err); isSettings {
		return 2
	}
	return 1
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "abridge",
		Short: "Keep small, checkable summaries of a changing graph",
		Long: `Abridge keeps small, checkable summaries of a graph that never stops changing.
Edges come from Kafka or from files, and updates go to a Kafka topic.`,
		Example: `  abridge demo                      see every kind of summary on a generated stream
  abridge summarize edges.csv       summarise a file
  abridge run -c abridge.yaml       run the daemon`,
		Version:           version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: a.setUp,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	flags := root.PersistentFlags()
	flags.StringVarP(&a.configFile, "config", "c", "", "the settings `FILE`, in YAML")
	choiceFlag(root, flags, &a.format, "format", "output; auto is text on a terminal, else JSON lines", "auto", "json", "text")
	choiceFlag(root, flags, &a.logLevel, "log-level", "the least that is logged", "info", "debug", "warn", "error")
	choiceFlag(root, flags, &a.logFormat, "log-format", "the form of logs on standard error", "text", "json")
	_ = root.MarkPersistentFlagFilename("config", "yaml", "yml") // the flag exists
	root.AddCommand(
		a.demoCommand(),
		a.generateCommand(),
		a.benchCommand(),

		a.runCommand(),
		a.produceCommand(),

		a.subscribeCommand(),
		a.recordCommand(),

		a.replayCommand(),
		a.summarizeCommand(),

		a.initCommand(),
		a.checkCommand(),

		a.verifyCommand(),
		a.queryCommand(),
		a.diffCommand(),
		a.viewCommand(),
		a.exportCommand(),
		a.curveCommand(),

		a.backupCommand(),
		a.restoreCommand(),
		a.offsetsCommand(),
		a.snapshotCommand(),
		a.versionCommand(),
	)
	return root
}

func (a *app) setUp(command *cobra.Command, _ []string) error {
	var level slog.Level
	if err := errors.Join(level.UnmarshalText([]byte(a.logLevel)), command.ValidateRequiredFlags(), command.ValidateFlagGroups()); err != nil {
		return err
	}
	switch options := (&slog.HandlerOptions{Level: level}); {
	case a.logFormat == "json":
		a.log = slog.New(slog.NewJSONHandler(a.status, options))
	case isTerminal(a.stderr):
		a.log = slog.New(tint.NewTextHandler(a.status, &tint.Options{Level: level, TimeFormat: time.TimeOnly, NoColor: os.Getenv("NO_COLOR") != ""}))
	default:
		a.log = slog.New(slog.NewTextHandler(a.status, options))
	}
	return nil
}

// settings loads the file that --config names, or the defaults, and holds the process to their memory limit.
func (a *app) settings() (cfg *config.Config, err error) {
	if cfg = config.Default(); a.configFile != "" {
		if cfg, err = config.Load(a.configFile); err != nil {
			return nil, err
		}
	}
	limitMemory(cfg)
	return cfg, nil
}
