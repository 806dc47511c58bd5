package files

import (
	"regexp"
	"strings"
)

var konectFormat = format{name: "konect", title: "KONECT", wholeGraph: true, open: openKONECT, recognise: func(s *sample) match {
	return certainIf(konectStart.MatchString(s.start()))
}}

var konectStart = regexp.MustCompile(`^%\s*(sym|asym|bip)\b`)

// openKONECT reads KONECT's edge lists, whose columns are two ids, a weight and a time.
func openKONECT(in *input, s *sample) (source, error) {
	t := newTable(in, ' ')
	t.width, t.numbers.mark, t.numbered = 4, '.', true
	p := &t.plan
	p.src, p.dst, p.weight, p.time = 0, 1, 2, 3
	first, _, _ := strings.Cut(s.start(), "\n")
	banner := strings.Fields(strings.TrimLeft(first, "%"))
	in.undirected = cell(banner, 0) == "sym" || cell(banner, 0) == "bip"
	if cell(banner, 0) == "bip" {
		p.srcID.before, p.dstID.before = "left:", "right:"
		in.notice("bipartite", "each side of a bipartite network is numbered from 1, so its nodes are named left:1 and right:1")
	}
	if cell(banner, 1) == "dynamic" { // -1 removes an edge
		p.op, p.weight = 2, -1
		p.deletes = func(op string) (bool, error) { return strings.HasPrefix(op, "-"), nil }
	}
	return t, nil
}
