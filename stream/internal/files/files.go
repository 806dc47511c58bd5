// Package files reads event logs and graph files, which it recognises by their content.
package files

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// Options say how to read.
type Options struct {
	config.Files
	Mapping     *config.Mapping
	Stdin       io.Reader
	RecordLimit int          // in bytes; 0: 64 MiB
	Notice      func(string) // told once about each choice that the user may want to change
}

// ErrBoundary marks a recorded batch boundary: a line `#batch` in a JSON-lines log.
var ErrBoundary = errors.New("batch boundary")

// BadRecord is a record that could not be read. Reading can go on after it.
type BadRecord struct {
	File  string
	Line  int
	Raw   []byte
	Cause error
}

func (e *BadRecord) Error() string { return fmt.Sprintf("%s: line %d: %v", e.File, e.Line, e.Cause) }

func (e *BadRecord) Unwrap() error { return e.Cause }

// Reader reads files one after another.
type Reader struct {
	opts    Options
	paths   []string
	file    *os.File
	lines   *bufio.Scanner
	line    int
	decoder *decode.Decoder
	read    atomic.Int64
	total   int64
}

// Open prepares to read the files in order. The path "-" is standard input.
func Open(paths []string, opts Options) (*Reader, error) {
	r := &Reader{opts: opts, paths: paths, decoder: decode.New(opts.Mapping)}
	for _, path := range paths {
		if path != "-" {
			info, err := os.Stat(path)
			if err != nil {
				return nil, err
			}
			r.total += info.Size()
		}
	}
	return r, nil
}

type counter struct {
	io.Reader
	read *atomic.Int64
}

func (c counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.read.Add(int64(n))
	return n, err
}

func (r *Reader) open() (err error) {
	in := r.opts.Stdin
	if r.paths[0] != "-" {
		if r.file, err = os.Open(r.paths[0]); err != nil {
			return err
		}
		in = r.file
	}
	buffered := bufio.NewReaderSize(counter{in, &r.read}, 64<<10)
	in = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		if in, err = gzip.NewReader(buffered); err != nil {
			return err
		}
	}
	r.lines, r.line = bufio.NewScanner(in), 0
	r.lines.Buffer(make([]byte, 64<<10), 64<<20)
	return nil
}

// Next appends one record's events. It returns io.EOF after the last file. After a *BadRecord or ErrBoundary
// it can go on; any other error is final.
func (r *Reader) Next(b *event.Batch) error {
	for len(r.paths) > 0 {
		if r.lines == nil {
			if err := r.open(); err != nil {
				return err
			}
		}
		if !r.lines.Scan() {
			if err := errors.Join(r.lines.Err(), r.Close()); err != nil {
				return fmt.Errorf("%s: %w", r.paths[0], err)
			}
			r.lines, r.paths = nil, r.paths[1:]
			continue
		}
		r.line++
		line := r.lines.Bytes()
		if string(line) == "#batch" {
			return ErrBoundary
		}
		if len(line) == 0 || line[0] == '#' {
			continue
		}
		var err error
		if line[0] == '{' || line[0] == '[' {
			err = r.decoder.Record(b, line, 0)
		} else if fields := bytes.Fields(line); len(fields) > 1 {
			err = b.Add(&event.Event{Src: string(fields[0]), Dst: string(fields[1])})
		} else {
			err = errors.New("an edge needs two ids")
		}
		if err != nil {
			return &BadRecord{File: r.paths[0], Line: r.line, Raw: bytes.Clone(line), Cause: err}
		}
		return nil
	}
	return io.EOF
}

// Undirected reports whether the files declare themselves undirected.
func (r *Reader) Undirected() bool { return false }

// Progress returns the bytes read and their total on disk, which is 0 if unknown. Any goroutine may call it.
func (r *Reader) Progress() (read, total int64) { return r.read.Load(), r.total }

// Close releases the files.
func (r *Reader) Close() error {
	if file := r.file; file != nil {
		r.file = nil
		return file.Close()
	}
	return nil
}
