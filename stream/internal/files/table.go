package files

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// table reads an edge list, or a table of edges or of nodes.
type table struct {
	*lines
	plan
	splitter  decode.Splitter
	separator byte
	skip      int      // the lines above the first row
	header    []string // nil if there is none
	width     int      // the fields that a row has
	numbers   numberStyle
	attrs     []event.Attr
}

func (t *table) next(b *event.Batch) error {
	for {
		line, err := t.read()
		if err != nil {
			return err
		}
		if t.number <= t.skip || line == "" || isCommentStart[line[0]] && t.isComment(line) {
			continue
		}
		number := t.number
		fields, err := t.splitter.Split(line, t.separator)
		if err != nil || len(fields) != t.width || t.width > 2 && t.header == nil && isRemark(fields[2]) {
			line, fields, err = t.mend(line, fields, err)
		}
		if err == nil {
			if allEmpty(fields) || t.header != nil && fields[0] == t.header[0] && slices.Equal(fields, t.header) {
				continue // joined files repeat their header
			}
			err = t.row(b, fields)
		}
		if err != nil {
			return t.in.bad(number, line, err)
		}
		return nil
	}
}

var isCommentStart = [256]bool{'#': true, '%': true, '/': true, '`': true, ' ': true, '\t': true, 0x1a: true}

// isComment tells a comment from a row whose first id begins like one, such as a hashtag.
func (t *table) isComment(line string) bool {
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
	if fields, _ := t.splitter.Split(line, t.separator); len(fields) != t.width {
		return true
	}
	comment := line[0] == '#' && t.header == nil && (t.separator == ' ' || t.separator == '\t')
	if comment && t.number > 0 {
		t.in.notice("comment", "line %d: %s is read as a comment; quote an id that begins with #", t.number, decode.Quote(line))
	} else if line[0] == '#' && t.number > 0 {
		t.in.notice("comment", "line %d: %s is read as a row; a comment has a space after its #", t.number, decode.Quote(line))
	}
	return comment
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
	if t.header == nil && (t.separator == ' ' || t.separator == '\t') {
		if len(fields) == 1 && t.separator == '\t' {
			if fields, err = t.splitter.Split(line, ' '); err != nil {
				return line, nil, err
			}
		}
		fields = withoutRemarks(fields)
	}
	switch {
	case len(fields) < t.width && t.header != nil && len(fields) > max(t.src, t.dst, t.node):
		t.in.notice("short", "line %d has %d fields where the header has %d; the rest are taken as empty", t.number, len(fields), t.width)
	case len(fields) <= t.width || allEmpty(fields[t.width:]):
	case len(fields) == 3 && t.bareThird && (t.in.reader.opts.Third != "" || decode.GuessThird(fields[2]) != ""):
		t.width = 3
		t.readThird([][]string{fields})
	default:
		err = fmt.Errorf("the row has %d fields where %d are expected; quote a value that holds %s", len(fields), t.width, separatorName(t.separator))
	}
	return line, fields, err
}

func isRemark(field string) bool { return field == "#" || strings.HasPrefix(field, "{") }

// withoutRemarks drops a comment at the end of an edge, and reduces NetworkX's {'weight': 2} to the weight.
func withoutRemarks(fields []string) []string {
	if len(fields) < 3 {
		return fields
	}
	if at := slices.Index(fields[2:], "#"); at >= 0 {
		fields = fields[:2+at]
	}
	if len(fields) < 3 || !strings.HasPrefix(fields[2], "{") || !strings.HasSuffix(fields[len(fields)-1], "}") {
		return fields
	}
	_, rest, found := strings.Cut(strings.Join(fields[2:], ""), "'weight':")
	if !found {
		return fields[:2]
	}
	return append(fields[:2], rest[:strings.IndexAny(rest, ",}")])
}

// maxRowLines bounds the search for a closing quote, so that a stray quote costs one row and not the file.
const maxRowLines = 1000

