package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var matrixFormat = format{name: "matrix", title: "an adjacency matrix", extensions: []string{"adj", "mat", "matrix"}, recognise: recogniseMatrix, open: openMatrix}

// matrixShape is what the sample shows of a table of numbers, which may have names above and beside it.
type matrixShape struct {
	columns []string   // nil if they have no names
	rows    []string   // likewise, for the rows of the sample
	corner  string     // the name above the rows' names
	cells   [][]string // without the names
	width   int
	skip    int
	odd     string // a row of a square matrix that no column is named for
	square  bool   // rows and columns are the same nodes
}

func isMatrixCell(text string) bool {
	_, isTruth := truths[text]
	return text == "" || isTruth || looseNumber.MatchString(text) || isMissingMark(text)
}

var truths = map[string]string{"TRUE": "1", "True": "1", "true": "1", "x": "1", "X": "1", "FALSE": "0", "False": "0", "false": "0"}

// shapeOf returns the sample's shape as a matrix, or nil if it has other cells than numbers.
func shapeOf(s *sample) *matrixShape {
	g := s.grid()
	rows := g.rows
	// Titles stand above the row of names, which is the first to be full.
	if at := slices.IndexFunc(rows, func(r sampleRow) bool { return len(r.filled()) == g.width }); at > 0 && rows[at].fields[0] == "" {
		rows = rows[at:]
	}
	if len(rows) > 0 && slices.Equal(rows[0].filled(), []string{strconv.Itoa(g.width)}) { // its size
		rows = rows[1:]
	}
	if len(rows) < 2 {
		return nil
	}
	m := &matrixShape{cells: fieldsOf(rows), skip: rows[0].line - 1}
	first, second := m.cells[0], m.cells[1]
	hasCorner := first[0] == "" || len(first) == len(second)-1
	if hasCorner || !all(first[1:], isMatrixCell) || !isMatrixCell(first[0]) && isMatrixCell(second[0]) || isNumbering(first) && (len(m.cells) == len(first)+1 || !s.whole) || isYes(s.in.settings.Header) {
		m.columns, m.cells, m.skip = first, m.cells[1:], rows[0].line
	}
	if hasCorner || !all(m.cells, func(row []string) bool { return isMatrixCell(row[0]) }) || m.columns != nil && m.cells[0][0] == cell(first, 1) && len(m.cells) == len(first)-1 {
		for i, row := range m.cells {
			m.rows, m.cells[i] = append(m.rows, row[0]), row[1:]
		}
		if len(m.columns) >= len(second) {
			m.corner, m.columns = m.columns[0], m.columns[1:]
		}
	}
	m.columns = withoutPadding(m.columns)
	m.width = len(m.columns)
	for _, row := range m.cells {
		m.width = max(m.width, len(withoutPadding(row)))
	}
	m.square = len(m.cells) == m.width || !s.whole && len(m.cells) < m.width
	if m.columns != nil && m.rows != nil {
		m.square = m.sameNames()
	}
	// Where the names show a matrix, a few stray cells are bad records and no sign of another format.
	strays := 0
	if m.square && m.columns != nil && m.rows != nil && m.corner == "" {
		strays = len(m.cells) * m.width / 3
	}
	for _, row := range m.cells {
		for _, text := range row {
			if !isMatrixCell(text) {
				strays--
			}
		}
		if strays < 0 {
			return nil
		}
	}
	return m
}

// isNumbering reports whether the fields count up from 0 or 1.
func isNumbering(fields []string) bool {
	start, _ := strconv.Atoi(fields[0])
	for i, field := range fields {
		if field != strconv.Itoa(start+i) {
			return false
		}
	}
	return start == 0 || start == 1
}

