package files

import (
	"errors"
	"io"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var lglFormat = format{name: "lgl", title: "LGL", extensions: []string{"lgl"}, wholeGraph: true, recognise: recogniseLGL, open: openLGL}

// recogniseLGL looks for lines `# node`, each above that node's neighbours, which may have weights.
// With whole numbers throughout it is also an edge list with comments, so a neighbour must be such a node too.
func recogniseLGL(s *sample) match {
	heads, neighbours := map[string]bool{}, map[string]bool{}
	blocks, unlikeEdges := 0, false
	for i, line := range s.lines {
		fields := strings.Fields(line)
		_, weighted := decode.ParseNumber(cell(fields, 1))
		switch {
		case len(fields) == 0:
		case len(fields) == 2 && fields[0] == "#":
			heads[fields[1]] = true
			if isData(cell(s.lines, i+1)) {
				blocks++
			}
		case len(heads) > 0 && (len(fields) == 1 || len(fields) == 2 && weighted):
			neighbours[fields[0]] = true
			unlikeEdges = unlikeEdges || !weighted || !isInteger(fields[1])
		default:
			return no
		}
	}
	for head := range heads {
		unlikeEdges = unlikeEdges || neighbours[head]
	}
	if unlikeEdges && blocks > 1 {
		return likely
	}
	return possible
}

// listsBothWays reports whether an edge is there in both directions. LGL is undirected, but igraph writes any graph so.
func listsBothWays(s *sample) bool {
	src, edges := "", map[[2]string]bool{}
	for _, line := range s.lines {
		first, rest := cutWord(line)
		if first == "#" {
			src = rest
			continue
		}
		if first != src && edges[[2]string{first, src}] {
			return true
		}
		edges[[2]string{src, first}] = true
	}
	return false
}

func openLGL(in *input, s *sample) (source, error) {
	in.undirected = !listsBothWays(s)
	src, lone := "", false
	declareLone := func(b *event.Batch) error {
		if !lone {
			return nil
		}
		lone = false
		return b.Add(&event.Event{Op: event.SetNode, Node: src})
	}
	parse := func(b *event.Batch, line string) error {
		first, rest := cutWord(line)
		switch {
		case first == "":
			return nil
		case first == "#":
			err := declareLone(b)
			src, lone = strings.Clone(rest), true
			return err
		case src == "":
			return errors.New("a neighbour comes before any line such as `# node`")
		}
		lone = false
		e := event.Event{Src: src, Dst: first}
		if err := decode.SetField(&e, "weight", rest, ""); err != nil {
			return err
		}
		return b.Add(&e)
	}
	finish := func(b *event.Batch) error {
		if !lone || src == "" {
			return io.EOF
		}
		return declareLone(b)
	}
	return &lineSource{lines: newLines(in), parse: parse, finish: finish}, nil
}
