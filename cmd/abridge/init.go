package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream"
)

func (a *app) initCommand() *cobra.Command {
	var (
		files           fileFlags
		opts            stream.InitOptions
		output          string
		topics, brokers []string
		registry        string
		protobuf        config.Protobuf
		force           bool
	)
	command := &cobra.Command{
		Use:   "init [FILE...]",
		Short: "Look at your data, and write settings that run",
		Long: `Sample files or topics, report the labels and attributes in them, and write commented settings
with a summary of each kind that fits. The settings go to standard output, or to --output.
With --config and no files, it samples the input topics of those settings.`,
		Example: `  abridge init nodes.csv edges.csv -o abridge.yaml
  abridge init --brokers kafka:9092 --topic follows > abridge.yaml
  abridge init --brokers kafka:9092 --topic db.public.people --topic db.public.transfers`,
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 && len(topics) == 0 && a.configFile == "" {
				return usagef("name files (- is standard input), or a topic with --topic")
			}
			if opts.Sample < 1 {
				return usagef("--sample is %d; set it to 1 or more", opts.Sample)
			}
			if _, err := os.Lstat(output); output != "" && !force && !errors.Is(err, fs.ErrNotExist) {
				return usagef("%s exists; pass --force to replace it", output)
			}
			cfg, err := a.fileSettings(&files)
			if err != nil {
				return err
			}
			setInputs(&cfg.Kafka, topics)
			if brokers != nil {
				cfg.Kafka.Brokers = brokers
			}
			if registry != "" {
				cfg.Kafka.Registry = &config.Registry{URL: registry}
			}
			if protobuf.File != "" || protobuf.Message != "" {
				cfg.Kafka.Protobuf = &protobuf
			}
			opts.Files, opts.Stdin, opts.Report, opts.Log = args, a.stdin, a.stderr, a.log
			text, err := stream.Init(command.Context(), cfg, opts)
			if err != nil {
				return err
			}
			if output == "" {
				_, err = a.stdout.Write(text)
			} else if err = os.WriteFile(output, text, 0o644); err == nil {
				fmt.Fprintf(a.stderr, "\nWrote %s. Give it to summarize, replay or run with -c.\n", output)
			}
			return err
		},
	}
	files.add(command)
	flags := command.Flags()
	flags.StringSliceVar(&topics, "topic", nil, "an input `TOPIC`, which is sampled if no files are named; repeat it for several")
	flags.StringSliceVar(&brokers, "brokers", nil, "the brokers, as `HOST:PORT,...` (default: the embedded one)")
	flags.StringVar(&registry, "registry", "", "the schema registry's `URL`, for Avro, Protobuf and JSON Schema records")
	flags.StringVar(&protobuf.File, "proto", "", "a .proto or descriptor `FILE`, for Protobuf records that no registry knows")
	flags.StringVar(&protobuf.Message, "proto-message", "", "the `NAME` of the records' message, if that file has several")
	flags.IntVar(&opts.Sample, "sample", 500_000, "look at the first `N` records of each file or topic")
	flags.StringVarP(&output, "output", "o", "", "write the settings to `FILE`")
	flags.BoolVar(&force, "force", false, "replace that file if it exists")
	return command
}

// setInputs makes the topics, if any, the inputs.
func setInputs(kafka *config.Kafka, topics []string) {
	switch len(topics) {
	case 0:
	case 1:
		kafka.Input, kafka.Inputs = topics[0], nil
	default:
		kafka.Input, kafka.Inputs = config.Default().Kafka.Input, nil
		for _, topic := range topics {
			kafka.Inputs = append(kafka.Inputs, config.Input{Topic: topic})
		}
	}
}