// sameNames reports whether the rows have the columns' names. Where R has mended those (X1, V1, Ana.Li), it undoes that.
func (m *matrixShape) sameNames() bool {
	names, found, mended := map[string]bool{}, 0, 0
	for _, name := range m.columns {
		names[name] = true
	}
	for i, name := range m.rows {
		column := cell(m.columns, i)
		if names[name] {
			found++
		} else if column == "X"+name || column == "V"+name || column != "" && decode.Fold(column) == decode.Fold(name) {
			mended++
		}
	}
	same := found+mended > 1 && 3*(found+mended) >= 2*len(m.rows) && 3*len(m.rows) <= 4*len(m.columns)
	if same && found+mended < len(m.rows) {
		m.odd = m.rows[slices.IndexFunc(m.rows, func(name string) bool { return !names[name] })]
	}
	switch {
	case same && mended > 0 && len(m.rows) == len(m.columns):
		m.columns = m.rows
	case same && mended == len(m.rows) && isInteger(m.rows[0]):
		m.columns = slices.Clone(m.columns)
		for i, name := range m.columns {
			m.columns[i] = strings.TrimLeft(name, "XV")
		}
	}
	return same
}

// census returns what part of the cells are zero or empty, and what part are one.
func (m *matrixShape) census() (zeros, ones float64) {
	total := float64(max(1, len(m.cells)*m.width))
	zeros = total
	for _, row := range m.cells {
		for _, text := range row {
			x, _ := matrixValue(text, &numberStyle{mark: '.'})
			if x != 0 || strings.Contains(text, ",") && strings.Trim(text, "0,") != "" {
				zeros--
			}
			if x == 1 {
				ones++
			}
		}
	}
	return zeros / total, ones / total
}

func (m *matrixShape) mirrored() (symmetric, zeroDiagonal bool) {
	symmetric, zeroDiagonal = true, true
	for i, row := range m.cells[:min(len(m.cells), len(m.cells[0]))] {
		zeroDiagonal = zeroDiagonal && strings.Trim(cell(row, i), "0.,e+") == ""
		for j := range i {
			symmetric = symmetric && cell(row, j) == cell(m.cells[j], i)
		}
	}
	return symmetric, zeroDiagonal
}

func recogniseMatrix(s *sample) match {
	if g := s.grid(); g.width <= 3 && len(g.rows) > 6 { // the usual edge list is spared the rest
		return no
	}
	m := shapeOf(s)
	if m == nil || m.width < 2 {
		return no
	}
	// pandas numbers the rows and columns of any frame, so numbers must all agree.
	if m.square && m.columns != nil && m.rows != nil && (!isInteger(m.rows[0]) || m.width > 2 && m.odd == "") {
		return likely
	}
	zeros, ones := m.census()
	binary := zeros+ones > 0.999
	// A few rows of two ids, a weight and a time are a square too. No edge list has more columns than this.
	const edgeColumns = 6
	symmetric, zeroDiagonal := m.mirrored()
	switch {
	case s.grid().named || m.width < 3 || s.grid().separator == ' ' && !all(m.cells, func(row []string) bool { return len(row) == m.width }):
		return no
	case m.square && (binary && zeros > 0 || symmetric && zeroDiagonal || m.width > 3 && (symmetric || zeroDiagonal)):
		return likely
	case m.square && m.width > edgeColumns && (m.columns == nil && m.rows == nil || zeros > 0.3) && (s.whole || !s.grid().isRagged() || zeros > 0.3) && !isRaggedList(m):
		return likely
	case m.columns != nil && m.rows != nil && m.corner == "" && zeros > 0.3 && m.width > 3, m.columns == nil && m.rows == nil && binary && m.width > 3:
		return likely
	}
	return possible
}

// isRaggedList reports whether the cells are lists that a spreadsheet has padded, rather than numbers that may be zero.
func isRaggedList(m *matrixShape) bool {
	return !slices.ContainsFunc(m.cells, func(row []string) bool { return slices.Contains(withoutPadding(row), "") }) &&
		!all(m.cells, func(row []string) bool { return len(withoutPadding(row)) == m.width })
}

