package intake

import (
	"context"

	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
	"github.com/abridge-graph/abridge/stream/internal/transcode"
)

// loadSchemas gives each topic whose records may have a schema its reader.
func (r *Records) loadSchemas() error {
	r.readers = map[string]*transcode.Reader{}
	for _, input := range r.cfg.InputTopics() {
		if r.cfg.Kafka.Registry == nil && input.Protobuf == nil {
			continue
		}
		reader, err := transcode.New(r.cfg, input, r.log)
		if err != nil {
			return err
		}
		r.readers[input.Topic] = reader
	}
	return nil
}

// usesKey reports whether the topic's keys are read. Others may hold anything.
func (r *Records) usesKey(topic string) bool {
	return r.cfg.Graph.PerKey || r.decoders[topic].UsesKey()
}

// Await fetches the schemas that the records name, and must come before any other use of them. It waits for a
// registry that is away, and meanwhile gives each fault to waiting, which may be nil.
func (r *Records) Await(ctx context.Context, topic string, records []kafka.Record, waiting func(error)) error {
	reader := r.readers[topic]
	if reader == nil {
		return nil
	}
	keys := r.usesKey(topic)
	for i := range records {
		if err := reader.Await(ctx, records[i].Value, waiting); err != nil {
			return err
		}
		if !keys {
			continue
		}
		if err := reader.Await(ctx, records[i].Key, waiting); err != nil {
			return err
		}
	}
	return nil
}

// keyText returns the record's key as the decoder takes it. It is valid until the next call.
func (r *Records) keyText(topic string, record *kafka.Record) ([]byte, error) {
	if reader := r.readers[topic]; reader != nil && r.usesKey(topic) {
		return reader.Key(record.Key)
	}
	return record.Key, nil
}

// valueText is like keyText, for the value.
func (r *Records) valueText(topic string, record *kafka.Record) ([]byte, error) {
	if reader := r.readers[topic]; reader != nil {
		return reader.Value(record.Value)
	}
	return record.Value, nil
}

// awaitSchemas pauses intake while the registry is away. What was read before goes on its way meanwhile.
func (t *Topics) awaitSchemas(ctx context.Context, chunk *kafka.Fetched, batches chan<- *pipeline.Batch) error {
	paused := false
	err := t.records.Await(ctx, chunk.Topic, chunk.Records, func(cause error) {
		paused = true
		t.halted.Store(&cause)
		if t.Until == nil {
			_ = t.flush(ctx, batches) // it fails only when ctx ends, and then so does Await
		}
	})
	if paused {
		t.halted.Store(nil)
	}
	return err
}
