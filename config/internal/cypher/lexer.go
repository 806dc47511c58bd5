package cypher

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

type tokenKind int

const (
	end      tokenKind = iota
	word               // a keyword or a name
	quoted             // a name in backticks
	variable           // $name, without the $
	number
	text
	symbol
)

type token struct {
	kind   tokenKind
	value  string
	offset int
}

var (
	blank    = regexp.MustCompile(`^(?:\s|//[^\n]*|/\*(?s:.*?)\*/)+`)
	patterns = []struct {
		kind tokenKind
		*regexp.Regexp
	}{
		{word, regexp.MustCompile(`^[\pL_][\pL\pN_]*`)},
		{quoted, regexp.MustCompile("^(?:`[^`]*`)+")},
		{variable, regexp.MustCompile(`^\$[\pL_][\pL\pN_]*`)},
		{number, regexp.MustCompile(`^(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?`)},
		{text, regexp.MustCompile(`(?s)^(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")`)},
		{symbol, regexp.MustCompile(`(?s)^(?:<=|>=|<>|!=|=~|.)`)},
	}
)

// advance moves to the next token and returns the one that was current.
func (p *parser) advance() token {
	before := p.token
	p.offset += len(blank.FindString(p.source[p.offset:]))
	p.token = token{offset: p.offset}
	for _, pattern := range patterns {
		if raw := pattern.FindString(p.source[p.offset:]); raw != "" {
			p.offset += len(raw)
			p.token.kind = pattern.kind
			p.token.value = p.unquote(raw)
			break
		}
	}
	return before
}

func (p *parser) unquote(raw string) string {
	switch kind := p.token.kind; {
	case kind == variable:
		return raw[1:]
	case kind == quoted && raw == "``":
		p.fail(p.token, "a name cannot be empty")
	case kind == quoted:
		return strings.ReplaceAll(raw[1:len(raw)-1], "``", "`")
	case kind == text:
		return p.unescape(raw[1 : len(raw)-1])
	case raw == "'" || raw == `"` || raw == "`":
		p.fail(p.token, "this quote is never closed")
	}
	return raw
}

func (p *parser) unescape(rest string) string {
	var plain strings.Builder
	for rest != "" {
		if strings.HasPrefix(rest, `\'`) || strings.HasPrefix(rest, `\"`) {
			rest = rest[1:]
		}
		r, _, tail, err := strconv.UnquoteChar(rest, 0)
		if err != nil {
			p.fail(p.token, `this text has an unknown escape; write a backslash as \\`)
		}
		plain.WriteRune(r)
		rest = tail
	}
	return plain.String()
}

// Error is a fault at one place in a template.
type Error struct {
	Line, Column int    // from 1
	Near         string // the text that starts there
	Problem      string
}

func (e *Error) Error() string {
	if e.Near == "" {
		return "at the end: " + e.Problem
	}
	return fmt.Sprintf("column %d, at %q: %s", e.Column, e.Near, e.Problem)
}

// fail abandons the parse. Parse recovers the error.
func (p *parser) fail(at token, format string, args ...any) {
	before := p.source[:at.offset]
	if at.kind == end {
		before = strings.TrimRight(before, " \t\r\n")
	}
	near, _, _ := strings.Cut(p.source[at.offset:], "\n")
	panic(&Error{
		Line:    1 + strings.Count(before, "\n"),
		Column:  1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]),
		Near:    fmt.Sprintf("%.24s", near),
		Problem: fmt.Sprintf(format, args...),
	})
}

// is reports whether the current token is the keyword or the symbol.
func (p *parser) is(want string) bool {
	return (p.token.kind == word || p.token.kind == symbol) && strings.EqualFold(p.token.value, want)
}

func (p *parser) accept(want string) bool {
	found := p.is(want)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(want string) {
	if !p.accept(want) {
		p.unexpected(strconv.Quote(want))
	}
}

func (p *parser) atName() bool { return p.token.kind == word || p.token.kind == quoted }

func (p *parser) name(what string) string {
	if !p.atName() {
		p.unexpected(what)
	}
	return p.advance().value
}

// remedies say what to write in place of the Cypher that people are most likely to try.
var remedies = map[string]string{
	"OPTIONAL": "mark an edge as optional with -[:label {if: $name}]->",
	"OR":       "join conditions with AND only",
	"XOR":      "join conditions with AND only",
	"NOT":      "a condition cannot be negated",
	"IN":       "write = $name, and list the choices under values",
	"*":        "write each edge of a path",
	"|":        "give one label, or none to match any",
	":":        "give one label, inside the pattern",
	"<>":       "compare with =, <, <=, > or >=",
	"!=":       "compare with =, <, <=, > or >=",
	"NULL":     "a missing attribute never matches",
}

func (p *parser) unexpected(want string) {
	if remedy, known := remedies[strings.ToUpper(p.token.value)]; known && p.is(p.token.value) {
		p.fail(p.token, "%s is not supported here; %s", p.token.value, remedy)
	}
	p.fail(p.token, "expected %s; a template has the form MATCH … WHERE … RETURN node", want)
}
