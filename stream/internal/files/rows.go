package files

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// cell returns the field at a place, which may be -1 or past the row's end.
func cell(fields []string, at int) string {
	if uint(at) < uint(len(fields)) {
		return fields[at]
	}
	return ""
}

// row appends the events of one row of a table, as its plan says.
func (t *table) row(b *event.Batch, fields []string) (err error) {
	p := &t.plan
	e := event.Event{Label: p.fixedLabel}
	if p.label >= 0 {
		e.Label = t.labelOf(cell(fields, p.label))
	}
	if text := cell(fields, p.time); text != "" && !isMissingMark(text) {
		e.Time, err = decode.ParseTime(text, p.timeFormat)
		e.HasTime = true
		if err != nil {
			return err
		}
	}
	deletes := false
	if p.op >= 0 {
		deletes, err = p.deletes(cell(fields, p.op))
		if err != nil {
			return err
		}
	}
	src, dst := cell(fields, p.src), cell(fields, p.dst)
	switch {
	case p.statement >= 0:
		src, dst, err = splitStatement(cell(fields, p.statement), &e)
		if err != nil {
			return err
		}
	case p.src < 0 || p.node >= 0 && isBlank(src) && isBlank(dst):
		e.Op = decode.Operation(true, deletes)
		return t.addNode(b, &e, fields)
	case len(fields) == 1:
		return fmt.Errorf("an edge needs two ids, separated by %s%s", separatorName(t.separator), t.otherFormat())
	case p.nulls.has(src) || p.nulls.has(dst):
		return t.addLoneEnd(b, src, dst, deletes)
	}
	e.Op, e.Src, e.Dst = decode.Operation(false, deletes), p.srcID.of(src), p.dstID.of(dst)
	if p.plain {
		return b.Add(&e)
	}
	return t.addEdge(b, &e, fields)
}

// sqlNull is how databases' dumps write a null. It is never a value.
const sqlNull = `\N`

func isBlank(text string) bool { return text == "" || text == sqlNull }

func (t *table) labelOf(text string) string {
	if text == sqlNull {
		return ""
	}
	if !t.plan.severalLabels {
		return text
	}
	separator := ";"
	if strings.HasPrefix(text, ":") && !strings.Contains(text, ";") { // APOC's :Person:Actor
		separator = ":"
	}
	first, _, several := strings.Cut(strings.TrimPrefix(text, ":"), separator)
	if several {
		t.in.notice("labels", "line %d: a node with several labels keeps the first", t.lines.number)
	}
	return first
}

// statementPattern matches the name that Cytoscape gives an edge.
var statementPattern = regexp.MustCompile(`^(.+?) \(([^()]*)\) (.+)$`)

func splitStatement(text string, e *event.Event) (src, dst string, err error) {
	parts := statementPattern.FindStringSubmatch(text)
	if parts == nil {
		return "", "", fmt.Errorf("%s is not the name of an edge as Cytoscape writes it, such as a (interacts with) b", decode.Quote(text))
	}
	if e.Label == "" {
		e.Label = parts[2]
	}
	return parts[1], parts[3], nil
}

// addLoneEnd reads a row with a null for an end, as an outer join or a tree's root gives it: the other end is a node.
func (t *table) addLoneEnd(b *event.Batch, src, dst string, deletes bool) error {
	p := &t.plan
	null, other := dst, p.srcID.of(src)
	if p.nulls.has(src) {
		null, other = src, p.dstID.of(dst)
	}
	if !p.nulls.expected {
		t.in.warn("null", "line %d: an end is %s, so this row and all like it give no edge; pass --null-ids keep if that is an id, or --null-ids skip if not",
			t.lines.number, null)
	}
	if deletes || p.nulls.has(src) && p.nulls.has(dst) {
		return nil
	}
	return b.Add(&event.Event{Op: event.SetNode, Node: other})
}

func (t *table) addEdge(b *event.Batch, e *event.Event, fields []string) error {
	p := &t.plan
	if p.direction >= 0 && strings.EqualFold(cell(fields, p.direction), "undirected") != t.in.undirected {
		t.in.warnOfMixedDirections(t.lines.number)
	}
	if id := cell(fields, p.edge); !isBlank(id) {
		e.Edge = p.edgeID.of(id)
	}
	if text := cell(fields, p.weight); text != "" {
		weight, ok, err := t.numbers.parse(text)
		switch {
		case err != nil:
			return err
		case ok:
			e.Weight, e.HasWeight = weight, true
		case isMissingMark(text):
			t.in.notice("weight", "line %d: the weight %s is read as none given", t.lines.number, text)
		default:
			return fmt.Errorf("weight is %s; it must be a finite number or empty", decode.Quote(text))
		}
	}
	if e.Op == event.InsertEdge && p.edgeColumns != nil {
		e.Attrs = t.attrs[:0]
		for i := range p.edgeColumns {
			c := &p.edgeColumns[i]
			value, err := t.value(c, cell(fields, c.at))
			t.in.addEdgeAttr(e, c.name, value, err)
		}
		t.attrs = e.Attrs
	}
	return b.Add(e)
}

func (t *table) addNode(b *event.Batch, e *event.Event, fields []string) error {
	p := &t.plan
	id := cell(fields, p.node)
	if id == sqlNull {
		return fmt.Errorf("the node's id is %s, which is a null", id)
	}
	if p.nodeLabel >= 0 {
		e.Label = t.labelOf(cell(fields, p.nodeLabel))
	}
	e.Node, t.attrs = p.nodeID.of(id), t.attrs[:0]
	if strings.EqualFold(e.Node, "total") {
		t.in.warn("total", "line %d: %q is read as a node; remove the row if it holds totals", t.lines.number, e.Node)
	}
	for i := range p.nodeColumns {
		c := &p.nodeColumns[i]
		value, err := t.value(c, cell(fields, c.at))
		if err != nil {
			return fmt.Errorf("column %s: %w", decode.Quote(c.name), err)
		}
		if value.Type != event.TypeMissing {
			t.attrs = append(t.attrs, event.Attr{Name: c.name, Value: value})
		}
	}
	e.Attrs = t.attrs
	if err := t.in.reader.spaces.check(e.Node, p.space); err != nil {
		return err
	}
	if err := b.Add(e); err != nil || e.Op != event.SetNode || t.in.reader.hasEdges {
		return err
	}
	return t.addLinks(b, e, fields)
}

// nullMarks are the texts that stand for no node in a table's ends.
type nullMarks struct {
	marks    []string
	starts   [256]bool // their first bytes, which spares most ids the search
	empty    bool      // so does an empty cell, which is else an error
	expected bool      // the user has said so, or the table is a tree, which has a root
}

func (n *nullMarks) add(mark string) {
	n.marks = append(n.marks, mark)
	n.starts[mark[0]] = true
}

func (n *nullMarks) has(id string) bool {
	if id == "" {
		return n.empty
	}
	return n.starts[id[0]] && slices.Contains(n.marks, id)
}
