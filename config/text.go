package config

import (
	"bytes"
	"fmt"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// plainText turns a settings file into UTF-8 with "\n" line ends, and refuses what would otherwise be misread.
func plainText(text []byte) ([]byte, *Error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	if err != nil {
		return nil, &Error{Problem: err.Error()}
	}
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	for i, line := range bytes.Split(text, []byte("\n")) {
		switch {
		case !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0:
			return nil, &Error{Line: i + 1, Problem: "the text is not UTF-8; save the file as UTF-8"}
		case noBreakSpace.Match(line):
			return nil, &Error{Line: i + 1, Problem: "has a no-break space, as text copied from a web page does; type a plain space"}
		}
	}
	return text, nil
}

// noBreakSpace finds one in the indentation or beside the first key's colon.
var noBreakSpace = regexp.MustCompile(`^[ -]*(\w+(: *)?)?\x{a0}`)

var usualSlips = []struct {
	pattern *regexp.Regexp
	hint    string
}{
	{regexp.MustCompile(`(?m)^ *\t`), "line %d is indented with a tab; use spaces"},
	{regexp.MustCompile("(?m)^```"), "line %d is a Markdown code fence; remove it"},
	{regexp.MustCompile(`[\[,] *@\w|(?m)^ *- @\w`), "line %d has a value that begins with @; put it in quotes"},
}

// syntaxHint names the likely cause of a syntax error, which the YAML library does not.
func syntaxHint(text []byte) string {
	for _, slip := range usualSlips {
		if at := slip.pattern.FindIndex(text); at != nil {
			return "; " + fmt.Sprintf(slip.hint, 1+bytes.Count(text[:at[0]], []byte("\n")))
		}
	}
	return ""
}
