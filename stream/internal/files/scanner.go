package files

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// maxNesting bounds the lists of GML and the subgraphs of DOT.
const maxNesting = 64

// scanner reads text byte by byte for the formats that have no lines. After an error or the end it gives the byte 0.
type scanner struct {
	in    *input
	text  *bufio.Reader
	line  int
	token []byte
	err   error
}

func newScanner(in *input, text io.Reader) *scanner {
	return &scanner{in: in, text: bufio.NewReaderSize(text, 64<<10), line: 1}
}

// peek returns the byte that lies so far ahead.
func (s *scanner) peek(ahead int) byte {
	if s.err != nil {
		return 0
	}
	bytes, err := s.text.Peek(ahead + 1)
	if err != nil {
		if ahead == 0 || !errors.Is(err, io.EOF) {
			s.err = err
		}
		return 0
	}
	return bytes[ahead]
}

func (s *scanner) take() byte {
	if s.err != nil {
		return 0
	}
	c, err := s.text.ReadByte()
	s.err = err
	if c == '\n' {
		s.line++
	}
	return c
}

// keep adds a byte to the token.
func (s *scanner) keep(c byte) {
	if len(s.token) >= s.in.reader.opts.RecordLimit {
		s.err = s.in.tooLong()
		return
	}
	s.token = append(s.token, c)
}

// word takes the bytes for which a test holds.
func (s *scanner) word(holds func(byte) bool) string {
	s.token = s.token[:0]
	for holds(s.peek(0)) && s.err == nil {
		s.keep(s.take())
	}
	return string(s.token)
}

// skipSpace passes over white space, and over comments in the manner of C and of the shell.
func (s *scanner) skipSpace() {
	for {
		switch c := s.peek(0); {
		case c == ' ' || c == '\t' || c == '\n' || c == 0x1a:
			s.take()
		case c == '#' || c == '/' && s.peek(1) == '/':
			s.skipPast("\n")
		case c == '/' && s.peek(1) == '*':
			s.take()
			s.take()
			s.skipPast("*/")
		default:
			return
		}
	}
}

func (s *scanner) skipPast(end string) {
	for s.err == nil && (s.peek(0) != end[0] || s.peek(len(end)-1) != end[len(end)-1]) {
		s.take()
	}
	for range end {
		s.take()
	}
}

// fault returns the error that stopped the scanner, or else a syntax error. Either ends the file.
func (s *scanner) fault(format string, args ...any) error {
	switch {
	case errors.Is(s.err, io.EOF):
		return fmt.Errorf("line %d: %w", s.line, io.ErrUnexpectedEOF)
	case s.err != nil:
		return fmt.Errorf("line %d: %w", s.line, s.err)
	}
	return fmt.Errorf("line %d: %s", s.line, fmt.Sprintf(format, args...))
}
