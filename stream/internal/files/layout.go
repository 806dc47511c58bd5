package files

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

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
func openTable(in *input, s *sample) (source, error) {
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
	if len(opts.Columns) > 0 {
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
	t.noticeSpellings(t.label, "label", body)
	for _, c := range t.columns {
		t.noticeSpellings(c.at, c.name, body)
	}
	in.nodesOnly = t.src < 0
	in.undirected = in.undirected || snapUndirected.MatchString(s.lines[0])
	if in.description = "a table of edges"; in.nodesOnly {
		in.description = "a table of nodes"
	}
	in.description += ", separated by " + separatorName(t.separator)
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
