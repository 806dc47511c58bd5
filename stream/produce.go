package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/files"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// ProduceOptions say what Produce sends.
type ProduceOptions struct {
	Files    []string  // "-" is Stdin
	Stdin    io.Reader // may be nil if no file is "-"
	Topic    string    // one of the input topics; "": the first
	Graph    string    // with graph.per_key, the graph that the events belong to; "": graph.name
	Log      *slog.Logger
	Progress func(Progress) // called after each acknowledged write; may be nil
}

// A write takes what has been read since the last one, up to this many records.
const produceRecords = 20000

// Produce sends files to an input topic, one event a record, keyed so that each edge's and each node's
// own events stay in order. It returns the number of events that the broker acknowledged; after a bad
// record, those are all the events before it.
func Produce(ctx context.Context, cfg *config.Config, opts ProduceOptions) (int64, error) {
	if err := cfg.Validate(); err != nil {
		return 0, err
	}
	inputs, log := cfg.InputTopics(), cmp.Or(opts.Log, slog.Default())
	at := slices.IndexFunc(inputs, func(in config.Input) bool { return opts.Topic == "" || in.Topic == opts.Topic })
	if at < 0 {
		return 0, &config.Error{Key: "kafka.inputs", Problem: fmt.Sprintf("%q is not an input topic; use one of %s", opts.Topic, strings.Join(intake.TopicNames(cfg), ", "))}
	}
	settings := *cfg
	settings.Mapping, settings.Graph.Name = inputs[at].Mapping, cmp.Or(opts.Graph, cfg.Graph.Name)
	reader, err := openFiles(&settings, opts.Files, opts.Stdin, log)
	if err != nil {
		return 0, err
	}
	defer reader.Close()
	if cfg.Graph.Directed && reader.Undirected() {
		log.Warn(declaredUndirected)
	}
	client, err := connect(ctx, cfg, log)
	if err != nil {
		return 0, err
	}
	defer client.Close()
	p := &producer{cfg: &settings, topic: inputs[at].Topic, log: log, reader: reader, queue: make(chan outgoing, produceRecords)}
	if p.partitions, err = p.prepareTopics(ctx, client); err != nil {
		return 0, err
	}

	group, writing := errgroup.WithContext(ctx)
	var progress Progress
	group.Go(func() error { return p.writeAll(writing, client, &progress, opts.Progress) })
	readErr := p.readAll(writing)
	close(p.queue)
	err = cmp.Or(group.Wait(), readErr)
	return progress.Events, err
}

type producer struct {
	cfg        *config.Config
	topic      string
	log        *slog.Logger
	reader     *files.Reader
	partitions int
	sentIDs    bool
	queue      chan outgoing
}

type outgoing struct {
	kafka.Message
	events int
}

func (p *producer) prepareTopics(ctx context.Context, client *kafka.Client) (partitions int, err error) {
	err = client.Create(ctx, kafka.Topic{Name: p.topic})
	if err == nil && p.cfg.OnError == config.OnErrorDeadLetter {
		err = client.Create(ctx, kafka.Topic{Name: p.cfg.Kafka.DeadLetters})
	}
	if err != nil {
		return 0, err
	}
	return client.Partitions(ctx, p.topic)
}

func (p *producer) readAll(ctx context.Context) error {
	source := &intake.Files{Config: p.cfg, Reader: p.reader, Log: p.log, Counters: new(intake.Counters)}
	var pending []outgoing
	for events := new(event.Batch); ; events.Reset() {
		letters, err := source.Next(events)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil && !errors.Is(err, files.ErrBoundary) {
			return err
		}
		pending = p.appendRecords(pending[:0], events)
		for _, letter := range letters {
			pending = append(pending, outgoing{Message: letter})
		}
		for _, next := range pending {
			select {
			case p.queue <- next:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

func (p *producer) appendRecords(pending []outgoing, events *event.Batch) []outgoing {
	for e := range events.All() {
		message := kafka.Message{Topic: p.topic, Key: p.key(e)}
		// The daemon applies the topic's mapping, so a mapped record goes as it is.
		if raw := p.reader.Raw(); raw != nil {
			message.Value = slices.Clone(raw)
			return append(pending, outgoing{message, events.Len()})
		}
		message.Value = e.AppendJSON(make([]byte, 0, 64))
		pending = append(pending, outgoing{message, 1})
	}
	return pending
}

func (p *producer) key(e *event.Event) []byte {
	if p.cfg.Graph.PerKey {
		return []byte(p.cfg.Graph.Name)
	}
	if e.Edge != "" {
		p.sentIDs = true
		return []byte(e.Label + " " + e.Edge) // its ends may change, and a deletion has none
	}
	if e.Op == event.DeleteEdge && p.sentIDs && p.partitions > 1 {
		p.log.Warn("the input has edges with ids and deletes edges by their ends, but order holds only within a partition; give the topic one partition",
			"topic", p.topic, "partitions", p.partitions)
		p.partitions = 1 // say it once
	}
	if e.Op == event.InsertEdge || e.Op == event.DeleteEdge {
		return []byte(min(e.Src, e.Dst) + " " + max(e.Src, e.Dst))
	}
	if e.Op != event.SetNode && p.partitions > 1 {
		p.log.Warn("the input deletes nodes, but order holds only within a partition; give the topic one partition", "topic", p.topic, "partitions", p.partitions)
		p.partitions = 1 // say it once
	}
	return []byte(e.Node)
}

func (p *producer) writeAll(ctx context.Context, client *kafka.Client, progress *Progress, report func(Progress)) error {
	var messages []kafka.Message
	for first := range p.queue {
		events := first.events
		messages = append(messages[:0], first.Message)
		for range len(p.queue) {
			next := <-p.queue
			messages, events = append(messages, next.Message), events+next.events
		}
		if err := client.Write(ctx, messages); err != nil {
			return err
		}
		if progress.Events += int64(events); report != nil {
			progress.Read, progress.Total = p.reader.Progress()
			report(*progress)
		}
	}
	return nil
}
