package stream

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"strings"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/suggest"
)

// CheckOptions say what Check reads and shows.
type CheckOptions struct {
	Files  []string  // "-" is Stdin; none: the input topics
	Stdin  io.Reader // may be nil if no file is "-"
	Sample int       // the records to read of each file or topic; 0: whole files, and 10,000 of a topic
	Events int       // how many of the first events of each go to Out; negative: all
	Out    io.Writer // gets those events as an event log; may be nil
	Report io.Writer // gets the findings, for a person; may be nil
	Log    *slog.Logger
}

const (
	checkedRecords = 10_000
	checkPatience  = time.Minute // the client itself would retry for ever
)

// Check validates the settings and reads the files or, with none, tests the connection and reads the start of
// the input topics. It changes nothing. It fails if Kafka cannot be used or a record is bad.
func Check(ctx context.Context, cfg *config.Config, opts CheckOptions) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	opts.Log, opts.Report = cmp.Or(opts.Log, slog.Default()), cmp.Or(opts.Report, io.Discard)
	c := &checker{CheckOptions: opts, cfg: cfg, out: bufio.NewWriter(cmp.Or(opts.Out, io.Discard)), seen: map[[2]string]bool{}}
	fmt.Fprintln(c.Report, "The settings are valid.")
	read := c.readFiles
	if len(opts.Files) == 0 {
		read = c.readTopics
	}
	sources, err := read(ctx)
	if err := errors.Join(c.out.Flush(), err); err != nil {
		return err
	}
	_, bad := reportSources(c.Report, sources)
	if err := c.warnOfNames(); err != nil || bad == 0 {
		return err
	}
	return fmt.Errorf("%d of the records could not be read", bad)
}

type checker struct {
	CheckOptions
	cfg    *config.Config
	out    *bufio.Writer
	seen   map[[2]string]bool // labels and attributes, by what they belong to
	firsts event.Batch        // the events that brought one of them
}

func (c *checker) visit(source *suggest.Source, e *event.Event) {
	if c.Events < 0 || source.Events < c.Events {
		_, _ = c.out.Write(append(e.AppendJSON(c.out.AvailableBuffer()), '\n')) // Flush returns the error
	}
	before := len(c.seen)
	switch e.Op {
	case event.InsertEdge:
		c.see("edge", e.Label)
	case event.SetNode:
		c.see("node", e.Label)
		for _, attr := range e.Attrs {
			if attr.Value.Type != event.TypeMissing {
				c.see("attribute", attr.Name)
			}
		}
	default:
	}
	if len(c.seen) > before {
		_ = c.firsts.Add(e) // it came out of a batch, so it is valid
	}
}

func (c *checker) see(of, name string) {
	if !c.seen[[2]string{of, name}] {
		c.seen[[2]string{of, strings.Clone(name)}] = true
	}
}

// warnOfNames asks the engine which names the data lacks. It needs only one event for each name to know.
func (c *checker) warnOfNames() error {
	engine, err := incremental.New(c.cfg)
	if err != nil {
		return err
	}
	engine.Apply(&c.firsts)
	for _, warning := range engine.Warnings() {
		fmt.Fprintln(c.Report, "Warning:", warning)
	}
	return nil
}

func (c *checker) readFiles(ctx context.Context) ([]suggest.Source, error) {
	reader, err := openFiles(c.cfg, c.Files, c.Stdin, c.Log)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	if reader.Undirected() {
		fmt.Fprintln(c.Report, "The files declare themselves undirected; settings for them need graph.directed: false.")
	}
	return suggest.ReadFiles(ctx, reader, cmp.Or(c.Sample, math.MaxInt), c.visit)
}

func (c *checker) reportTopicSettings(ctx context.Context, client *kafka.Client) error {
	findings, err := daemon.CheckTopics(ctx, client, c.cfg)
	for _, finding := range findings {
		level := "Note:"
		if finding.Fault {
			level = "Warning:"
		}
		fmt.Fprintln(c.Report, level, finding)
	}
	return err
}

func (c *checker) readTopics(ctx context.Context) (sources []suggest.Source, err error) {
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	if err := c.checkSchemas(ctx); err != nil {
		return nil, err
	}
	client, err := connect(ctx, c.cfg, c.Log)
	embedded := len(c.cfg.Kafka.Brokers) == 0
	if err != nil && embedded && ctx.Err() == nil {
		fmt.Fprintf(c.Report, "The embedded broker is not up at %s; `abridge run` starts it.\n", c.cfg.Kafka.Embedded)
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer client.Close()
	fmt.Fprintln(c.Report, "Kafka answers.")
	for _, name := range []string{c.cfg.Kafka.Output, c.cfg.Kafka.DeadLetters} {
		if _, err := client.Partitions(ctx, name); errors.Is(err, kafka.ErrNoTopic) {
			fmt.Fprintf(c.Report, "%s: no such topic yet; `abridge run` creates it\n", name)
		} else if err != nil {
			return nil, cmp.Or(client.Trouble(), err)
		}
	}
	if err := c.reportTopicSettings(ctx, client); err != nil {
		return nil, cmp.Or(client.Trouble(), err)
	}
	for _, input := range c.cfg.InputTopics() {
		topic, err := suggest.FetchTopic(ctx, client, input.Topic, cmp.Or(c.Sample, checkedRecords))
		if errors.Is(err, kafka.ErrNoTopic) {
			return nil, fmt.Errorf("the input topic %q does not exist; create it, or mend its name in the settings", input.Topic)
		} else if err != nil {
			return nil, cmp.Or(client.Trouble(), err)
		}
		if err := topic.Transcode(ctx, c.cfg, input, c.Log); err != nil {
			return nil, err
		}
		source := topic.Read(intake.Decoder(c.cfg, input, c.Log), c.cfg.Limits.Record, c.visit)
		if guess := topic.Guess(); source.Bad > 0 && input.Mapping == nil && guess != nil {
			source.Faults = append(source.Faults, fmt.Sprintf("`mapping: %v` may read them", guess))
		}
		sources = append(sources, source)
	}
	return sources, nil
}
