// Package files reads event logs and graph files, which it recognises by their content.
package files

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// Options say how to read.
type Options struct {
	config.Files
	Mapping     *config.Mapping
	Inputs      []config.Input // the mappings of the topics in a kcat recording, if they differ from Mapping
	Attrs       []string       // a column that differs from one of these only in case and spacing takes its spelling
	EdgeAttrs   []string       // the fields of a mapped JSON edge that are kept even if it has no id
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
	opts       Options
	inputs     []*input
	next       int // the input being read
	undirected bool
	spaces     idSpaces
	raw        []byte
	read       atomic.Int64
	total      int64
}

// Open recognises the files and prepares to read them in order. The path "-" is standard input.
func Open(paths []string, opts Options) (*Reader, error) {
	if opts.RecordLimit <= 0 {
		opts.RecordLimit = 64 << 20
	}
	r := &Reader{opts: opts}
	sized := true
	for _, path := range paths {
		in := &input{reader: r, path: path, name: path, noticed: map[string]bool{}}
		if len(r.inputs) > 0 {
			in.previous = r.inputs[len(r.inputs)-1]
		}
		r.inputs = append(r.inputs, in)
		read := r.read.Load()
		if err := in.open(); err != nil {
			return nil, errors.Join(err, r.Close())
		}
		r.total, sized = r.total+in.size, sized && in.regular
		if in.regular && in.previous != nil { // there may be more files than descriptors
			in.close()
			r.read.Store(read)
		}
	}
	if !sized {
		r.total = 0
	}
	r.settleDirection()
	return r, nil
}

func (r *Reader) settleDirection() {
	var undirected, others *input
	for _, in := range r.inputs {
		if in.undirected {
			undirected = in
		} else if !in.nodesOnly {
			others = in
		}
	}
	if r.undirected = undirected != nil && others == nil; undirected != nil && others != nil {
		undirected.notice("direction", "it declares itself undirected and %s does not, so graph.directed decides", others.name)
	}
}

// Next appends one record's events. It returns io.EOF after the last file. After a *BadRecord or ErrBoundary
// it can go on; any other error is final.
func (r *Reader) Next(b *event.Batch) error {
	for r.raw = nil; r.next < len(r.inputs); r.next++ {
		in := r.inputs[r.next]
		if in.source == nil {
			if err := in.open(); err != nil {
				return err
			}
		}
		err := in.source.next(b)
		if err == nil {
			in.records++
			return nil
		}
		if _, bad := errors.AsType[*BadRecord](err); bad || errors.Is(err, ErrBoundary) {
			in.records++
			return err
		}
		if !errors.Is(err, io.EOF) {
			return in.fatal(err)
		}
		if in.close(); in.records == 0 && in.header == nil {
			in.notice("empty", "it holds no events")
		}
	}
	return io.EOF
}

// Raw returns the JSON record behind the last Next if Options.Mapping was applied to it, and else nil.
// It is valid until the next call.
func (r *Reader) Raw() []byte { return r.raw }

// Undirected reports whether all files that hold edges declare themselves undirected.
func (r *Reader) Undirected() bool { return r.undirected }

// File is what was recognised about one file.
type File struct {
	Name    string
	Format  string          // in words
	Guessed *config.Mapping // the mapping that its JSON records were given, if they needed one
}

// Files describes the files.
func (r *Reader) Files() []File {
	all := make([]File, len(r.inputs))
	for i, in := range r.inputs {
		all[i] = File{in.name, in.description, in.guessed}
	}
	return all
}

// Current returns the place among Files of the file that the last Next read.
func (r *Reader) Current() int { return r.next }

// SkipFile leaves out the rest of the current file.
func (r *Reader) SkipFile() {
	if r.next < len(r.inputs) {
		r.inputs[r.next].close()
		r.next++
	}
}

// Progress returns the bytes read and their total on disk, which is 0 if unknown. Any goroutine may call it.
func (r *Reader) Progress() (read, total int64) { return r.read.Load(), r.total }

// Close releases the files.
func (r *Reader) Close() error {
	for _, in := range r.inputs {
		in.close()
	}
	r.next = len(r.inputs)
	return nil
}

// notice tells the user about the subject, unless it has done so for this file.
func (in *input) notice(subject, format string, args ...any) {
	if tell := in.reader.opts.Notice; tell != nil && !in.noticed[subject] {
		in.noticed[subject] = true
		tell(in.name + ": " + fmt.Sprintf(format, args...))
	}
}

func (in *input) fatal(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: the file is cut short: %w", in.name, err)
	}
	return fmt.Errorf("%s: %w", in.name, err)
}

var errEncoding = errors.New("the text is not UTF-8; name its encoding with --encoding (files.encoding), such as windows-1252, or save it as UTF-8")

func (in *input) bad(line int, raw string, cause error) error {
	if !utf8.ValidString(raw) && !errors.Is(cause, errTooLong) {
		cause = fmt.Errorf("%s: %w", decode.Quote(aroundInvalid(raw)), errEncoding)
	}
	return &BadRecord{File: in.name, Line: line, Raw: []byte(raw), Cause: cause}
}

// aroundInvalid returns the text from a little before its first byte that is not UTF-8.
func aroundInvalid(text string) string {
	at := strings.IndexRune(text, utf8.RuneError)
	return text[max(0, at-20):min(len(text), at+20)]
}
