package files

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unsafe"

	"github.com/abridge-graph/abridge/config"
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
	text := strings.TrimSuffix(asString(line), "\n")
	if len(text) > limit {
		return "", l.bad(text[:limit], l.in.tooLong())
	}
	return strings.TrimPrefix(text, "\ufeff"), nil // files that were joined keep their marks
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

// data returns the next line that is neither blank nor a comment.
func (l *lines) data() (string, error) {
	for {
		if line, err := l.read(); err != nil || isData(line) {
			return line, err
		}
	}
}

// These two share memory, which nothing writes to before the next read.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
func asBytes(s string) []byte  { return unsafe.Slice(unsafe.StringData(s), len(s)) }
