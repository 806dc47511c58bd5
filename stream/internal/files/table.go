package files

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// tableFormat reads what no other format claims. So that this is no blind guess, its header (header.go) and its
// columns (ends.go, plan.go) are judged by the rows of the sample, and any doubt becomes a warning.
var tableFormat = format{name: "table", title: "a table", open: openTable, recognise: func(*sample) match { return possible }}

// table reads an edge list, or a table of edges or of nodes.
type table struct {
	in        *input
	lines     *lines
	plan      plan
	splitter  decode.Splitter
	separator byte
	skip      int      // the lines above the first row
	header    []string // nil if there is none
	width     int      // the fields that a row has
	numbers   numberStyle
	hashtags  bool // ids may begin with #
	numbered  bool // all ids of the sample are numbers
	attrs     []event.Attr
}

func newTable(in *input, separator byte) *table {
	t := &table{in: in, lines: newLines(in), plan: emptyPlan(), separator: separator, skip: in.settings.Skip}
	t.plan.timeFormat = in.settings.TimeFormat
	return t
}

var snapUndirected = regexp.MustCompile(`(?i)^#\s*undirected graph`)

// openTable finds the table's header and the meaning of its columns.
func openTable(in *input, s *sample) (source, error) {
	if recogniseNetworkX(s) == certain { // --input-format table covers these edge lists too
		return openNetworkX(in, s)
	}
	g := s.grid()
	if err := checkWidth(s, g); err != nil {
		return nil, err
	}
	t := newTable(in, g.separator)
	t.skip, t.width = g.skip, g.width
	names, rows, err := t.findHeader(s, g.rows)
	if err != nil {
		return nil, err
	}
	if columns := in.settings.Columns; len(columns) > 0 && in.settings.Picks() == nil {
		names = columns
		if len(t.header) < len(names) {
			t.width = max(t.width, len(names))
		}
	}
	if names == nil {
		rows, err = t.skipCounts(s, rows)
		if err != nil {
			return nil, err
		}
	}
	if in.archive != nil && names == nil && slices.Equal(g.widths(), []int{1}) {
		return nil, foreign("one column with no header, not a graph")
	}
	body := fieldsOf(rows)
	t.numbers = chooseNumberStyle(in.settings.Decimal, t.separator, body)
	p := &planner{table: t, plan: &t.plan, in: in, body: body, whole: s.whole}
	if err := p.make(names); err != nil {
		return nil, err
	}
	in.bare = names == nil
	in.nodesOnly = t.plan.src < 0 && t.plan.statement < 0
	in.undirected = in.undirected || snapUndirected.MatchString(s.lines[0])
	in.description = "a table of edges"
	if in.nodesOnly {
		in.description = "a table of nodes"
	}
	if in.format.name == "table" {
		in.description += ", separated by " + separatorName(t.separator)
	} else {
		in.description += ", in " + in.format.title
	}
	return t, nil
}

// checkWidth fails if the first row is past the limit on fields. The grid has left it out, and it may be the header.
func checkWidth(s *sample, g *grid) error {
	at := slices.IndexFunc(s.lines[min(g.skip, len(s.lines)):], isData)
	if at < 0 {
		return nil
	}
	var splitter decode.Splitter
	for _, separator := range []byte{g.separator, ',', '\t', ';', '|'} {
		if _, err := splitter.Split(s.lines[g.skip+at], separator); errors.Is(err, decode.ErrTooWide) {
			return fmt.Errorf("line %d: %w", g.skip+at+1, err)
		}
	}
	return nil
}

func (t *table) next(b *event.Batch) error {
	for mark := b.Mark(); ; {
		line, err := t.lines.read()
		if err != nil {
			return err
		}
		if t.lines.number <= t.skip || line == "" || isCommentStart[line[0]] && t.isComment(line) {
			continue
		}
		number := t.lines.number
		fields, err := t.splitter.Split(line, t.separator)
		if err != nil || len(fields) != t.width || t.width > 2 && t.header == nil && fields[2] == "#" {
			line, fields, err = t.mend(line, fields, err)
		}
		if err == nil {
			if allEmpty(fields) || t.header != nil && fields[0] == t.header[0] && slices.Equal(fields, t.header) {
				continue // joined files repeat their header
			}
			err = t.row(b, fields)
		}
		if err != nil {
			b.Rewind(mark)
			return t.in.bad(number, line, err)
		}
		return nil
	}
}

var isCommentStart = [256]bool{'#': true, '%': true, '/': true, '`': true, ' ': true, '\t': true, 0x1a: true}

