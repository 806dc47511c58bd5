package files

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var metisFormat = format{name: "metis", title: "METIS", extensions: []string{"graph", "metis"}, wholeGraph: true, recognise: recogniseMETIS, open: openMETIS}

// metisHeader is the first line: the numbers of nodes and edges, and which numbers stand beside the neighbours.
// After it, line i lists the neighbours of node i, so a blank line counts.
type metisHeader struct {
	nodes, edges int
	leading      int // a node's size and weights
	step         int // 2 if a weight follows each neighbour
}

func parseMETISHeader(line string) (h metisHeader, ok bool) {
	fields := strings.Fields(line)
	var numbers [4]int
	for i, field := range fields {
		n, err := strconv.Atoi(field)
		if i >= len(numbers) || err != nil || n < 0 {
			return h, false
		}
		numbers[i] = n
	}
	flags := numbers[2] // three digits of 0 or 1: nodes have a size, nodes have weights, edges have weights
	h = metisHeader{nodes: numbers[0], edges: numbers[1], leading: flags/100 + flags/10%10*min(max(1, numbers[3]), event.MaxAttrs), step: 1 + flags%10}
	return h, len(fields) >= 2 && slices.Contains([]int{0, 1, 10, 11, 100, 101, 110, 111}, flags)
}

// neighbours calls visit with each neighbour of a line and its weight, which may be "".
func (h metisHeader) neighbours(line string, visit func(node int, weight string) error) error {
	fields := strings.Fields(line)
	fields = fields[min(h.leading, len(fields)):]
	if len(fields)%h.step != 0 {
		return errors.New("a neighbour has no weight, which the first line promises")
	}
	for part := range slices.Chunk(fields, h.step) {
		node, err := strconv.Atoi(part[0])
		if err != nil || node < 1 || node > h.nodes {
			return fmt.Errorf("%s is not the number of one of the %d nodes", decode.Quote(part[0]), h.nodes)
		}
		if err := visit(node, cell(part, 1)); err != nil {
			return err
		}
	}
	return nil
}

// recogniseMETIS tests that each edge is listed from both its ends, which no edge list does by chance.
func recogniseMETIS(s *sample) match {
	lines := slices.DeleteFunc(slices.Clone(s.lines), func(line string) bool { return strings.HasPrefix(line, "%") })
	h, ok := parseMETISHeader(cell(lines, 0))
	if !ok {
		return no
	}
	rest := lines[min(len(lines)-1, h.nodes)+1:]
	lines = lines[1 : len(lines)-len(rest)]
	listed, mutual := map[[2]int]bool{}, 0
	for i, line := range lines {
		err := h.neighbours(line, func(node int, _ string) error { listed[[2]int{i + 1, node}] = true; return nil })
		if err != nil {
			return no
		}
	}
	for edge := range listed {
		if edge[1] > len(lines) {
			continue
		}
		if !listed[[2]int{edge[1], edge[0]}] {
			return no
		}
		mutual++
	}
	switch {
	case slices.ContainsFunc(rest, isData):
		return no
	case s.whole && mutual == 2*h.edges && h.edges > 1, !s.whole && (mutual > 2 || s.grid().isRagged()):
		return likely
	}
	return possible
}

func openMETIS(in *input, s *sample) (source, error) {
	h, ok := parseMETISHeader(cell(s.data, 0))
	if !ok {
		return nil, errors.New("its first line is not METIS's: the numbers of nodes and of edges, and perhaps a format")
	}
	in.undirected = true
	nodes, node, listed := in.numberedNodes(h.nodes), -1, 0
	parse := func(b *event.Batch, line string) error {
		if strings.HasPrefix(line, "%") || !isData(line) && (node < 0 || node >= h.nodes) {
			return nil
		}
		node++
		if node == 0 {
			return nil
		}
		src, err := nodes.id(strconv.Itoa(node))
		if err == nil {
			err = addMETISNode(b, src, strings.Fields(line), h.leading)
		}
		if err != nil {
			return err
		}
		return h.neighbours(line, func(other int, weight string) error {
			listed++
			e := event.Event{Src: src, Dst: strconv.Itoa(other)}
			if err := decode.SetField(&e, "weight", weight, ""); err != nil || other < node { // each edge is listed twice
				return err
			}
			return b.Add(&e)
		})
	}
	finish := func(b *event.Batch) error {
		if listed != 2*h.edges {
			in.warn("count", "it lists %d neighbours, and its first line promises twice %d; pass --input-format adjlist --skip 1 if it is not METIS", listed, h.edges)
		}
		return nodes.finish(b)
	}
	return &lineSource{lines: newLines(in), parse: parse, finish: finish}, nil
}

// addMETISNode declares a node that has no neighbours, or has a weight.
func addMETISNode(b *event.Batch, id string, fields []string, leading int) error {
	e := event.Event{Op: event.SetNode, Node: id}
	if weight, ok := decode.ParseNumber(cell(fields, 0)); ok && leading == 1 {
		e.Attrs = []event.Attr{{Name: "weight", Value: event.Number(weight)}}
	} else if len(fields) > leading {
		return nil
	}
	return b.Add(&e)
}
