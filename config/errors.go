package config

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
)

// Error is one fault in the settings. Several are joined with errors.Join.
type Error struct {
	File    string // empty if the settings came from no file
	Line    int    // 0 if unknown
	Key     string // such as summaries[0].threshold
	Problem string // what is wrong and what to do
}

func (e *Error) Error() string {
	var parts []string
	if e.File != "" {
		parts = append(parts, e.File)
	}
	if e.Line > 0 {
		parts = append(parts, "line "+strconv.Itoa(e.Line))
	}
	if e.Key != "" {
		parts = append(parts, e.Key)
	}
	return strings.Join(append(parts, e.Problem), ": ")
}

// findings gathers faults, and knows the line of each key that a file set.
type findings struct {
	file   string
	lines  map[string]int
	faults []error
	// directed is graph.directed, for the settings that depend on it.
	directed bool
}

func (f *findings) err() error { return errors.Join(f.faults...) }

// scope is a place in the settings at which faults are reported.
type scope struct {
	found *findings
	key   string
}

func (s scope) at(key string) scope {
	if s.key != "" {
		key = s.key + "." + key
	}
	return scope{s.found, key}
}

func (s scope) index(i int) scope { return scope{s.found, fmt.Sprintf("%s[%d]", s.key, i)} }

// given reports whether a file set this key.
func (s scope) given() bool { return s.found.lines[s.key] > 0 }

// line returns the line of the key, or of the nearest key around it that the file has.
func (s scope) line() int {
	for key := s.key; key != ""; key = key[:max(0, strings.LastIndexAny(key, ".["))] {
		if line := s.found.lines[key]; line > 0 {
			return line
		}
	}
	return 0
}

func (s scope) fail(format string, args ...any) {
	s.found.faults = append(s.found.faults, &Error{File: s.found.file, Line: s.line(), Key: s.key, Problem: fmt.Sprintf(format, args...)})
}

// require reports a fault unless ok, and returns ok, as do the checks built on it.
func (s scope) require(ok bool, format string, args ...any) bool {
	if !ok {
		s.fail(format, args...)
	}
	return ok
}

func (s scope) oneOf(value string, allowed ...string) bool {
	if value == "" {
		return s.require(false, "is required; use one of %s", strings.Join(allowed, ", "))
	}
	return s.require(slices.Contains(allowed, value), "%q is unknown; %s", value, remedy(value, allowed))
}

func (s scope) atLeast(value, least int) bool {
	if value == 0 && least > 0 && !s.given() {
		return s.require(false, "is required; set it to %d or more", least)
	}
	return s.require(value >= least, "is %d; set it to %d or more", value, least)
}

func (s scope) between(value, low, high float64) bool {
	return s.require(value >= low && value <= high, "is %v; set it between %v and %v", value, low, high)
}

func (s scope) address(address string) {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	s.require(err == nil, "%q is not an address; write host:port, such as 127.0.0.1:9092", address)
}

func remedy(name string, allowed []string) string {
	if near := Nearest(name, allowed); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "use one of " + strings.Join(allowed, ", ")
}

// Nearest returns the candidate that name is most likely a misspelling of, or "" if none is close.
func Nearest(name string, candidates []string) string {
	best, least := "", 2+len(name)/4
	for _, c := range candidates {
		if d := typingDistance(strings.ToLower(name), strings.ToLower(c)); d < least && d < len(c) {
			best, least = c, d
		}
	}
	return best
}

// typingDistance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func typingDistance(a, b string) int {
	twoBack, back, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		twoBack, back, row = back, row, twoBack
		row[0] = i + 1
		for j := range len(b) {
			row[j+1] = min(back[j], back[j+1], row[j]) + 1
			if a[i] == b[j] {
				row[j+1] = back[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], twoBack[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
