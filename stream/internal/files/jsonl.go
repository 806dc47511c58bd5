package files

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var jsonLinesFormat = format{name: "jsonl", title: "JSON lines", open: openJSONLines, recognise: func(s *sample) match {
	if len(s.data) == 0 { // a log may begin with any number of batch boundaries
		return certainIf(!slices.ContainsFunc([]byte(",\t "), func(separator byte) bool { return s.in.sampleRows(s.lines, 0, separator) != nil }))
	}
	return certainIf(s.isJSON() || s.mostly(wrappedJSON))
}}

var (
	jsonStart = regexp.MustCompile(`^[\s\x{feff}]*(\[\s*)*(\{\s*("|}|$)|]\s*$)|^\s*\[\s*$`)
	// wrappedJSON matches an object that was encoded twice, or saved as the one cell of a row.
	wrappedJSON = regexp.MustCompile(`^\s*"\{\s*(\\"|"").*\}"\s*$`)
)

func (s *sample) isJSON() bool {
	return s.mostly(jsonStart) || strings.HasPrefix(cell(s.data, 0), "{") && !pairsStart.MatchString(s.head)
}

// jsonLines reads one JSON record a line.
type jsonLines struct {
	lines   *lines
	records *records
}

func openJSONLines(in *input, s *sample) (source, error) {
	var first [][]byte
	for _, line := range s.data[:min(len(s.data), guessRecords)] {
		record := []byte(unwrapped(line))
		if notFinite.Match(record) {
			record = loosen(record)
		}
		first = append(first, record)
	}
	return &jsonLines{newLines(in), newRecords(in, first)}, nil
}

// unwrapped returns the object within a line that wrappedJSON matches, and any other line as it is.
func unwrapped(line string) string {
	if !wrappedJSON.MatchString(line) {
		return line
	}
	line = strings.TrimSpace(line)
	if inner, err := jsontext.AppendUnquote(nil, line); err == nil {
		return string(inner)
	}
	return strings.ReplaceAll(line[1:len(line)-1], `""`, `"`)
}

func (j *jsonLines) next(b *event.Batch) error {
	for {
		line, err := j.lines.read()
		if err != nil {
			return err
		}
		record := line
		if !strings.HasPrefix(line, "{") {
			line = strings.TrimSpace(line)
			record = unwrapped(line)
			switch {
			case line == "#batch":
				return ErrBoundary
			case !isData(line) || line == "null": // kafka-console-consumer prints a tombstone so
				continue
			case record[0] != '{' && record[0] != '[':
				return j.lines.bad(line, fmt.Errorf("%s is not JSON, as the other lines are", decode.Quote(line)))
			}
		}
		if added, err := j.records.add(b, asBytes(record)); added || err != nil {
			return j.lines.check(line, err)
		}
	}
}
