package files

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// grid is the sample cut into rows and fields. Tables, matrices and lists of neighbours are told apart by it.
type grid struct {
	separator byte // a space stands for any white space
	skip      int  // the lines above it
	rows      []sampleRow
	width     int  // the usual number of fields
	named     bool // a row has the usual names of a header
}

type sampleRow struct {
	line   int
	fields []string
}

// filled returns the fields up to the last that is not empty. A spreadsheet pads short rows.
func (r sampleRow) filled() []string { return withoutPadding(r.fields) }

func withoutPadding(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

func fieldsOf(rows []sampleRow) [][]string {
	body := make([][]string, len(rows))
	for i, row := range rows {
		body[i] = row.fields
	}
	return body
}

var separatorLine = regexp.MustCompile(`^"?sep=(.)"?$`)

func (s *sample) grid() *grid {
	if s.cut != nil {
		return s.cut
	}
	g := &grid{separator: s.in.settings.Delimiter(), skip: s.in.settings.Skip}
	if match := separatorLine.FindStringSubmatch(s.lines[0]); match != nil {
		g.separator, g.skip = cmp.Or(g.separator, match[1][0]), max(g.skip, 1)
	}
	if g.separator == 0 {
		g.separator = s.chooseSeparator(g.skip)
	}
	g.rows = s.in.sampleRows(s.lines, g.skip, g.separator)
	g.width = usualWidth(g.rows)
	g.named = s.in.namedRow(g.rows) >= 0
	s.cut = g
	return g
}

// widths returns the different numbers of fields that rows have, in order.
func (g *grid) widths() []int {
	var widths []int
	for _, row := range g.rows {
		widths = append(widths, len(row.filled()))
	}
	slices.Sort(widths)
	return slices.Compact(widths)
}

func (g *grid) isRagged() bool { return len(g.widths()) != 1 }

func separatorName(separator byte) string {
	names := map[byte]string{' ': "white space", '\t': "a tab", ',': "a comma", ';': "a semicolon"}
	return cmp.Or(names[separator], fmt.Sprintf("%q", separator))
}

func isWhite(separator byte) bool { return separator == ' ' || separator == '\t' }

// sampleRows splits lines, leaving out the rows that are empty or cannot be split.
func (in *input) sampleRows(lines []string, skip int, separator byte) []sampleRow {
	const mostLinesInRow = 20
	var rows []sampleRow
	var splitter decode.Splitter
	for i := skip; i < len(lines); i++ {
		first, text := i, lines[i]
		if !isData(text) && !in.hashtagRow(text, separator) {
			continue
		}
		fields, err := splitter.Split(text, separator)
		for errors.Is(err, decode.ErrOpenQuote) && separator != ' ' && i+1 < min(len(lines), first+mostLinesInRow) {
			i++
			text += "\n" + lines[i]
			fields, err = splitter.Split(text, separator)
		}
		if err != nil {
			i = first
			continue
		}
		if isWhite(separator) {
			fields = withoutRemark(fields)
		}
		if !allEmpty(fields) {
			rows = append(rows, sampleRow{first + 1, slices.Clone(fields)})
		}
	}
	return rows
}

// hashtagRow reports whether a line that begins with # is more like a row than a comment.
func (in *input) hashtagRow(line string, separator byte) bool {
	first, rest, found := strings.Cut(line, string(separator))
	if !found || !isHashtag(first) || strings.Contains(first, " ") || isYes(in.settings.Comments) {
		return false
	}
	return !isWhite(separator) || isHashtag(rest) || isNo(in.settings.Comments)
}

func isHashtag(text string) bool {
	return len(text) > 1 && text[0] == '#' && !strings.ContainsAny(text[1:2], "# \t")
}

func isYes(setting string) bool { return setting == "yes" || setting == "true" }
func isNo(setting string) bool  { return setting == "no" || setting == "false" }

// usualWidth returns the most common number of fields above one, or 2.
func usualWidth(rows []sampleRow) int {
	counts, best := map[int]int{}, 2
	for _, row := range rows {
		width := len(row.fields)
		counts[width]++
		if width > 1 && counts[width] > counts[best] {
			best = width
		}
	}
	return best
}

// chooseSeparator prefers one under which a header appears, then the one that splits most rows alike.
// White space is the last resort, since names hold spaces more often than they hold commas.
func (s *sample) chooseSeparator(skip int) byte {
	const enoughLines, enoughRows = 200, 20
	lines := s.lines[:min(len(s.lines), skip+enoughLines)]
	if len(s.in.sampleRows(lines, skip, '\n')) < enoughRows {
		lines = s.lines
	}
	if onlyNumbers(s.in.sampleRows(lines, skip, ' ')) && !strings.Contains(s.text, "\t\t") {
		return ' '
	}
	best, bestScore := byte(' '), 0.0
	unsplit := len(s.in.sampleRows(lines, skip, '\n'))
	for _, separator := range []byte("\t;|, ") {
		rows := s.in.sampleRows(lines, skip, separator)
		width, split, alike := usualWidth(rows), 0, 0
		for _, row := range rows {
			if len(row.fields) > 1 {
				split++
			}
			if len(row.fields) == width {
				alike++
			}
		}
		total := max(len(rows), unsplit)
		score := float64(alike) / float64(max(total, 1))
		if 2*split < total || separator == ' ' {
			score = 0
		}
		if at := s.in.namedRow(rows); at >= 0 && len(rows[at].fields) > 1 && (separator != ' ' || bestScore == 0 || bestScore < 1 && alike == total) {
			score += 2
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	if rows := s.in.sampleRows(lines, skip, ','); bestScore == 0 && len(rows) > 0 && len(rows[0].fields) == 1 && hasNodeID(rows[0].fields) {
		return ',' // one column of ids, which may hold spaces
	}
	return best
}

var looseNumber = regexp.MustCompile(`^[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?$`)

func onlyNumbers(rows []sampleRow) bool {
	for _, row := range rows {
		if len(row.fields) < 2 || !all(row.fields, looseNumber.MatchString) {
			return false
		}
	}
	return len(rows) > 0
}

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

// fieldSource reads a format in which each row of the grid stands for itself. The parser gets no comments and no empty rows.
func (g *grid) fieldSource(in *input, parse func(b *event.Batch, fields []string) error) *lineSource {
	var splitter decode.Splitter
	source := &lineSource{lines: newLines(in)}
	source.parse = func(b *event.Batch, line string) (err error) {
		if source.lines.number <= g.skip || !isData(line) && !in.hashtagRow(line, g.separator) {
			if isHashtag(line) && len(g.rows) > 0 && source.lines.number > g.rows[0].line && in.settings.Comments == "" {
				in.warnOfComment(source.lines.number, line)
			}
			return nil
		}
		var fields []string
		switch {
		case strings.Contains(line, `"`):
			fields, err = splitter.Split(line, g.separator)
		case g.separator == ' ': // a hub has more neighbours than the splitter allows a row fields
			fields = strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
		default:
			fields = strings.Split(line, string(g.separator))
			for i := range fields {
				fields[i] = strings.Trim(fields[i], " \t")
			}
		}
		if err != nil || allEmpty(fields) {
			return err
		}
		return parse(b, fields)
	}
	return source
}
