package files

import (
	"errors"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

var sifFormat = format{name: "sif", title: "SIF", extensions: []string{"sif"}, recognise: recogniseSIF, open: openSIF}

// recogniseSIF claims rows of a node, a relation and any number of targets. Rows of one length are left to the table.
func recogniseSIF(s *sample) match {
	g := sifGrid(s)
	if g.named || slices.Contains(g.widths(), 2) {
		return no
	}
	if !g.isRagged() {
		return possible
	}
	var triples [][]string
	for _, row := range g.rows {
		fields := row.filled()
		for _, target := range fields[min(2, len(fields)):] {
			triples = append(triples, []string{fields[0], fields[1], target})
		}
	}
	if relationBetween(profileOf(triples, 0), profileOf(triples, 1), profileOf(triples, 2)) != no && shared(profileOf(triples, 0), profileOf(triples, 2)) > 0 {
		return likely
	}
	return possible
}

// sifGrid follows SIF's rule that a tab anywhere makes spaces part of the names.
func sifGrid(s *sample) *grid {
	g := *s.grid()
	if g.separator == ' ' && s.in.settings.Separator == "" && strings.Contains(s.text, "\t") && !isInteger(cell(strings.Fields(s.head), 1)) {
		g.separator = '\t'
		g.rows = s.in.sampleRows(s.lines, g.skip, g.separator)
	}
	return &g
}

func openSIF(in *input, s *sample) (source, error) {
	return sifGrid(s).fieldSource(in, func(b *event.Batch, fields []string) error {
		fields = withoutPadding(fields)
		if len(fields) == 2 {
			return errors.New("a row of SIF has a node alone, or a node, a relation and its targets")
		}
		return in.addEdges(b, event.Event{Src: fields[0], Label: cell(fields, 1)}, fields[min(2, len(fields)):])
	}), nil
}
