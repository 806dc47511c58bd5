package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"reflect"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
	"github.com/abridge-graph/abridge/stream/internal/files"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/suggest"
)

// InitOptions say what Init looks at.
type InitOptions struct {
	Files  []string  // "-" is Stdin; none: the input topics
	Stdin  io.Reader // may be nil if no file is "-"
	Sample int       // the records to read of each file or topic; 0: all
	Report io.Writer // gets a description of the data, for a person; may be nil
	Log    *slog.Logger
}

// Init samples files or topics, and returns a commented settings file with a summary of each kind that fits them.
// From cfg it takes where the data is and how it is read.
func Init(ctx context.Context, cfg *config.Config, opts InitOptions) ([]byte, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	opts.Log, opts.Sample, opts.Report = cmp.Or(opts.Log, slog.Default()), cmp.Or(opts.Sample, math.MaxInt), cmp.Or(opts.Report, io.Discard)
	settings, read := *cfg, initFromFiles
	if len(opts.Files) == 0 {
		read = initFromTopics
	}
	var sample incremental.Sample
	sources, err := read(ctx, &settings, opts, func(_ *suggest.Source, e *event.Event) { sample.Add(e) })
	if err != nil {
		return nil, err
	}
	events, bad := reportSources(opts.Report, sources)
	switch {
	case bad > 0 && (events == 0 || len(opts.Files) > 0 && cmp.Or(cfg.OnError, config.OnErrorStop) == config.OnErrorStop):
		return nil, errors.New("records could not be read; mend them or say how to read them, or pass --on-error skip if they are few")
	case events == 0:
		return nil, errors.New("there are no events to suggest settings for")
	}
	description, suggested, err := sample.Suggest(&settings)
	fmt.Fprint(opts.Report, "\n", description)
	return suggested, err
}

func reportSources(report io.Writer, sources []suggest.Source) (events, bad int) {
	for _, source := range sources {
		fmt.Fprintln(report, source.String())
		events, bad = events+source.Events, bad+source.Bad
	}
	return events, bad
}

func initFromFiles(ctx context.Context, settings *config.Config, opts InitOptions, visit suggest.Visit) ([]suggest.Source, error) {
	reader, err := openFiles(settings, opts.Files, opts.Stdin, opts.Log)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	settings.Graph.Directed = settings.Graph.Directed && !reader.Undirected()
	// One mapping would misread files of different shapes, each of which is recognised without it.
	all := reader.Files()
	if !slices.ContainsFunc(all, func(f files.File) bool { return !reflect.DeepEqual(f.Guessed, all[0].Guessed) }) {
		settings.Mapping = cmp.Or(settings.Mapping, all[0].Guessed)
	}
	return suggest.ReadFiles(ctx, reader, opts.Sample, visit)
}

func initFromTopics(ctx context.Context, settings *config.Config, opts InitOptions, visit suggest.Visit) ([]suggest.Source, error) {
	client, err := connect(ctx, settings, opts.Log)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	inputs := slices.Clone(settings.InputTopics())
	topics := make([]*suggest.Topic, len(inputs))
	for i, input := range inputs {
		if topics[i], err = suggest.FetchTopic(ctx, client, input.Topic, opts.Sample); err != nil {
			return nil, err
		}
		if err := topics[i].Transcode(ctx, settings, input, opts.Log); err != nil {
			return nil, err
		}
	}
	guessMappings(inputs, topics, opts.Report)
	if settings.Kafka.Inputs == nil {
		settings.Mapping = inputs[0].Mapping
	} else {
		settings.Kafka.Inputs, settings.Mapping = inputs, nil
	}
	var sources []suggest.Source
	for i, topic := range topics {
		sources = append(sources, topic.Read(intake.Decoder(settings, inputs[i], opts.Log), settings.Limits.Record, visit))
	}
	return sources, nil
}

// guessMappings gives a mapping to each input that lacks one. Tables refer to each other, so theirs are guessed together.
func guessMappings(inputs []config.Input, topics []*suggest.Topic, report io.Writer) {
	var records []decode.Recorded
	for i, topic := range topics {
		if inputs[i].Mapping == nil {
			records = append(records, topic.Recorded()...)
		}
	}
	ofTables, doubts := decode.GuessTables(records)
	for _, doubt := range doubts {
		fmt.Fprintf(report, "Check the mapping: %s.\n", doubt)
	}
	for i := range inputs {
		if inputs[i].Mapping == nil {
			inputs[i].Mapping = cmp.Or(ofTables[inputs[i].Topic], topics[i].Guess())
		}
	}
}
