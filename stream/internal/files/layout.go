package files

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// sampleRow is a row of the sample.
type sampleRow struct {
	line   int
	fields []string
}

func newTable(in *input, separator byte) *table {
	t := &table{lines: newLines(in), plan: emptyPlan(), separator: separator, skip: in.reader.opts.Skip}
	t.timeFormat = in.reader.opts.TimeFormat
	return t
}

var (
	separatorLine  = regexp.MustCompile(`^"?sep=(.)"?$`)
	snapUndirected = regexp.MustCompile(`(?i)^#\s*undirected graph`)
)

// openTable finds the table's separator, its header and the meaning of its columns.
func openTable(in *input, s *sample) (format, error) {
	opts := &in.reader.opts
	t := newTable(in, opts.Delimiter())
	if match := separatorLine.FindStringSubmatch(s.lines[0]); match != nil {
		t.separator, t.skip = cmp.Or(t.separator, match[1][0]), max(t.skip, 1)
	}
	if t.separator == 0 {
		t.separator = t.chooseSeparator(s)
	}
	rows := t.sampleRows(s, t.separator)
	t.width = usualWidth(rows)
	names, rows, err := t.findHeader(s, rows)
	if err != nil {
		return nil, err
	}
	if opts.Columns != nil {
		if names = opts.Columns; t.header == nil || len(t.header) < len(names) {
			t.width = max(t.width, len(names))
		}
	}
	body := make([][]string, len(rows))
	for i, row := range rows {
		body[i] = row.fields
	}
	t.numbers = chooseNumberStyle(opts.Decimal, t.separator, body)
	if names == nil {
		err = t.planBare(body)
	} else {
		err = t.planNamed(names, body)
	}
	in.nodesOnly = t.src < 0
	in.undirected = in.undirected || snapUndirected.MatchString(s.lines[0])
	in.description = fmt.Sprintf("a table of %s, separated by %s", map[bool]string{true: "nodes", false: "edges"}[in.nodesOnly], separatorName(t.separator))
	return t, err
}

func separatorName(separator byte) string {
	names := map[byte]string{' ': "white space", '\t': "a tab", ',': "a comma", ';': "a semicolon"}
	return cmp.Or(names[separator], fmt.Sprintf("%q", separator))
}

// sampleRows splits the sample's rows, leaving out those that are empty or cannot be split.
func (t *table) sampleRows(s *sample, separator byte) []sampleRow {
	var rows []sampleRow
	for i := t.skip; i < len(s.lines); i++ {
		first, text := i, s.lines[i]
		if !isData(text) && !hashtagRow(text, separator) {
			continue
		}
		fields, err := t.splitter.Split(text, separator)
		for errors.Is(err, decode.ErrOpenQuote) && separator != ' ' && i+1 < min(len(s.lines), first+20) {
			i++
			text += "\n" + s.lines[i]
			fields, err = t.splitter.Split(text, separator)
		}
		if err != nil {
			i = first
		} else if !allEmpty(fields) {
			if fields = slices.Clone(fields); separator == ' ' || separator == '\t' {
				fields = withoutRemarks(fields)
			}
			rows = append(rows, sampleRow{first + 1, fields})
		}
	}
	return rows
}

// hashtagRow reports whether a line that begins with # is more like a row than a comment.
func hashtagRow(line string, separator byte) bool {
	first, _, found := strings.Cut(line, string(separator))
	return found && separator != '\t' && separator != ' ' && len(first) > 1 && first[0] == '#' && !strings.Contains(first, " ")
}

// usualWidth returns the most common number of fields above one, or 2.
func usualWidth(rows []sampleRow) int {
	counts, best := map[int]int{}, 2
	for _, row := range rows {
		width := len(row.fields)
		if counts[width]++; width > 1 && counts[width] > counts[best] {
			best = width
		}
	}
	return best
}

// chooseSeparator prefers one under which a header appears, then the one that splits most rows alike.
// White space is the last resort, since names hold spaces more often than they hold commas.
func (t *table) chooseSeparator(s *sample) byte {
	head := &sample{lines: s.lines[:min(len(s.lines), t.skip+200)]}
	if len(head.data()) < 20 {
		head = s
	}
	if onlyNumbers(t.sampleRows(head, ' ')) && !strings.Contains(s.text, "\t\t") {
		return ' '
	}
	best, bestScore := byte(' '), 0.0
	for _, separator := range []byte("\t;|, ") {
		rows := t.sampleRows(head, separator)
		width, split, alike := usualWidth(rows), 0, 0
		for _, row := range rows {
			if len(row.fields) > 1 {
				split++
			}
			if len(row.fields) == width {
				alike++
			}
		}
		all := max(len(rows), len(t.sampleRows(head, '\n')))
		score := float64(alike) / float64(max(all, 1))
		if 2*split < all || separator == ' ' {
			score = 0
		}
		if at := t.namedRow(rows); at >= 0 && len(rows[at].fields) > 1 && (separator != ' ' || bestScore == 0) {
			score += 2
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	if rows := t.sampleRows(head, ','); bestScore == 0 && len(rows) > 0 && len(rows[0].fields) == 1 && hasNodeID(rows[0].fields) {
		return ',' // one column of ids, which may hold spaces
	}
	return best
}

var looseNumber = regexp.MustCompile(`^[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?$`)

func onlyNumbers(rows []sampleRow) bool {
	for _, row := range rows {
		if len(row.fields) < 2 || slices.ContainsFunc(row.fields, func(field string) bool { return !looseNumber.MatchString(field) }) {
			return false
		}
	}
	return len(rows) > 0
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
	if certain || at < 0 {
		return max(at, map[bool]int{true: 0, false: -1}[certain])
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