func matrixValue(text string, numbers *numberStyle) (float64, error) {
	if text == "0" || text == "" || isMissingMark(text) {
		return 0, nil
	}
	x, ok, err := numbers.parse(cmp.Or(truths[text], text))
	if err == nil && !ok {
		err = fmt.Errorf("the matrix has %s, which is no number", decode.Quote(text))
	}
	return x, err
}

// matrix reads a dense matrix. A cell that is not zero is an edge from its row to its column, and any but 1 its weight.
type matrix struct {
	in      *input
	shape   *matrixShape
	numbers numberStyle
	row     int
	linked  []bool // the columns that have an edge
}

func openMatrix(in *input, s *sample) (source, error) {
	shape := shapeOf(s)
	if shape == nil {
		return nil, errors.New("it is no matrix: apart from the names in the first row and column, there must be only numbers")
	}
	g := *s.grid()
	g.skip = shape.skip
	m := &matrix{in: in, shape: shape, numbers: chooseNumberStyle(in.settings.Decimal, g.separator, shape.cells), linked: make([]bool, shape.width)}
	if shape.odd != "" {
		in.warn("names", "the row %s is read as a node, although no column has its name; mend the name, or remove the row if it holds totals", decode.Quote(shape.odd))
	}
	if !shape.square && in.settings.Format == "" {
		in.warn("bipartite", "it is read as a matrix whose rows and columns are different nodes, with an edge for each cell that is not 0; "+
			"--input-format matrix confirms that, and --input-format table reads a row as an edge or a node")
	}
	if !shape.square && shape.rows != nil && slices.ContainsFunc(shape.rows, func(name string) bool { return slices.Contains(shape.columns, name) && isInteger(name) }) {
		shape.columns, shape.corner = nil, "" // numbers that both sides use
	}
	source := g.fieldSource(in, m.parse)
	source.finish = m.finish
	return source, nil
}

// columnID returns a column's node. With no names, nodes are numbered from 1 as in Matrix Market.
func (m *matrix) columnID(at int) string {
	switch {
	case m.shape.columns != nil:
		return cell(m.shape.columns, at)
	case m.shape.square && len(m.shape.rows) == m.shape.width:
		return m.shape.rows[at]
	case m.shape.square:
		return strconv.Itoa(at + 1)
	}
	return "column:" + strconv.Itoa(at+1)
}

func (m *matrix) parse(b *event.Batch, fields []string) error {
	src := "row:" + strconv.Itoa(m.row+1)
	switch {
	case m.shape.rows != nil && m.shape.columns == nil && m.shape.square && len(m.shape.rows) < m.shape.width:
		src, fields = strconv.Itoa(m.row+1), fields[1:] // the later rows' names are not known yet
	case m.shape.rows != nil:
		src, fields = fields[0], fields[1:]
	case m.shape.square && m.row < m.shape.width:
		src = m.columnID(m.row)
	}
	m.row++
	if len(withoutPadding(fields)) > m.shape.width {
		return fmt.Errorf("the row has more than the matrix's %d columns", m.shape.width)
	}
	before := b.Len()
	for at, text := range fields {
		x, err := matrixValue(text, &m.numbers)
		if err == nil && x != 0 {
			m.linked[at] = true
			err = b.Add(&event.Event{Src: src, Dst: m.columnID(at), Weight: x, HasWeight: x != 1})
		}
		if err != nil {
			return err
		}
	}
	if b.Len() == before {
		return b.Add(&event.Event{Op: event.SetNode, Node: src})
	}
	return nil
}

// finish declares the columns that have no edge and no row, one a call.
func (m *matrix) finish(b *event.Batch) error {
	if m.shape.square && m.row != m.shape.width && (m.shape.rows == nil || m.shape.columns == nil) {
		return fmt.Errorf("it was read as a square matrix, and has %d rows for %d columns; if they are different nodes, give them names", m.row, m.shape.width)
	}
	at := slices.Index(m.linked, false)
	if at < 0 || m.shape.square && m.row == m.shape.width {
		return io.EOF
	}
	m.linked[at] = true
	return b.Add(&event.Event{Op: event.SetNode, Node: m.columnID(at)})
}
