// Package transcode turns Avro, Protobuf and JSON Schema records into plain JSON, so that mappings and presets read
// them as they read any other. Each record is read by the schema that wrote it, which a registry or a file gives.
//
// Libraries parse the schemas. The records themselves go straight from their bytes to text, with no allocation.
package transcode

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/config"
)

// schema writes the records of one schema as JSON. It is not safe for concurrent use.
type schema interface {
	write(out *output, body []byte) error
}

// Reader reads the keys and values of one topic. It is not safe for concurrent use.
type Reader struct {
	schemas    *cache // nil without a registry
	key, value side
}

// side is the keys or the values.
type side struct {
	local schema // from a file, or nil
	out   output
}

// New returns a reader for the input. It reads the input's Protobuf files, and does not connect.
func New(cfg *config.Config, input config.Input, log *slog.Logger) (*Reader, error) {
	r := &Reader{}
	r.key.out.limit, r.value.out.limit = int(cfg.Limits.Record), int(cfg.Limits.Record)
	if settings := cfg.Kafka.Registry; settings != nil {
		registry, err := newRegistry(settings)
		if err != nil {
			return nil, err
		}
		r.schemas = newCache(registry, log)
	}
	if input.Protobuf != nil {
		var err error
		if r.key.local, r.value.local, err = loadProtobuf(input.Protobuf); err != nil {
			return nil, &config.Error{Problem: fmt.Sprintf("the protobuf settings of topic %s: %v", input.Topic, err)}
		}
	}
	return r, nil
}

// Await fetches the schema of a key or value. While the registry is away it tries again, and gives each fault to
// waiting, which may be nil. An error is never the record's fault: ctx has ended, or the settings are wrong.
func (r *Reader) Await(ctx context.Context, data []byte, waiting func(error)) error {
	frame := data[:frameSize(data)]
	if r.schemas == nil || len(frame) == 0 || r.schemas.has(frame) {
		return nil
	}
	return r.schemas.await(ctx, schemaID(frame), waiting)
}

// Value returns a value as JSON, after Await. The text is valid until the next call. A value that has no schema comes
// back unchanged, a single string as its bare text, and null as nil. An error says that the record is bad.
func (r *Reader) Value(data []byte) ([]byte, error) { return r.read(&r.value, data) }

// Key is like Value, for a key.
func (r *Reader) Key(data []byte) ([]byte, error) {
	text, err := r.read(&r.key, data)
	if err != nil {
		return nil, fmt.Errorf("the key: %w", err)
	}
	return text, nil
}

func (r *Reader) read(s *side, data []byte) ([]byte, error) {
	if data == nil || r.schemas == nil && s.local == nil {
		return data, nil
	}
	size := frameSize(data)
	frame, body := data[:size], data[size:]
	switch {
	case size > 0 && r.schemas != nil:
		found, err := r.schemas.get(frame)
		if err != nil {
			return nil, err
		}
		text, err := s.transcode(found, body)
		if err != nil {
			return nil, fmt.Errorf("the record does not fit schema %v: %w", schemaID(frame), err)
		}
		return text, nil
	case s.local == nil:
		return data, nil
	case size > 0: // no Protobuf message starts with a frame's first byte
		_, message, err := messagePath(nil, body)
		if err != nil {
			return nil, err
		}
		data = message
	}
	text, err := s.transcode(s.local, data)
	if err != nil {
		return nil, fmt.Errorf("the record does not fit its Protobuf message: %w", err)
	}
	return text, nil
}

func (s *side) transcode(by schema, body []byte) ([]byte, error) {
	s.out.reset()
	if err := by.write(&s.out, body); err != nil {
		return nil, err
	}
	text := s.out.text
	switch {
	case string(text) == "null":
		return nil, nil
	case len(text) > 0 && text[0] == '"':
		return jsontext.AppendUnquote([]byte{}, text)
	default:
		return text, s.out.room()
	}
}

// Ping asks the registry one question, once.
func Ping(ctx context.Context, settings *config.Registry) error {
	registry, err := newRegistry(settings)
	if err != nil {
		return err
	}
	if _, err := registry.byID(ctx, "\x00\x00\x00\x00\x01"); err != nil && !errors.Is(err, errNotFound) {
		return err
	}
	return nil
}
