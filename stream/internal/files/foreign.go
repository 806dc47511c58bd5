package files

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// This file knows what is not read, so that none of it passes for an edge list.

var (
	// errForeign marks a file that is of no format that is read, as opposed to a faulty one.
	errForeign = errors.New("it is")
	errProse   = foreign("prose, not a graph; --input-format adjlist reads each line as a node and its neighbours")
)

func foreign(what string) error { return fmt.Errorf("%w %s", errForeign, what) }

const (
	exportTable = "; export it as CSV or Parquet"
	exportGraph = ", which is not read; export it as GraphML or CSV"
	unpackFirst = "; unpack it and name the files in it"
)

var foreignMagic = []struct{ start, what string }{
	{"\xd0\xcf\x11\xe0", "an xls workbook, or one with a password; save it as xlsx or CSV"},
	{"\xfd7zXZ", "compressed with xz; pipe it in through xzcat"},
	{"\x04\x22\x4d\x18", "compressed with lz4; pipe it in through lz4cat"},
	{"7z\xbc\xaf", "a 7z archive" + unpackFirst},
	{"Rar!\x1a", "a RAR archive" + unpackFirst},
	{"SQLite format 3\x00", "an SQLite database; export its tables as CSV"},
	{"ARROW1\x00", "an Arrow or Feather file" + exportTable},
	{"ORC\x0a\x06", "an ORC file" + exportTable},
	{"\x93NUMPY", "a NumPy array" + exportTable},
	{"\x89HDF", "an HDF5 file" + exportTable},
	{"MATLAB 5.0", "a MATLAB file; export it as Matrix Market"},
	{"\x80\x04\x95", "a Python pickle" + exportGraph},
	{"\x80\x05\x95", "a Python pickle" + exportGraph},
	{"%PDF-", "a PDF document, not a graph"},
	{"\x89PNG", "a picture, not a graph"},
}

func refuseBinary(head string) error {
	for _, known := range foreignMagic {
		if strings.HasPrefix(head, known.start) {
			return foreign(known.what)
		}
	}
	return nil
}

// foreignTexts are matched against the first lines that are not comments.
var foreignTexts = []struct {
	start *regexp.Regexp
	what  string
}{
	{regexp.MustCompile(`^version https://(git-lfs|hawser)`), "a Git LFS pointer, not a graph; download the file itself, as with `git lfs pull`"},
	{regexp.MustCompile(`^(\.\./)*(\.git)?/annex/objects/`), "a git-annex pointer, not a graph; download the file itself"},
	{regexp.MustCompile(`(?i)^\s*(<\?xml[^>]*>\s*)?(<!--(?s:.*?)-->\s*)*<(!doctype html|html|head|body|error)\b`), "a web page or a server's error page, not a graph; download the raw file"},
	{regexp.MustCompile(`(?i)^(HTTP/[\d.]+ \d{3}|((error|http):? )?([45]\d\d:? )?(page |file |entry |repository )?` +
		`(not found|forbidden|unauthorized|access denied|bad (request|gateway)|too many requests|internal server error|service unavailable|invalid request)\.?\s*$)`),
		"a server's error page, not a graph; download the file again"},
	{regexp.MustCompile(`<rdf:RDF\b`), "RDF/XML, which is not read; export it as N-Triples"},
	{xmlStart, "XML, and neither GraphML nor GEXF; export it as one of those, or as CSV"},
	{regexp.MustCompile(`^\s*(@prefix|@base|PREFIX)\s.*<`), "Turtle, which is not read; export it as N-Triples"},
	{regexp.MustCompile(`^nodedef>`), "GDF" + exportGraph},
	{regexp.MustCompile(`(?i)^dl\s+n\w*\s*=`), "UCINET's DL" + exportGraph},
	{regexp.MustCompile(`(?i)^\*(node|tie) (data|properties)`), "VNA" + exportGraph},
	{regexp.MustCompile(`^LEDA\.GRAPH`), "LEDA's format" + exportGraph},
	{regexp.MustCompile(`^\(tlp `), "Tulip's format" + exportGraph},
	{regexp.MustCompile(`^>>(di|sparse)?(graph)?6<<`), "graph6" + exportGraph},
	{regexp.MustCompile(`^(Weighted)?AdjacencyGraph\n`), "Ligra's format" + exportGraph},
	{regexp.MustCompile(`^t # \d+\nv `), "gSpan's format" + exportGraph},
	{regexp.MustCompile(`^\s*((graph|flowchart) (TD|TB|BT|LR|RL)\b|@startuml)`), "a Mermaid or PlantUML diagram" + exportGraph},
	{regexp.MustCompile(`^(NAME|TYPE|COMMENT)\s*:.*\n(?s:.*)DIMENSION\s*:`), "TSPLIB's format" + exportGraph},
	{regexp.MustCompile(`(?i)^@relation\s`), "ARFF" + exportTable},
	{regexp.MustCompile(`^(:begin|(CREATE|MERGE|UNWIND) ?[(\[]|CREATE (CONSTRAINT|INDEX) )`), "Cypher" + exportGraph},
	{regexp.MustCompile(`(?im)^(CREATE TABLE|INSERT INTO) .*\(`), "an SQL script; load it, and export its tables as CSV"},
	{regexp.MustCompile(`^(var|let|const|export) [^=\n]*=`), "JavaScript; save the data alone as JSON"},
	{regexp.MustCompile(`^(---\n)?(nodes|edges|links):\n\s*- `), "YAML; convert it to JSON"},
	{regexp.MustCompile(`^\S+ \d+\n(\S+ \d+\n)*\S+ \{.*\}\n`), "NetworkX's multiline adjacency list; write it with write_edgelist or write_graphml"},
	{regexp.MustCompile(`^\d+::[^\t,]+::[^\n]*\n\d+::`), "a table with :: between its fields; put a tab there, as with `sed 's/::/\\t/g'`"},
	{regexp.MustCompile(`^[^\t{]*\t\{".*\}(\n|$)`), "JSON after a key and a tab; cut the keys off, as with `cut -f2-`"},
}

func refuseText(s *sample) error {
	if strings.Count(s.text, "\x00") > len(s.lines) {
		return foreign("binary, such as Protobuf, or text in an encoding that --encoding must name")
	}
	for _, known := range foreignTexts {
		if known.start.MatchString(s.head) {
			return foreign(known.what)
		}
	}
	return nil
}

// refuseWrapped is for a would-be table whose lines are all records of another kind, as a topic's dump may have them.
func refuseWrapped(s *sample) error {
	lines := strings.Split(s.head, "\n")
	what := decode.Wrapping(lines[0])
	if what == "" || !all(lines, func(line string) bool { return decode.Wrapping(line) == what }) {
		return nil
	}
	return foreign(what)
}

var (
	sentenceEnd = regexp.MustCompile(`\pL{2}[.!?:](\s|$)`)
	smallWords  = []string{"the", "of", "and", "is", "in", "to", "this", "for", "are", "that", "by", "with"}
)

// isProse reports whether the sample reads like English sentences, as the description beside a data set does.
func isProse(s *sample) bool {
	words, small := strings.Fields(strings.ToLower(s.head)), 0
	for _, word := range words {
		if slices.Contains(smallWords, word) {
			small++
		}
	}
	const usualShare = 8 // about one word in five of English text is one of those
	return small >= 3 && usualShare*small > len(words) && sentenceEnd.MatchString(s.head)
}
