package config

import (
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// Files says how to read what a file does not say about itself. The zero Files recognises everything by content.
type Files struct {
	Format     string   `yaml:"format,omitempty"`      // table, jsonl, json, mtx, konect, graphml, obo or ntriples
	Encoding   string   `yaml:"encoding,omitempty"`    // of files with no byte-order mark, such as windows-1252
	Separator  string   `yaml:"separator,omitempty"`   // one character, "tab" or "space"
	Header     string   `yaml:"header,omitempty"`      // "yes" or "no"
	Skip       int      `yaml:"skip,omitempty"`        // lines above a table
	Columns    []string `yaml:"columns,omitempty"`     // names for a table's columns, in place of its own; "-" leaves one out
	Third      string   `yaml:"third,omitempty"`       // what a bare third column is: weight, time, label or ignore
	Decimal    string   `yaml:"decimal,omitempty"`     // "point" or "comma"
	TimeFormat string   `yaml:"time_format,omitempty"` // a unit or a layout
	IDSpaces   bool     `yaml:"id_spaces,omitempty"`   // put each neo4j-admin id space before its ids
}

// Delimiter returns the byte that Separator names, a space standing for any white space, or 0 if it names none.
func (f *Files) Delimiter() byte {
	words := map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
	if separator, ok := words[f.Separator]; ok {
		return separator[0]
	}
	if len(f.Separator) == 1 && f.Separator[0] < 0x80 && !strings.ContainsAny(f.Separator, "\"\r\n") {
		return f.Separator[0]
	}
	return 0
}

// String returns the settings as one line of YAML.
func (f *Files) String() string { return oneLine(f) }

func (f *Files) validate(s scope) {
	optional := func(key, value string, allowed ...string) {
		if value != "" {
			s.at(key).oneOf(value, allowed...)
		}
	}
	optional("format", f.Format, "table", "jsonl", "json", "mtx", "konect", "graphml", "obo", "ntriples", "avro")
	optional("header", f.Header, "yes", "no", "true", "false")
	optional("third", f.Third, "weight", "time", "label", "ignore")
	optional("decimal", f.Decimal, "point", "comma")
	if f.Encoding != "" {
		_, err := htmlindex.Get(f.Encoding)
		s.at("encoding").require(err == nil, "%q is unknown; use a name such as utf-8, utf-16le, windows-1252, shift_jis or gbk", f.Encoding)
	}
	s.at("separator").require(f.Separator == "" || f.Delimiter() != 0, "%q is no separator; use one character, tab or space", f.Separator)
	s.at("skip").atLeast(f.Skip, 0)
	s.at("time_format").timeFormat(f.TimeFormat)
}
