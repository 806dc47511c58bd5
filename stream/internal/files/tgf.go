package files

import (
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

var tgfFormat = format{name: "tgf", title: "Trivial Graph Format", extensions: []string{"tgf"}, wholeGraph: true, recognise: recogniseTGF, open: openTGF}

// recogniseTGF looks for nodes, each named once, then a lone #, then edges among those nodes.
func recogniseTGF(s *sample) match {
	if !strings.Contains(s.text, "\n#") {
		return possible
	}
	lines := strings.Split(s.text, "\n")
	divider := slices.IndexFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "#" })
	if divider < 0 {
		return possible
	}
	ids, edges := map[string]bool{}, 0
	for i, line := range lines[:len(lines)-1] { // the last may be cut
		id, rest := cutWord(line)
		other, _ := cutWord(rest)
		switch {
		case !isData(line):
		case i < divider && !ids[id]:
			ids[id] = true
		case i > divider && ids[id] && ids[other]:
			edges++
		default:
			return possible
		}
	}
	id, rest := cutWord(lines[len(lines)-1])
	other, _ := cutWord(rest)
	// In an edge list with a stray #, the first lines' second words are ids too.
	_, caption := cutWord(cell(s.data, 0))
	if first, _ := cutWord(cell(s.data, 0)); (edges > 0 || ids[id] && ids[other]) && (!ids[caption] || caption == first) {
		return likely
	}
	return possible
}

// cutWord returns a line's first word, and the rest without the white space around it.
func cutWord(line string) (word, rest string) {
	line = strings.TrimSpace(line)
	if at := strings.IndexAny(line, " \t"); at >= 0 {
		return line[:at], strings.TrimSpace(line[at:])
	}
	return line, ""
}

func openTGF(in *input, _ *sample) (source, error) {
	in.listsNodes = true
	inEdges := false
	parse := func(b *event.Batch, line string) error {
		id, rest := cutWord(line)
		switch {
		case id == "#" || id == "":
			inEdges = inEdges || id == "#"
			return nil
		case inEdges:
			e := event.Event{Src: id}
			e.Dst, e.Label = cutWord(rest)
			return b.Add(&e)
		}
		e := event.Event{Op: event.SetNode, Node: id}
		if rest != "" {
			e.Attrs = []event.Attr{{Name: "label", Value: event.Text(rest)}}
		}
		return b.Add(&e)
	}
	return &lineSource{lines: newLines(in), parse: parse}, nil
}
