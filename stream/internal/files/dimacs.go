package files

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var dimacsFormat = format{name: "dimacs", title: "DIMACS", wholeGraph: true, open: openDIMACS, recognise: func(s *sample) match {
	return certainIf(dimacsStart.MatchString(s.text))
}}

var dimacsStart = regexp.MustCompile(`^(c\b.*\n|\s*\n)*p[ \t]+([a-z]+)[ \t]+(\d+)[ \t]+\d+[ \t]*\n`)

// openDIMACS reads the graphs of the DIMACS and PACE challenges: a line `p`, then `e` for an edge or `a` for an arc.
func openDIMACS(in *input, s *sample) (source, error) {
	problem := dimacsStart.FindStringSubmatch(s.text)
	count, err := strconv.Atoi(cell(problem, 3))
	if err != nil || problem[2] == "cnf" || problem[2] == "wcnf" {
		return nil, errors.New("it has no line such as `p edge 5 4`, with the kind of graph and its numbers of nodes and edges")
	}
	in.undirected = !strings.Contains(s.text, "\na ")
	nodes := in.numberedNodes(count)
	parse := func(b *event.Batch, line string) error {
		fields := strings.Fields(line)
		switch kind := cell(fields, 0); {
		case kind == "e" || kind == "a":
			fields = fields[1:]
		case kind == "" || kind[0] == 'c' || kind == "p" || kind == "n":
			return nil
		case !isInteger(kind):
			return fmt.Errorf("a line begins with c, p, n, e or a, not with %s", decode.Quote(kind))
		}
		e, err := nodes.edge(cell(fields, 0), cell(fields, 1))
		if err == nil {
			err = decode.SetField(&e, "weight", cell(fields, 2), "")
		}
		if err != nil {
			return err
		}
		return b.Add(&e)
	}
	return &lineSource{lines: newLines(in), parse: parse, finish: nodes.finish}, nil
}
