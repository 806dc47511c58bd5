package files

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// openKONECT reads KONECT's edge lists, whose columns are two ids, a weight and a time.
func openKONECT(in *input, s *sample) (source, error) {
	t := newTable(in, ' ')
	t.src, t.dst, t.weight, t.time, t.width, t.numbers.mark = 0, 1, 2, 3, 4, '.'
	banner := strings.Fields(strings.TrimLeft(strings.TrimSpace(s.text[:min(len(s.text), 200)]), "%"))
	in.description, in.undirected = "KONECT", cell(banner, 0) == "sym" || cell(banner, 0) == "bip"
	if cell(banner, 0) == "bip" {
		t.srcID.before, t.dstID.before = "left:", "right:"
		in.notice("bipartite", "each side of a bipartite network is numbered from 1, so its nodes are named left:1 and right:1")
	}
	if cell(banner, 1) == "dynamic" { // -1 removes an edge
		t.signed, t.weight = true, -1
	}
	return t, nil
}

// matrix reads Matrix Market's coordinate format. An entry (i, j) is an edge from node i to node j.
type matrix struct {
	*lines
	splitter      decode.Splitter
	rows, columns int
	entries, seen int
	width         int
	skew          bool
	row, column   affix
	sized         bool   // the line of sizes has been passed
	linked        []bool // the nodes that have an edge, if all are to be declared
	declared      int
}

// maxDeclared bounds the nodes that a line of sizes alone can create.
const maxDeclared = 1 << 24

func openMatrix(in *input, s *sample) (source, error) {
	banner, data := strings.Fields(strings.ToLower(strings.TrimSpace(s.text[:min(len(s.text), 200)]))), s.data()
	if cell(banner, 2) != "coordinate" || cell(banner, 3) == "complex" {
		return nil, errors.New("only Matrix Market's coordinate format is read, with real, integer or pattern entries")
	}
	m := &matrix{lines: newLines(in), width: 3, skew: cell(banner, 4) == "skew-symmetric"}
	if cell(banner, 3) == "pattern" {
		m.width = 2
	}
	if _, err := fmt.Sscan(cell(data, 0), &m.rows, &m.columns, &m.entries); err != nil || min(m.rows, m.columns, m.entries) < 0 {
		return nil, errors.New("the line of sizes, ROWS COLUMNS ENTRIES, is missing")
	}
	in.description, in.undirected = "Matrix Market", slices.Contains([]string{"symmetric", "hermitian"}, cell(banner, 4))
	switch {
	case m.rows != m.columns:
		m.row.before, m.column.before = "row:", "column:"
		in.notice("bipartite", "the matrix is not square, so its nodes are named row:1 and column:1")
	case m.rows <= maxDeclared:
		m.linked = make([]bool, m.rows)
	default:
		in.notice("isolated", "in a matrix of this size, rows with no entry make no node")
	}
	return m, nil
}

func (m *matrix) next(b *event.Batch) error {
	line, err := m.data()
	if err == nil && !m.sized {
		m.sized = true
		line, err = m.data()
	}
	if errors.Is(err, io.EOF) {
		return m.finish(b)
	}
	if m.seen++; err != nil {
		return err
	}
	return m.check(line, m.entry(b, line))
}

func (m *matrix) entry(b *event.Batch, line string) error {
	fields, _ := m.splitter.Split(line, ' ')
	if len(fields) != m.width {
		return fmt.Errorf("the entry has %d fields, and the banner promises %d", len(fields), m.width)
	}
	i, _ := strconv.Atoi(fields[0])
	j, _ := strconv.Atoi(fields[1])
	if i < 1 || i > m.rows || j < 1 || j > m.columns {
		return fmt.Errorf("the entry is outside the matrix, whose rows are 1 to %d and columns 1 to %d", m.rows, m.columns)
	}
	e := event.Event{Src: m.row.of(strings.TrimLeft(fields[0], "+0")), Dst: m.column.of(strings.TrimLeft(fields[1], "+0"))}
	if err := decode.SetField(&e, "weight", cell(fields, 2), ""); err != nil {
		return err
	}
	if m.linked != nil {
		m.linked[i-1], m.linked[j-1] = true, true
	}
	if err := b.Add(&e); err != nil || !m.skew {
		return err
	}
	e.Src, e.Dst, e.Weight = e.Dst, e.Src, -e.Weight
	return b.Add(&e)
}

// finish declares the nodes that have no edge, one a call.
func (m *matrix) finish(b *event.Batch) error {
	if m.seen != m.entries {
		return fmt.Errorf("it has %d entries, and its line of sizes promises %d", m.seen, m.entries)
	}
	for m.declared < len(m.linked) {
		if m.declared++; !m.linked[m.declared-1] {
			return b.Add(&event.Event{Op: event.SetNode, Node: strconv.Itoa(m.declared)})
		}
	}
	return io.EOF
}
