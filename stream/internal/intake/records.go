package intake

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"unicode/utf8"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/transcode"
)

// Records turns the input topics' records into events. It is not safe for concurrent use.
type Records struct {
	cfg      *config.Config
	log      *slog.Logger
	counters *Counters
	decoders map[string]*decode.Decoder
	readers  map[string]*transcode.Reader // of the topics that may have schemas
	window   *window                      // nil without graph.ttl
	scratch  event.Batch                  // one record's events, until the window admits them
}

// NewRecords returns a decoder for each input topic's mapping.
func NewRecords(cfg *config.Config, log *slog.Logger, counters *Counters) (*Records, error) {
	r := &Records{cfg: cfg, log: log, counters: counters, decoders: map[string]*decode.Decoder{}, window: newWindow(cfg, log, counters)}
	for _, in := range cfg.InputTopics() {
		r.decoders[in.Topic] = Decoder(cfg, in, log)
	}
	return r, r.loadSchemas()
}

// Decoder returns a decoder for the topic's records, which logs its notices.
func Decoder(cfg *config.Config, input config.Input, log *slog.Logger) *decode.Decoder {
	decoder := decode.New(input.Mapping)
	decoder.SetTopic(input.Topic, cfg.InputTopics())
	decoder.EdgeAttrs = incremental.EdgeAttributes(cfg)
	decoder.Notice = func(notice string) { log.Info(notice, "topic", input.Topic) }
	return decoder
}

// MergeOrder says how the records of several partitions are ordered.
func (r *Records) MergeOrder() kafka.MergeOrder { return kafka.MergeOrder{Rank: r.logPosition} }

// logPosition ranks a change by its place in its database's log. A record with none, such as the tombstone
// after a deletion, goes first, and so never holds up the changes behind it.
func (r *Records) logPosition(from kafka.Partition, record *kafka.Record) kafka.Rank {
	decoder := r.decoders[from.Topic]
	if !decoder.HasLogPositions() || len(record.Value) > int(r.cfg.Limits.Record) {
		return kafka.Rank{}
	}
	value, _ := r.valueText(from.Topic, record) // Decode reports the fault
	position, _ := decoder.LogPosition(value)
	return kafka.Rank(position)
}

// TopicNames lists the input topics.
func TopicNames(cfg *config.Config) (names []string) {
	for _, in := range cfg.InputTopics() {
		names = append(names, in.Topic)
	}
	return names
}

// maxKeyBytes bounds a graph's name, which every update repeats.
const maxKeyBytes = 200

// GraphKey returns the name of the record's graph, or "" if there is only one graph.
func (r *Records) GraphKey(topic string, record *kafka.Record) string {
	if !r.cfg.Graph.PerKey {
		return ""
	}
	key, _ := r.keyText(topic, record) // Decode reports the fault
	return cmp.Or(string(key), r.cfg.Graph.Name)
}

// Decode appends the record's events. For a bad record it follows on_error: it returns dead letters,
// nothing, or an error.
func (r *Records) Decode(events *event.Batch, from kafka.Partition, record *kafka.Record) ([]kafka.Message, error) {
	before := events.Len()
	cause := r.admit(events, from, record)
	if cause == nil {
		if events.Len() == before {
			r.counters.ignore()
		}
		return nil, nil
	}
	place := placeOf(from, record)
	if r.cfg.OnError == config.OnErrorStop {
		return nil, fmt.Errorf("%s: %w; set on_error to dead-letter or skip to go past it", place, cause)
	}
	if r.counters.reject(r.log, place, cause, record.Value); r.cfg.OnError == config.OnErrorSkip {
		return nil, nil
	}
	return deadLetters(r.cfg.Kafka.DeadLetters, int(r.cfg.Limits.Message), record.Key, record.Value, cause, header("topic", from.Topic),
		header("partition", strconv.Itoa(from.ID)), header("offset", strconv.FormatInt(record.Offset, 10))), nil
}

func placeOf(from kafka.Partition, record *kafka.Record) string {
	return fmt.Sprintf("%v, offset %d", from, record.Offset)
}

// admit appends the record's events, unless it cannot be read or lies too far in the future.
func (r *Records) admit(events *event.Batch, from kafka.Partition, record *kafka.Record) error {
	if r.window == nil {
		return r.decode(events, from.Topic, record)
	}
	r.scratch.Reset()
	if err := r.decode(&r.scratch, from.Topic, record); err != nil {
		return err
	}
	place := func() string { return placeOf(from, record) }
	if err := r.window.admit(r.GraphKey(from.Topic, record), &r.scratch, record.Time, place); err != nil {
		return err
	}
	events.Append(&r.scratch)
	return nil
}

func (r *Records) decode(events *event.Batch, topic string, record *kafka.Record) error {
	key, keyErr := r.keyText(topic, record)
	value, valueErr := r.valueText(topic, record)
	switch {
	case keyErr != nil || valueErr != nil:
		return cmp.Or(valueErr, keyErr)
	case value == nil && r.cfg.Graph.PerKey: // the key names the graph, and no row
		return nil
	case len(record.Value) > int(r.cfg.Limits.Record):
		return fmt.Errorf("the record is %d bytes long; limits.record is %v", len(record.Value), r.cfg.Limits.Record)
	case r.cfg.Graph.PerKey && len(key) > maxKeyBytes:
		return fmt.Errorf("the key names the graph, and is %d bytes long; the limit is %d", len(key), maxKeyBytes)
	case r.cfg.Graph.PerKey && !utf8.Valid(key):
		return errors.New("the key names the graph, and is not valid UTF-8")
	}
	timestamp := int64(0)
	if r.cfg.NeedsTimes() {
		timestamp = max(0, record.Time)
	}
	return r.decoders[topic].Keyed(events, key, value, timestamp)
}
