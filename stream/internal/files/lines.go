package files

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unsafe"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

var errTooLong = errors.New("the record is too long")

func (in *input) tooLong() error {
	return fmt.Errorf("%w: the limit is %v (limits.record)", errTooLong, config.Size(in.reader.opts.RecordLimit))
}

// lines reads an input line by line, without copying.
type lines struct {
	in      *input
	text    *bufio.Reader
	number  int      // of the last line
	long    []byte   // a line that is longer than the buffer
	unread  []string // lines to give again
	failure error    // what came after them
}

func newLines(in *input) *lines { return &lines{in: in, text: bufio.NewReaderSize(in.text, 64<<10)} }

const byteOrderMark = "\ufeff"

// read returns the next line, which is valid until the next call. A line over the limit is a *BadRecord.
func (l *lines) read() (string, error) {
	l.number++
	if len(l.unread) > 0 {
		line := l.unread[0]
		l.unread = l.unread[1:]
		return line, nil
	}
	if err := l.failure; err != nil {
		l.failure = nil
		return "", err
	}
	line, err := l.text.ReadSlice('\n')
	limit := l.in.reader.opts.RecordLimit
	if err != nil {
		for l.long = append(l.long[:0], line...); errors.Is(err, bufio.ErrBufferFull); {
			if line, err = l.text.ReadSlice('\n'); len(l.long) <= limit {
				l.long = append(l.long, line...)
			}
		}
		if line = l.long; err != nil && (len(line) == 0 || !errors.Is(err, io.EOF)) {
			return "", err
		}
	}
	text := asString(line)
	if last := len(text) - 1; text[last] == '\n' {
		text = text[:last]
	}
	if len(text) > limit {
		return "", l.bad(text[:limit], l.in.tooLong())
	}
	if text != "" && text[0] == byteOrderMark[0] { // files that were joined keep their marks
		text = strings.TrimPrefix(text, byteOrderMark)
	}
	return text, nil
}

// bad returns the last line as a bad record.
func (l *lines) bad(line string, cause error) error { return l.in.bad(l.number, line, cause) }

// check returns nil, or the last line as a bad record if there is a cause.
func (l *lines) check(line string, cause error) error {
	if cause == nil {
		return nil
	}
	return l.bad(line, cause)
}

// scanLines calls visit with each line of the text, for a look ahead, until it returns false.
// A line over 64 KiB is given by its start.
func scanLines(text io.Reader, visit func(line string) bool) error {
	buffered := bufio.NewReaderSize(text, 64<<10)
	for {
		line, err := buffered.ReadSlice('\n')
		if len(line) > 0 && !visit(strings.TrimSuffix(asString(line), "\n")) {
			return nil
		}
		for errors.Is(err, bufio.ErrBufferFull) {
			_, err = buffered.ReadSlice('\n')
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// lineSource reads a format in which events come from one line at a time.
type lineSource struct {
	lines *lines
	// parse appends the events of a line, which may have none. It returns io.EOF if the rest is not to be read.
	parse func(b *event.Batch, line string) error
	// finish, if set, is called after the last line until it returns an error, such as io.EOF.
	finish func(b *event.Batch) error
	ended  bool
}

func (s *lineSource) next(b *event.Batch) error {
	for mark := b.Mark(); !s.ended; {
		line, err := s.lines.read()
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err == nil && s.lines.number > s.lines.in.settings.Skip {
			err = s.parse(b, line)
		}
		s.ended = errors.Is(err, io.EOF)
		if err != nil && !s.ended {
			b.Rewind(mark)
			return s.lines.bad(line, err)
		}
		if b.Mark() != mark {
			return nil
		}
	}
	if s.finish == nil {
		return io.EOF
	}
	return s.finish(b)
}

// addEdges appends an edge like e to each of the targets, or declares e's source if there are none.
func (in *input) addEdges(b *event.Batch, e event.Event, targets []string) error {
	if len(targets) == 0 {
		return b.Add(&event.Event{Op: event.SetNode, Node: e.Src})
	}
	if len(targets)*(len(e.Src)+len(e.Label)) > in.reader.opts.RecordLimit {
		return in.tooLong()
	}
	for _, e.Dst = range targets {
		if err := b.Add(&e); err != nil {
			return err
		}
	}
	return nil
}

// These two share memory, which nothing writes to before the next read.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
func asBytes(s string) []byte  { return unsafe.Slice(unsafe.StringData(s), len(s)) }
