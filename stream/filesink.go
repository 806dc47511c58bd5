package stream

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"unicode/utf8"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// fileSink writes each topic's messages to a file, one a line. Its receipt is the files' sizes, so a
// resumed replay cuts off what was written after the last acknowledgement, and repeats no line.
type fileSink struct {
	files   map[string]*sinkFile // by topic
	durable bool
}

type sinkFile struct {
	*os.File
	buffer  *bufio.Writer
	size    int64
	regular bool
}

func openFileSink(paths map[string]string, unit *store.Unit) (*fileSink, error) {
	s, sizes := &fileSink{files: map[string]*sinkFile{}, durable: unit != nil}, map[string]int64{}
	if unit != nil {
		receipt, err := unit.Receipt()
		if err == nil && receipt != nil {
			err = json.Unmarshal(receipt, &sizes)
		}
		if err != nil {
			return nil, err
		}
	}
	for topic, path := range paths {
		file, err := openSinkFile(path, sizes[topic])
		if err != nil {
			return nil, errors.Join(err, s.close())
		}
		s.files[topic] = file
	}
	return s, nil
}

func openSinkFile(path string, size int64) (*sinkFile, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		if info.Size() < size {
			err = fmt.Errorf("%s has %d bytes, but this replay has written %d; put the file back, or use another --state", path, info.Size(), size)
		} else {
			err = file.Truncate(size)
		}
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &sinkFile{file, bufio.NewWriterSize(file, 1<<16), size, info.Mode().IsRegular()}, nil
}

func (s *fileSink) write(_ context.Context, messages []kafka.Message) (receipt []byte, err error) {
	for _, m := range messages {
		if file := s.files[m.Topic]; file != nil {
			line := m.Value
			if len(m.Headers) > 0 {
				line = deadLetterLine(m)
			}
			_, _ = file.buffer.Write(line) // Flush reports a failed write
			_ = file.buffer.WriteByte('\n')
			file.size += int64(len(line)) + 1
		}
	}
	sizes := map[string]int64{}
	for topic, file := range s.files {
		if err = errors.Join(err, file.buffer.Flush()); s.durable && file.regular {
			err = errors.Join(err, file.Sync())
		}
		sizes[topic] = file.size
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(sizes)
}

// deadLetterLine holds the headers and the record: as text under "record", or else under "base64".
func deadLetterLine(m kafka.Message) []byte {
	fields := map[string]any{"base64": m.Value}
	if utf8.Valid(m.Value) {
		fields = map[string]any{"record": string(m.Value)}
	}
	for _, h := range m.Headers {
		fields[h.Key] = string(h.Value)
	}
	line, _ := json.Marshal(fields) // text and bytes
	return line
}

func (s *fileSink) close() (err error) {
	for _, file := range s.files {
		err = errors.Join(err, file.Close())
	}
	return err
}
