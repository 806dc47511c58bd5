package config

import (
	"path"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// Files says how to read what a file does not say about itself. The zero Files recognises everything by content.
type Files struct {
	Format     string   `yaml:"format,omitempty"`      // such as table, jsonl or gml
	Encoding   string   `yaml:"encoding,omitempty"`    // of files with no byte-order mark, such as windows-1252
	Separator  string   `yaml:"separator,omitempty"`   // one character, "tab" or "space"
	Header     string   `yaml:"header,omitempty"`      // "yes" or "no"
	Skip       int      `yaml:"skip,omitempty"`        // lines above a table
	Columns    []string `yaml:"columns,omitempty"`     // names for a table's columns, in place of its own; "-" leaves one out; or see Picks
	Third      string   `yaml:"third,omitempty"`       // what a bare third column is: weight, time, label or ignore
	Decimal    string   `yaml:"decimal,omitempty"`     // "point" or "comma"
	TimeFormat string   `yaml:"time_format,omitempty"` // a unit or a layout
	IDSpaces   bool     `yaml:"id_spaces,omitempty"`   // put each neo4j-admin id space, or the kind that a column's name gives, before its ids

	Comments    string   `yaml:"comments,omitempty"`     // "yes" or "no": whether a line that has a row's fields and starts with # is a comment
	NullIDs     string   `yaml:"null_ids,omitempty"`     // "skip" or "keep": whether an end such as NULL or NA means that there is no edge
	NumericIDs  bool     `yaml:"numeric_ids,omitempty"`  // the id 2.0 is the id 2
	Members     []string `yaml:"members,omitempty"`      // patterns for the files of an archive, or the sheets of a workbook, to read
	UnpackLimit Size     `yaml:"unpack_limit,omitempty"` // what one file may unpack to; 0: 256 MiB, or 500 times its size
}

// FileFormats lists the values of Files.Format.
func FileFormats() []string {
	return []string{
		"table", "jsonl", "json", "adjlist", "arrows", "avro", "dimacs", "dot", "frame", "gexf", "gml", "graphml", "konect", "lgl", "matrix", "metis",
		"mtx", "networkx", "ntriples", "obo", "pairs", "pajek", "parquet", "printed", "sif", "tar", "tgf", "xlsx", "zip",
	}
}

// columnRoles are what a column can be picked for. "-" leaves it out.
var columnRoles = []string{"src", "dst", "id", "edge", "label", "weight", "time", "op", "-"}

// Picks returns the role and the column's name from each entry of Columns, if all are written as in src=buyer, and else nil.
// Unlike a list of names, picks leave alone the tables that lack those columns.
func (f *Files) Picks() [][2]string {
	var picks [][2]string
	for _, entry := range f.Columns {
		role, name, found := strings.Cut(entry, "=")
		if !found {
			return nil
		}
		picks = append(picks, [2]string{role, name})
	}
	return picks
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
	optional("format", f.Format, FileFormats()...)
	optional("header", f.Header, "yes", "no", "true", "false")
	optional("third", f.Third, "weight", "time", "label", "ignore")
	optional("decimal", f.Decimal, "point", "comma")
	optional("comments", f.Comments, "yes", "no", "true", "false")
	optional("null_ids", f.NullIDs, "skip", "keep")
	for i, pick := range f.Picks() {
		s.at("columns").index(i).oneOf(pick[0], columnRoles...)
	}
	for i, pattern := range f.Members {
		_, err := path.Match(pattern, "")
		s.at("members").index(i).require(err == nil, "%q is no pattern; write it as edges.csv or *.csv", pattern)
	}
	if f.Encoding != "" {
		_, err := htmlindex.Get(f.Encoding)
		s.at("encoding").require(err == nil, "%q is unknown; use a name such as utf-8, utf-16le, windows-1252, shift_jis or gbk", f.Encoding)
	}
	s.at("separator").require(f.Separator == "" || f.Delimiter() != 0, "%q is no separator; use one character, tab or space", f.Separator)
	s.at("skip").atLeast(f.Skip, 0)
	s.at("time_format").timeFormat(f.TimeFormat)
}
