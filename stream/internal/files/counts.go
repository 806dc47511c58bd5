package files

import (
	"slices"
	"strconv"
)

// skipCounts passes over the numbers of nodes and edges that often stand above an edge list.
func (t *table) skipCounts(s *sample, rows []sampleRow) ([]sampleRow, error) {
	if len(rows) < 3 || t.in.settings.Header != "" || t.in.settings.Skip > 0 {
		return rows, nil
	}
	first, above := rows[0].filled(), 1
	if len(first) == 1 && len(rows[1].filled()) == 1 { // each number on a line of its own
		first, above = slices.Concat(first, rows[1].filled()), 2
	}
	if len(first) > 3 || !all(first, isInteger) {
		return rows, nil
	}
	nodes, _ := strconv.Atoi(first[0])
	edges, _ := strconv.Atoi(first[len(first)-1])
	below, last := rows[above:], rows[above-1].line
	body := fieldsOf(below)
	named := profileOf(body, 0).numbers+profileOf(body, 1).numbers == 0
	if !named && !numberedUpTo(nodes, below) {
		return rows, nil
	}
	if len(first) > 1 && above == 1 { // it could be an edge, unless the count is right
		counted, err := countRows(s, len(below), max(nodes, edges))
		swapped := counted == nodes && len(first) == 2 && numberedUpTo(edges, below)
		if err != nil || counted != edges && counted != 2*edges && !swapped {
			return rows, err
		}
		const beyondChance = 8
		if len(first) == t.width && counted < beyondChance && !named {
			t.in.warnOfCounts(last)
			return rows, nil
		}
	}
	t.in.notice("counts", "line %d is read as the count of nodes or edges; --header no makes it an edge", last)
	t.skip, t.width = last, usualWidth(below)
	return below, nil
}

func (in *input) warnOfCounts(line int) {
	in.warn("counts", "line %d is read as an edge, and may be the count of nodes and edges; pass --skip %[1]d if it is, or --header no if not", line)
}

func numberedUpTo(last int, rows []sampleRow) bool {
	inRange := func(id string) bool {
		n, err := strconv.Atoi(id)
		return err == nil && n >= 0 && n <= last
	}
	return all(rows, func(row sampleRow) bool { return inRange(cell(row.fields, 0)) && inRange(cell(row.fields, 1)) })
}

// countRows returns the number of rows below the first, of which so many are sampled and so many claimed.
func countRows(s *sample, sampled, claimed int) (int, error) {
	if s.whole || 2*claimed < sampled {
		return sampled, nil
	}
	if !s.in.regular { // a pipe may never end
		s.in.warnOfCounts(s.grid().rows[0].line)
		return 0, nil
	}
	text, err := s.in.again()
	if err != nil {
		return 0, err
	}
	rows := -1
	err = scanLines(text, func(line string) bool {
		if isData(line) {
			rows++
		}
		return rows <= 2*claimed
	})
	return rows, err
}
