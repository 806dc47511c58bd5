package files

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// heading is a column's name in Gremlin's or neo4j-admin's notation, name:kind(space), or a plain one.
type heading struct{ name, kind, space string }

var (
	typedHeading = regexp.MustCompile(`(?i)^(.*):\s*(id|start_id|end_id|label|type|ignore|string|char|bool|boolean|byte|short|int|integer|long|float|double|` +
		`date|datetime|localdatetime|time|localtime|duration|point)\s*(?:\((.*)\))?(\[\])?(?:\{.*\})?$`)
	typedID = regexp.MustCompile(`(?i)^~(id|from)$|:(ID|START_ID)(\(.*\))?(\{.*\})?$`)
)

func parseHeading(text string) heading {
	text = strings.TrimSpace(text)
	if kind, ok := map[string]string{"~id": "id", "~from": "start_id", "~to": "end_id", "~label": "label"}[strings.ToLower(text)]; ok {
		return heading{kind: kind}
	}
	match := typedHeading.FindStringSubmatch(text)
	switch {
	case match == nil:
		return heading{name: text}
	case match[4] != "": // a list stays as it is written
		return heading{name: strings.TrimSpace(match[1]), kind: "string"}
	}
	return heading{strings.TrimSpace(match[1]), strings.ToLower(match[2]), match[3]}
}

// headerRows is how far down a header is looked for.
const headerRows = 30

// namedRow returns the place of the first row that has the usual names of a header, or -1.
func (t *table) namedRow(rows []sampleRow) int {
	for i, row := range rows[:min(len(rows), headerRows)] {
		if t.isHeader(row.fields, rows[i+1:]) {
			return i
		}
	}
	return -1
}

func (t *table) isHeader(fields []string, below []sampleRow) bool {
	if len(fields) > 512 { // finding a pair of names is quadratic
		fields = fields[:512]
	}
	if t.mappingRule(fields) != nil || slices.ContainsFunc(fields, typedID.MatchString) {
		return true
	}
	src, dst, sure := decode.Ends(fold(fields))
	if src < 0 {
		src = decode.Find(fold(fields), decode.NodeNames...)
		dst = src
	}
	if src < 0 || sure {
		return sure
	}
	// Words such as "node1" or "parent" may be data. They are if they come again, or if others look like them.
	stem := strings.TrimRight(fields[src], "0123456789")
	return !slices.ContainsFunc(below, func(row sampleRow) bool {
		a, b := cell(row.fields, src), cell(row.fields, dst)
		again := a == fields[src] || a == fields[dst] || b == fields[src] || b == fields[dst]
		return again && !slices.Equal(row.fields, fields) || stem != fields[src] && strings.TrimRight(a, "0123456789") == stem
	}) && (len(below) > 0 || stem == fields[src])
}

func hasNodeID(fields []string) bool {
	return decode.Find(fold(fields), decode.NodeNames...) >= 0 || slices.ContainsFunc(fields, typedID.MatchString)
}

func fold(names []string) []string {
	folded := make([]string, len(names))
	for i, name := range names {
		folded[i] = decode.Fold(parseHeading(name).name)
	}
	return folded
}

// findHeader returns the columns' names, or nil, and the rows below them.
func (t *table) findHeader(s *sample, rows []sampleRow) (names []string, body []sampleRow, err error) {
	setting := t.in.reader.opts.Header
	if setting == "no" || setting == "false" || len(rows) == 0 {
		return nil, rows, nil
	}
	at := t.namedRow(rows)
	if at > 0 {
		if at, err = t.belowTitle(rows, at); err != nil {
			return nil, nil, err
		}
	}
	if at < 0 && setting == "" {
		if names := t.borrowedHeader(s, rows[0]); names != nil {
			return names, rows, nil
		}
	}
	if at < 0 {
		if at = t.unnamedHeader(rows, setting != ""); at < 0 {
			return nil, rows, nil
		}
	}
	if at > 0 {
		t.in.notice("title", "the header is on line %d, and the lines above it are skipped", rows[at].line)
	}
	t.header, t.skip, t.width = rows[at].fields, rows[at].line, len(rows[at].fields)
	t.skip += strings.Count(strings.Join(t.header, ""), "\n")
	if !utf8.ValidString(strings.Join(t.header, "")) {
		return nil, nil, fmt.Errorf("line %d: %w", t.skip, errEncoding)
	}
	if body = rows[at+1:]; len(body) == 0 && s.whole && slices.ContainsFunc(t.header, typedID.MatchString) {
		t.in.header = t.header
	}
	if names = t.header; usualWidth(body) == t.width+1 && len(body) > 0 && !slices.ContainsFunc(body, func(r sampleRow) bool {
		return cell(r.fields, t.width) == ""
	}) {
		return nil, nil, fmt.Errorf("line %d: the header has %d names and the rows have %d fields; name them all with --columns", t.skip, t.width, t.width+1)
	}
	return names, body, nil
}