// isComment tells a comment from a row whose first id begins like one, such as a hashtag.
func (t *table) isComment(line string) bool {
	if t.separator == '\t' && line[0] == '\t' { // the first cell is empty
		return strings.Trim(line, " \t") == "" || t.header == nil && !isData(line)
	}
	line = strings.TrimLeft(line, " \t")
	if line == "" || line == "\x1a" || strings.HasPrefix(line, "```") {
		return true
	}
	if isData(line) {
		return false
	}
	if rest := strings.TrimLeft(line, "#%/"); rest == "" || rest[0] == ' ' || rest[0] == '\t' {
		return true
	}
	fields, _ := t.splitter.Split(line, t.separator)
	setting := t.in.settings.Comments
	switch {
	case len(fields) != t.width && (!t.plan.ragged || len(fields) <= 2), isYes(setting):
		return true
	case line[0] != '#' || t.hashtags || isNo(setting):
		return false
	case t.numbered && !isInteger(cell(fields, max(t.plan.src, t.plan.dst))) && t.plan.src >= 0:
		return true
	case t.header == nil && isWhite(t.separator):
		t.in.warnOfComment(t.lines.number, line)
		return true
	}
	t.in.warn("comment", "line %d: %s is read as a row; pass --comments yes if it is a comment, or --comments no if not", t.lines.number, decode.Quote(line))
	return false
}

func (in *input) warnOfComment(number int, line string) {
	in.warn("comment", "line %d: %s is dropped as a comment, as are all like it; pass --comments no if ids begin with #, or --comments yes if not",
		number, decode.Quote(line))
}

func allEmpty(fields []string) bool {
	for _, field := range fields {
		if field != "" {
			return false
		}
	}
	return true
}

// mend deals with a row that does not have the usual number of fields. It returns the row's whole text.
func (t *table) mend(line string, fields []string, err error) (string, []string, error) {
	if errors.Is(err, decode.ErrOpenQuote) && t.separator != ' ' {
		line, fields, err = t.joinLines(line)
	}
	if err != nil || allEmpty(fields) {
		return line, fields, err
	}
	if t.header == nil && isWhite(t.separator) {
		if len(fields) == 1 && t.separator == '\t' {
			fields, err = t.splitter.Split(line, ' ')
		}
		fields = withoutRemark(fields)
	}
	switch {
	case err != nil:
	case len(fields) < t.width && t.header != nil && len(fields) > max(t.plan.src, t.plan.dst, t.plan.node):
		t.in.notice("short", "line %d has %d fields where the header has %d; the rest are taken as empty", t.lines.number, len(fields), t.width)
	case len(fields) <= t.width || allEmpty(fields[t.width:]) || t.plan.ragged:
	case len(fields) == 3 && t.plan.bareThird && (t.in.settings.Third != "" || decode.GuessThird(fields[2]) != ""):
		t.width = 3
		late := &planner{table: t, plan: &t.plan, in: t.in, body: [][]string{fields}}
		late.readThird(2)
		t.plan.plain = false
	default:
		err = fmt.Errorf("the row has %d fields where %d are expected; quote a value that holds %s%s",
			len(fields), t.width, separatorName(t.separator), t.otherFormat())
	}
	return line, fields, err
}

// otherFormat names the format that would take a row of any length.
func (t *table) otherFormat() string {
	switch {
	case !t.in.bare:
		return ""
	case t.plan.label == 1:
		return ", or pass --input-format sif if a row may have any number of targets"
	}
	return ", or pass --input-format adjlist if a row is a node and its neighbours"
}

// withoutRemark drops a comment at the end of an edge.
func withoutRemark(fields []string) []string {
	if at := slices.Index(fields[min(2, len(fields)):], "#"); at >= 0 {
		return fields[:2+at]
	}
	return fields
}

// maxRowLines bounds the search for a closing quote, so that a stray quote costs one row and not the file.
const maxRowLines = 1000

func (t *table) joinLines(first string) (string, []string, error) {
	parts, number := []string{strings.Clone(first)}, t.lines.number
	for size := len(first); len(parts) < maxRowLines && size < 2*event.MaxTextBytes; {
		line, err := t.lines.read()
		if err != nil {
			t.lines.failure = err
			break
		}
		parts, size = append(parts, strings.Clone(line)), size+len(line)
		if !strings.Contains(line, `"`) {
			continue
		}
		row := strings.Join(parts, "\n")
		fields, err := t.splitter.Split(row, t.separator)
		if err == nil {
			return row, fields, nil
		}
		if !errors.Is(err, decode.ErrOpenQuote) {
			break
		}
	}
	t.lines.unread, t.lines.number = append(parts[1:], t.lines.unread...), number
	return parts[0], nil, decode.ErrOpenQuote
}
