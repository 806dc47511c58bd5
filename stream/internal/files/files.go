// Package files reads event logs and graph files, which it recognises by their content.
//
// A file goes through these stages: input.go unpacks it and text.go decodes it, formats.go picks a format from a
// sample of it, that format's source turns records into events, and review.go looks at what came out.
package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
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
	Warn        func(string) // told once about each reason to doubt that the graph is the one that was meant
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
	inputs     []*input // an archive stands here as its members
	archives   []*input // kept open for their members
	next       int      // the input being read
	several    bool     // there is more than one input
	hasEdges   bool     // some input is more than a list of nodes
	picked     bool     // some table had the columns that the user picked by name
	undirected bool
	spaces     idSpaces
	review     review
	raw        []byte
	read       atomic.Int64
	total      int64
}

// Open recognises the files and prepares to read them in order. The path "-" is standard input.
func Open(paths []string, opts Options) (*Reader, error) {
	if opts.RecordLimit <= 0 {
		opts.RecordLimit = 64 << 20
	}
	if at := slices.Index(paths, "-"); at >= 0 && slices.Contains(paths[at+1:], "-") {
		return nil, errors.New("standard input is named twice")
	}
	r := &Reader{opts: opts, several: len(paths) > 1}
	for _, path := range paths {
		err := r.add(r.fileInput(path))
		if err != nil {
			return nil, errors.Join(err, r.Close())
		}
	}
	if opts.Picks() != nil && !r.picked {
		err := fmt.Errorf("no table has the columns of --columns %s", strings.Join(opts.Columns, ","))
		return nil, errors.Join(err, r.Close())
	}
	for _, in := range r.inputs {
		in.releaseMessages()
		r.total += in.size
		r.hasEdges = r.hasEdges || !in.nodesOnly
	}
	if slices.ContainsFunc(r.inputs, func(in *input) bool { return in.size < 0 }) {
		r.total = 0
	}
	r.settleDirection()
	r.review.begin(r.inputs)
	return r, nil
}

// add recognises an input, and appends it or its members.
func (r *Reader) add(in *input) error {
	if len(r.inputs) > 0 {
		in.previous = r.inputs[len(r.inputs)-1]
	}
	read := r.read.Load()
	err := in.open()
	switch {
	case err != nil:
		in.close()
		return err
	case in.members != nil:
		r.archives = append(r.archives, in)
		r.read.Store(read)
		return r.addMembers(in)
	case in.regular && (in.previous != nil || in.archive != nil): // there may be more files than descriptors
		in.close()
		r.read.Store(read)
	}
	r.inputs = append(r.inputs, in)
	return nil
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
	r.undirected = undirected != nil && others == nil
	if undirected != nil && others != nil {
		undirected.warn("direction", "it declares itself undirected and %s does not, so graph.directed decides; --undirected makes all edges so", others.name)
	}
}

// Next appends one record's events. It returns io.EOF after the last file. After a *BadRecord or ErrBoundary
// it can go on; any other error is final.
func (r *Reader) Next(b *event.Batch) error {
	r.raw = nil
	for ; r.next < len(r.inputs); r.next++ {
		in := r.inputs[r.next]
		if in.source == nil {
			if err := in.open(); err != nil {
				return err
			}
		}
		var err error
		if r.review.wants(in) || r.opts.NumericIDs {
			err = r.nextWatched(in, b)
		} else {
			err = in.source.next(b)
		}
		if err == nil || isBad(err) || errors.Is(err, ErrBoundary) {
			in.records++
			return err
		}
		if !errors.Is(err, io.EOF) {
			return in.fatal(err)
		}
		in.close()
		r.review.endOf(in)
	}
	r.review.conclude(r.inputs)
	return io.EOF
}

// nextWatched is the slower path, on which each event is looked at.
func (r *Reader) nextWatched(in *input, b *event.Batch) error {
	record := &r.review.record
	record.Reset()
	err := in.source.next(record)
	for e := range record.All() {
		if r.opts.NumericIDs {
			e.Src, e.Dst, e.Node = wholeNumber(e.Src), wholeNumber(e.Dst), wholeNumber(e.Node)
		}
		r.review.see(in, e)
		_ = b.Add(e) // it came out of a batch, so it is valid
	}
	return err
}

func isBad(err error) bool {
	_, bad := errors.AsType[*BadRecord](err)
	return bad
}

// Raw returns the JSON record behind the last Next if Options.Mapping was applied to it, and else nil.
// It is valid until the next call.
func (r *Reader) Raw() []byte { return r.raw }

// Undirected reports whether all files that hold edges declare themselves undirected.
func (r *Reader) Undirected() bool { return r.undirected }

// File is what was recognised about one file, or about one member of an archive.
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
		r.review.partial = true
		r.next++
	}
}

// Progress returns the bytes read and their total on disk, which is 0 if unknown. Any goroutine may call it.
func (r *Reader) Progress() (read, total int64) {
	read = r.read.Load()
	return min(read, cmp.Or(r.total, read)), r.total
}

// Close releases the files.
func (r *Reader) Close() error {
	for _, in := range slices.Concat(r.inputs, r.archives) {
		in.close()
	}
	r.next, r.review.concluded = len(r.inputs), true
	return nil
}

// notice tells the user of a choice that is most likely right, unless it has done so for this file and subject.
func (in *input) notice(subject, format string, args ...any) {
	in.tell(in.reader.opts.Notice, subject, format, args)
}

// warn is like notice, for a doubt. The text names the flag that settles it, where there is one.
func (in *input) warn(subject, format string, args ...any) {
	in.tell(in.reader.opts.Warn, subject, format, args)
}

// maxSubjects bounds what a file with ever new names can make the reader remember and say.
const maxSubjects = 100

func (in *input) tell(to func(string), subject, format string, args []any) {
	if to == nil || in.told[subject] || len(in.told) >= maxSubjects {
		return
	}
	if in.told == nil {
		in.told = map[string]bool{}
	}
	in.told[strings.Clone(subject)] = true
	text := in.name + ": " + fmt.Sprintf(format, args...)
	if in.accepted {
		to(text)
	} else {
		in.held = append(in.held, func() { to(text) })
	}
}

// releaseMessages says what was held back while the input might still be refused or left out.
func (in *input) releaseMessages() {
	for _, say := range in.held {
		say()
	}
	in.accepted, in.held = true, nil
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
