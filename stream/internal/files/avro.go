package files

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/transcode"
)

var avroFormat = format{
	name:       "avro",
	title:      "an Avro container",
	magic:      func(head string) bool { return strings.HasPrefix(head, transcode.ContainerMagic) },
	openBinary: openAvro,
}

// avroFile reads a container's records as it would JSON lines, and numbers them so.
type avroFile struct {
	in        *input
	container *transcode.Container
	records   *records
	ahead     [][]byte // read to guess the mapping
	err       error    // met after those
	number    int
}

func openAvro(in *input, r *bufio.Reader) (source, error) {
	container, err := transcode.OpenContainer(r, in.reader.opts.RecordLimit)
	if err != nil {
		return nil, err
	}
	a := &avroFile{in: in, container: container}
	for size := 0; len(a.ahead) < guessRecords && size < sampleBytes; {
		var record []byte
		if record, a.err = container.Next(); a.err != nil {
			break
		}
		a.ahead = append(a.ahead, bytes.Clone(record))
		size += len(record)
	}
	a.records = newRecords(in, a.ahead)
	return a, nil //nolint:nilerr // read returns a.err after the records before it
}

func (a *avroFile) read() ([]byte, error) {
	a.number++
	if len(a.ahead) > 0 {
		record := a.ahead[0]
		a.ahead = a.ahead[1:]
		return record, nil
	}
	if a.err != nil {
		return nil, a.err
	}
	return a.container.Next()
}

func (a *avroFile) next(b *event.Batch) error {
	for {
		record, err := a.read()
		if errors.Is(err, io.EOF) {
			return err
		}
		if err != nil {
			return fmt.Errorf("record %d: %w", a.number, err)
		}
		added, err := a.records.add(b, record)
		if err != nil {
			return a.in.bad(a.number, string(record), err)
		}
		if added {
			return nil
		}
	}
}
