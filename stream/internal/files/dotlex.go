package files

import (
	"errors"
	"html"
	"io"
	"regexp"
	"strings"
)

// dotToken is an id, a keyword in lower case, or punctuation. At the end of the text it is the zero token.
type dotToken struct {
	text string
	isID bool
}

var dotKeywords = map[string]bool{"strict": true, "graph": true, "digraph": true, "subgraph": true, "node": true, "edge": true}

func nextDOTToken(s *scanner) dotToken {
	s.skipSpace()
	c := s.peek(0)
	switch {
	case errors.Is(s.err, io.EOF):
		return dotToken{}
	case c == '"':
		return dotToken{text: dotString(s), isID: true}
	case c == '<':
		return dotToken{text: dotHTML(s), isID: true}
	case c == '-' && (s.peek(1) == '>' || s.peek(1) == '-'):
		return dotToken{text: string([]byte{s.take(), s.take()})}
	case c == '-':
		s.take()
		return dotToken{text: "-" + s.word(inDOTWord), isID: true}
	case !inDOTWord(c):
		return dotToken{text: string(s.take())}
	}
	word := s.word(inDOTWord)
	if lower := strings.ToLower(word); dotKeywords[lower] {
		return dotToken{text: lower}
	}
	return dotToken{text: word, isID: true}
}

func inDOTWord(c byte) bool {
	return c >= 0x80 || c == '_' || c == '.' || c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z'
}

// dotString reads a quoted string, and any that + joins to it.
func dotString(s *scanner) string {
	s.token = s.token[:0]
	for s.peek(0) == '"' {
		s.take()
		for c := s.take(); c != '"' && s.err == nil; c = s.take() {
			switch {
			case c != '\\':
				s.keep(c)
			case s.peek(0) == '\n':
				s.take()
			case s.peek(0) == '"':
				s.keep(s.take())
			default:
				s.keep(c)
				s.keep(s.take())
			}
		}
		s.skipSpace()
		if s.peek(0) != '+' {
			break
		}
		s.take()
		s.skipSpace()
	}
	return string(s.token)
}

var htmlTag = regexp.MustCompile(`<[^<>]*>`)

// dotHTML reads a string in angle brackets, and returns its text without the tags.
func dotHTML(s *scanner) string {
	s.token = s.token[:0]
	s.take()
	for depth := 1; s.err == nil; {
		c := s.take()
		switch c {
		case '<':
			depth++
		case '>':
			depth--
		}
		if depth == 0 {
			break
		}
		s.keep(c)
	}
	return html.UnescapeString(strings.Join(strings.Fields(htmlTag.ReplaceAllString(string(s.token), " ")), " "))
}