func (t *table) joinLines(first string) (string, []string, error) {
	parts, number := []string{strings.Clone(first)}, t.number
	for size := len(first); len(parts) < maxRowLines && size < 2*event.MaxTextBytes; {
		line, err := t.read()
		if err != nil {
			t.failure = err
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
		} else if !errors.Is(err, decode.ErrOpenQuote) {
			break
		}
	}
	t.unread, t.number = append(parts[1:], t.unread...), number
	return parts[0], nil, decode.ErrOpenQuote
}

// cell returns the field at a place, which may be -1 or past the row's end.
func cell(fields []string, at int) string {
	if uint(at) < uint(len(fields)) {
		return fields[at]
	}
	return ""
}

func (t *table) row(b *event.Batch, fields []string) (err error) {
	e := event.Event{Label: t.fixedLabel}
	if t.label >= 0 {
		e.Label = t.labelOf(cell(fields, t.label))
	}
	if text := cell(fields, t.time); text != "" {
		if e.Time, err = decode.ParseTime(text, t.timeFormat); err != nil {
			return err
		}
		e.HasTime = true
	}
	deletes, err := t.deletes(fields)
	if err != nil {
		return err
	}
	if t.src < 0 || t.node >= 0 && cell(fields, t.src) == "" && cell(fields, t.dst) == "" {
		e.Op = decode.Operation(true, deletes)
		err = t.fillNode(&e, fields)
	} else {
		e.Op = decode.Operation(false, deletes)
		err = t.fillEdge(&e, fields)
	}
	if err != nil {
		return err
	}
	return b.Add(&e)
}

func (t *table) labelOf(text string) string {
	if !t.severalLabels {
		return text
	}
	first, _, several := strings.Cut(strings.TrimPrefix(text, ":"), ";")
	if several {
		t.in.notice("labels", "line %d: a node with several labels keeps the first", t.number)
	}
	return first
}

func (t *table) deletes(fields []string) (bool, error) {
	switch {
	case t.signed:
		return strings.HasPrefix(cell(fields, 2), "-"), nil
	case t.op < 0:
		return false, nil
	case t.deleteWords != nil:
		return slices.Contains(t.deleteWords, cell(fields, t.op)), nil
	}
	return decode.Deletes(cell(fields, t.op))
}

func (t *table) fillEdge(e *event.Event, fields []string) error {
	e.Src, e.Dst = t.srcID.of(cell(fields, t.src)), t.dstID.of(cell(fields, t.dst))
	if len(fields) == 1 {
		return fmt.Errorf("an edge needs two ids, separated by %s", separatorName(t.separator))
	}
	if t.direction >= 0 && strings.EqualFold(cell(fields, t.direction), "undirected") != t.in.undirected {
		t.in.notice("mixed", "line %d: directed and undirected edges are mixed; graph.directed decides for all", t.number)
	}
	text := cell(fields, t.weight)
	if text == "" {
		return nil
	}
	weight, ok, err := t.numbers.parse(text)
	if err == nil && !ok {
		err = fmt.Errorf("weight is %s; it must be a finite number or empty", decode.Quote(text))
	}
	e.Weight, e.HasWeight = weight, true
	return err
}

func (t *table) fillNode(e *event.Event, fields []string) error {
	e.Node, t.attrs = t.nodeID.of(cell(fields, t.node)), t.attrs[:0]
	if strings.EqualFold(e.Node, "total") {
		t.in.notice("total", "line %d: %q is read as a node; remove the row if it holds totals", t.number, e.Node)
	}
	for i := range t.columns {
		c := &t.columns[i]
		value, err := t.value(c, cell(fields, c.at))
		if err != nil {
			return fmt.Errorf("column %s: %w", decode.Quote(c.name), err)
		}
		if value.Type != event.TypeMissing {
			t.attrs = append(t.attrs, event.Attr{Name: c.name, Value: value})
		}
	}
	e.Attrs = t.attrs
	return t.in.reader.spaces.check(e.Node, t.space)
}
