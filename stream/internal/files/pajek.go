package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var pajekFormat = format{name: "pajek", title: "Pajek", wholeGraph: true, open: openPajek, recognise: func(s *sample) match {
	return certainIf(pajekStart.MatchString(s.head))
}}

var (
	pajekStart = regexp.MustCompile(`(?i)^(\s*/\*(?s:.*?)\*/)?\s*\*(vertices|network)\b`)
	pajekField = regexp.MustCompile(`"[^"]*"|\S+`)
)

// pajek reads Pajek's networks. A node's id is its number, and its name the attribute label.
type pajek struct {
	in        *input
	lines     *lines
	nodes     *numberedNodes
	section   string // in lower case, with its star
	relation  string // of the section's edges
	firstMode int    // in a two-mode network, the number of nodes of the first kind
	row       int    // of a matrix
	column    int
}

func openPajek(in *input, _ *sample) (source, error) {
	text, err := in.again()
	if err != nil {
		return nil, err
	}
	// Writers often put an empty *Arcs before the *Edges, so only lines of arcs make a network directed.
	section, networks := "", 0
	in.undirected = true
	err = scanLines(text, func(line string) bool {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "*") {
			section = strings.ToLower(strings.Fields(line)[0])
			if section == "*network" {
				networks++
			}
		} else if isData(line) && (strings.HasPrefix(section, "*arcs") || section == "*matrix") {
			in.undirected = false
		}
		return in.undirected && networks < 2
	})
	p := &pajek{in: in, lines: newLines(in)}
	return &lineSource{lines: p.lines, parse: p.parse, finish: p.finish}, err
}

func (p *pajek) finish(b *event.Batch) error {
	if p.nodes == nil {
		return errors.New("it has no line *Vertices with the number of nodes")
	}
	return p.nodes.finish(b)
}

func pajekFields(line string) []string {
	if !strings.Contains(line, `"`) {
		return strings.Fields(line)
	}
	fields := pajekField.FindAllString(line, event.MaxAttrs)
	for i, field := range fields {
		fields[i] = strings.Trim(field, `"`)
	}
	return fields
}

func (p *pajek) parse(b *event.Batch, line string) error {
	fields := pajekFields(line)
	if !isData(line) || len(fields) == 0 {
		return nil
	}
	if strings.HasPrefix(fields[0], "*") {
		return p.begin(fields)
	}
	switch {
	case p.nodes == nil:
	case p.section == "*vertices":
		return p.vertex(b, fields)
	case p.section == "*arcs" || p.section == "*edges":
		return p.line(b, fields)
	case p.section == "*arcslist" || p.section == "*edgeslist":
		for _, dst := range fields[1:] {
			if err := p.add(b, fields[0], strings.TrimPrefix(dst, "-"), "", p.relation); err != nil {
				return err
			}
		}
	case p.section == "*matrix":
		return p.cells(b, fields)
	}
	return nil
}

func (p *pajek) begin(fields []string) error {
	previous := p.section
	p.section, p.relation, p.row, p.column = strings.ToLower(fields[0]), "", 0, 0
	if strings.HasPrefix(cell(fields, 1), ":") { // *Arcs :2 "dislikes"
		p.relation = strings.Clone(cmp.Or(cell(fields, 2), fields[1][1:]))
	}
	switch {
	case p.section == "*vertices" && slices.Contains([]string{"*partition", "*vector", "*permutation", "*cluster"}, previous):
		p.section = previous // a project file lists those in the same way
	case (p.section == "*vertices" || p.section == "*network") && p.nodes != nil:
		p.in.warn("graphs", "line %d: only the first network of the file is read; put each in a file of its own", p.lines.number)
		return io.EOF
	case p.section == "*vertices":
		count, err := strconv.Atoi(cell(fields, 1))
		if err != nil || count < 0 {
			return errors.New("*Vertices is not followed by the number of nodes")
		}
		p.nodes = p.in.numberedNodes(count)
		p.firstMode, _ = strconv.Atoi(cell(fields, 2))
	case !slices.Contains([]string{"*network", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"}, p.section):
		p.in.warn("section "+p.section, "line %d: the section %s is not read", p.lines.number, decode.Quote(fields[0]))
	}
	return nil
}

func (p *pajek) vertex(b *event.Batch, fields []string) error {
	id, err := p.nodes.id(fields[0])
	if err != nil {
		return err
	}
	e := event.Event{Op: event.SetNode, Node: id}
	if name := cell(fields, 1); name != "" {
		e.Attrs = []event.Attr{{Name: "label", Value: event.Text(name)}}
	}
	return b.Add(&e)
}

// line reads an arc or an edge: two numbers, perhaps after a relation's as in "2:", then a weight and how to draw it.
func (p *pajek) line(b *event.Batch, fields []string) error {
	relation := p.relation
	if number, found := strings.CutSuffix(fields[0], ":"); found {
		relation, fields = number, fields[1:]
	}
	weight := cell(fields, 2)
	if _, numeric := decode.ParseNumber(weight); !numeric {
		weight = ""
	}
	if len(fields) > 2 && strings.HasPrefix(fields[len(fields)-1], "[") {
		p.in.warn("dynamic", "line %d: the intervals of a dynamic graph are not followed, so the edges of all times are read together", p.lines.number)
	}
	return p.add(b, cell(fields, 0), cell(fields, 1), weight, relation)
}

func (p *pajek) add(b *event.Batch, src, dst, weight, relation string) error {
	e, err := p.nodes.edge(src, dst)
	if err == nil {
		err = decode.SetField(&e, "weight", weight, "")
	}
	if err != nil {
		return err
	}
	e.Label = relation
	if err := b.Add(&e); err != nil || p.in.undirected || !strings.HasPrefix(p.section, "*edges") || e.Src == e.Dst {
		return err
	}
	e.Src, e.Dst = e.Dst, e.Src // an edge among arcs runs both ways
	return b.Add(&e)
}

// cells reads part of a matrix, whose rows may be wrapped. In a two-mode network its columns are the second mode.
func (p *pajek) cells(b *event.Batch, fields []string) error {
	for _, text := range fields {
		x, numeric := decode.ParseNumber(text)
		if !numeric {
			return fmt.Errorf("the matrix has %s, which is no number", decode.Quote(text))
		}
		src, dst := p.row+1, p.firstMode+p.column+1
		p.column++
		if dst >= p.nodes.count {
			p.row, p.column = p.row+1, 0
		}
		if x == 0 {
			continue
		}
		if err := p.add(b, strconv.Itoa(src), strconv.Itoa(dst), text, p.relation); err != nil {
			return err
		}
	}
	return nil
}
