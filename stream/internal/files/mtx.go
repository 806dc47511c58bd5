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

var matrixMarketFormat = format{name: "mtx", title: "Matrix Market", wholeGraph: true, open: openMatrixMarket, recognise: func(s *sample) match {
	banner := matrixBanner(s)
	return certainIf(cell(banner, 0) == "matrixmarket" && cell(banner, 1) == "matrix")
}}

func matrixBanner(s *sample) []string {
	const longest = 200
	first, _, _ := strings.Cut(s.start(), "\n")
	return strings.Fields(strings.ToLower(strings.TrimLeft(first[:min(len(first), longest)], "%")))
}

// openMatrixArray reads a dense matrix, which is listed column by column, and from the diagonal down if it is symmetric.
func openMatrixArray(in *input, s *sample, symmetry string) (source, error) {
	var size, columns int
	_, err := fmt.Sscan(cell(s.data, 0), &size, &columns)
	if err != nil || size != columns || size < 0 || symmetry == "skew-symmetric" {
		return nil, foreign("a Matrix Market array that is no adjacency matrix, such as a list of coordinates")
	}
	nodes, sized, row, column := in.numberedNodes(size), false, 1, 1
	parse := func(b *event.Batch, line string) error {
		if !isData(line) || !sized {
			sized = sized || isData(line)
			return nil
		}
		src, dst := strconv.Itoa(row), strconv.Itoa(column)
		row++
		if row > size {
			row, column = 1, column+1
			if in.undirected {
				row = column
			}
		}
		x, err := matrixValue(strings.TrimSpace(line), &numberStyle{mark: '.'})
		if err != nil || x == 0 {
			return err
		}
		e, err := nodes.edge(src, dst)
		if err != nil {
			return err
		}
		e.Weight, e.HasWeight = x, true
		return b.Add(&e)
	}
	finish := func(b *event.Batch) error {
		if column <= size {
			return io.ErrUnexpectedEOF
		}
		return nodes.finish(b)
	}
	return &lineSource{lines: newLines(in), parse: parse, finish: finish}, nil
}

// matrixMarket reads Matrix Market's coordinate format. An entry (i, j) is an edge from node i to node j.
type matrixMarket struct {
	splitter    decode.Splitter
	sizes       matrixSizes
	seen        int
	width       int
	skew        bool
	row, column affix
	sized       bool           // the line of sizes has been passed
	nodes       *numberedNodes // nil if the matrix is not square
}

type matrixSizes struct{ rows, columns, entries int }

func parseSizes(line string) (z matrixSizes, ok bool) {
	_, err := fmt.Sscan(line, &z.rows, &z.columns, &z.entries)
	return z, err == nil && min(z.rows, z.columns, z.entries) >= 0 && all(strings.Fields(line), isInteger)
}

func (z matrixSizes) hold(line string) bool {
	var i, j int
	_, err := fmt.Sscan(line, &i, &j)
	return err == nil && i <= z.rows && j <= z.columns
}

// findSizes returns the sizes, and whether they are in a comment, where some collections have moved them.
func findSizes(s *sample) (z matrixSizes, inComment bool, err error) {
	z, ok := parseSizes(cell(s.data, 0))
	if ok && len(s.data) > 0 && z.entries >= len(s.data)-1 && all(s.data[1:], z.hold) {
		return z, false, nil
	}
	for _, line := range slices.Backward(s.lines[:max(0, slices.IndexFunc(s.lines, isData))]) {
		commented, isSizes := parseSizes(strings.TrimLeft(line, "% \t"))
		if commented.rows != commented.columns && commented.columns == commented.entries { // in KONECT's order
			commented.rows, commented.entries = commented.entries, commented.rows
		}
		if isSizes && all(s.data, commented.hold) {
			return commented, true, nil
		}
	}
	if !ok {
		err = errors.New("the line of sizes, ROWS COLUMNS ENTRIES, is missing; --input-format table reads the entries as an edge list")
	}
	return z, false, err
}

func openMatrixMarket(in *input, s *sample) (source, error) {
	banner := matrixBanner(s)
	in.undirected = cell(banner, 4) == "symmetric" || cell(banner, 4) == "hermitian"
	switch {
	case cell(banner, 3) == "complex":
		return nil, errors.New("a matrix of complex numbers is not read")
	case cell(banner, 2) == "array":
		return openMatrixArray(in, s, cell(banner, 4))
	}
	sizes, inComment, err := findSizes(s)
	if err != nil {
		return nil, err
	}
	m := &matrixMarket{sizes: sizes, sized: inComment, width: 3, skew: cell(banner, 4) == "skew-symmetric"}
	if cell(banner, 3) == "pattern" {
		m.width = 2
	}
	if sizes.rows == sizes.columns {
		m.nodes = in.numberedNodes(sizes.rows)
	} else {
		m.row.before, m.column.before = "row:", "column:"
		in.notice("bipartite", "the matrix is not square, so its nodes are named row:1 and column:1")
	}
	return &lineSource{lines: newLines(in), parse: m.parse, finish: m.finish}, nil
}

func (m *matrixMarket) parse(b *event.Batch, line string) error {
	if !isData(line) {
		return nil
	}
	if !m.sized {
		m.sized = true
		return nil
	}
	m.seen++
	fields, _ := m.splitter.Split(line, ' ')
	if len(fields) != m.width {
		return fmt.Errorf("the entry has %d fields, and the banner promises %d", len(fields), m.width)
	}
	i, _ := strconv.Atoi(fields[0])
	j, _ := strconv.Atoi(fields[1])
	if i < 1 || i > m.sizes.rows || j < 1 || j > m.sizes.columns {
		return fmt.Errorf("the entry is outside the matrix, whose rows are 1 to %d and columns 1 to %d", m.sizes.rows, m.sizes.columns)
	}
	e := event.Event{Src: m.row.of(strings.TrimLeft(fields[0], "+0")), Dst: m.column.of(strings.TrimLeft(fields[1], "+0"))}
	if err := decode.SetField(&e, "weight", cell(fields, 2), ""); err != nil {
		return err
	}
	if m.nodes != nil && m.nodes.named != nil {
		m.nodes.named[i], m.nodes.named[j] = true, true
	}
	if err := b.Add(&e); err != nil || !m.skew {
		return err
	}
	e.Src, e.Dst, e.Weight = e.Dst, e.Src, -e.Weight
	return b.Add(&e)
}

func (m *matrixMarket) finish(b *event.Batch) error {
	if m.seen != m.sizes.entries {
		return fmt.Errorf("it has %d entries, and its line of sizes promises %d", m.seen, m.sizes.entries)
	}
	if m.nodes == nil {
		return io.EOF
	}
	return m.nodes.finish(b)
}