// belowTitle checks that what stands above a header's names is a title, and returns -1 if they are data after all.
func (t *table) belowTitle(rows []sampleRow, at int) (int, error) {
	header := rows[at]
	filled := func(row sampleRow) int {
		return len(slices.DeleteFunc(slices.Clone(row.fields), func(field string) bool { return field == "" }))
	}
	likeRow := func(row sampleRow) bool { return filled(row) == filled(header) }
	_, _, sure := decode.Ends(fold(header.fields))
	sure = sure || slices.ContainsFunc(header.fields, typedID.MatchString)
	switch apart := header.line > rows[at-1].line+1; {
	case !slices.ContainsFunc(rows[:at], likeRow), apart && (sure || at < 8):
		return at, nil
	case at < 3 && (sure || filled(header) > 2) && t.in.reader.opts.Header == "":
		return 0, fmt.Errorf("line %d looks like a header, and line %d like a row; pass --skip %d, or --header no if both are data",
			header.line, rows[0].line, header.line-1)
	}
	return -1, nil
}

// borrowedHeader returns names from a comment above the first row, or from a header file before this one.
func (t *table) borrowedHeader(s *sample, first sampleRow) []string {
	if first.line > 1 {
		names, _ := t.splitter.Split(strings.TrimLeft(s.lines[first.line-2], "#%/ \t"), t.separator)
		if src, _, sure := decode.Ends(fold(names)); sure && src == 0 && len(names) == t.width && t.width > 2 {
			return slices.Clone(names)
		}
	}
	if previous := t.in.previous; previous != nil && len(previous.header) == t.width {
		t.in.header = previous.header
		t.header = previous.header
		return previous.header
	}
	return nil
}

// unnamedHeader returns the place of a header whose names are unknown, or -1. It shows itself by standing as text
// above numbers.
func (t *table) unnamedHeader(rows []sampleRow, certain bool) int {
	at := slices.IndexFunc(rows, func(row sampleRow) bool { return len(row.fields) >= t.width })
	if certain {
		return max(at, 0)
	} else if at < 0 {
		return -1
	}
	first, below := rows[at].fields, rows[at+1:]
	if len(below) == 0 || slices.ContainsFunc(first, looseNumber.MatchString) {
		return -1
	}
	seen := func(text string) bool {
		return slices.ContainsFunc(below, func(row sampleRow) bool { return slices.Contains(row.fields, text) })
	}
	if seen(first[0]) && first[0] != "" || seen(first[1]) {
		return -1
	}
	for i, name := range first {
		numeric := !slices.ContainsFunc(below, func(row sampleRow) bool { return decode.GuessThird(cell(row.fields, i)) == "" })
		// Two ids of text above a few of digits may be an edge.
		if numeric && name != "" && decode.GuessThird(name) == "" && (i > 1 || len(below) >= 5 || len(name) > 1 && len(first[1-i]) > 1 && len(below) > 1) {
			return at
		}
	}
	if src, _ := decode.ForeignKeys(fold(first)); src >= 0 && !strings.HasSuffix(decode.Fold(cell(below[0].fields, src)), "id") &&
		len(first[src]) > 4 && strings.ContainsAny(first[src][len(first[src])-3:], "_. I") {
		return at
	}
	if t.separator != ' ' && len(below) > 1 {
		t.in.notice("header", "line %d, %s, is read as an edge; pass --header yes if it names the columns", rows[at].line,
			decode.Quote(strings.Join(first, string(t.separator))))
	}
	return -1
}
