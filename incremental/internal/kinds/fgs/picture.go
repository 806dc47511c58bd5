package fgs

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// drawing is a picture being made of one document.
type drawing struct {
	canvas   show.Canvas
	directed bool
}

// picture draws the selected nodes in their groups and the patterns that match them, and with members the corrections.
func picture(doc *summary.Document, members bool) (declaration.Picture, error) {
	selected, selectedErr := summary.Rows[summary.Selected](doc, "selected")
	patterns, patternsErr := summary.Rows[summary.Pattern](doc, "patterns")
	rules, rulesErr := summary.Rows[summary.Rule](doc, "rules")
	if err := errors.Join(selectedErr, patternsErr, rulesErr); err != nil {
		return declaration.Picture{}, err
	}
	d := drawing{directed: show.Directed(doc)}
	for _, row := range rules {
		where := phraseLiterals(readLiterals(row.Where))
		place := d.canvas.Node("Group", row.Group, show.Property("rule", where), show.Property("matches", row.Matches), show.Property("selected", row.Selected))
		d.canvas.At(place).Caption = strings.TrimSpace(row.Group + "\n" + where)
	}
	for _, row := range selected {
		place := d.canvas.Node("Node", row.Node)
		d.canvas.At(place).Caption = cmp.Or(row.Caption, row.Node)
		d.canvas.Link(place, "IN_GROUP", d.canvas.Node("Group", row.Group))
	}
	for i := range patterns {
		d.addPattern(&patterns[i])
	}
	if !members {
		return d.canvas.Picture, nil
	}
	corrections, err := summary.Rows[summary.NeighborhoodEdge](doc, "corrections")
	for _, e := range corrections {
		d.linkLabelled(d.canvas.Node("Node", e.Src), "CORRECTION", d.canvas.Node("Node", e.Dst), e.Label)
	}
	return d.canvas.Picture, err
}

func (d *drawing) addPattern(row *summary.Pattern) {
	place := d.canvas.Node("Pattern", strconv.FormatInt(row.ID, 10), show.Property("cypher", row.Cypher), show.Property("matches", len(row.Matches)))
	d.canvas.At(place).Caption = fmt.Sprint("pattern ", row.ID)
	variable := func(n int, properties ...declaration.Property) int {
		return d.canvas.Node("Variable", fmt.Sprintf("%d.n%d", row.ID, n), properties...)
	}
	for i, n := range row.Nodes {
		lines := []string{fmt.Sprintf("n%d %s", i, n.Label)}
		for _, l := range n.Where {
			lines = append(lines, fmt.Sprintf("%s %s %s", l.Attr, l.Op, show.JSON(l.Value)))
		}
		added := variable(i, show.Property("node_label", n.Label), show.Property("literals", show.JSON(n.Where)))
		d.canvas.At(added).Caption = strings.Join(lines, "\n")
	}
	for _, e := range row.Edges {
		d.linkLabelled(variable(e.Src), "PATTERN_EDGE", variable(e.Dst), e.Label)
	}
	d.canvas.Link(variable(0), "FOCUS_OF", place)
	for _, id := range row.Matches {
		d.canvas.Link(place, "MATCHES", d.canvas.Node("Node", id))
	}
}

// linkLabelled adds an edge that stands for one of the original graph's.
func (d *drawing) linkLabelled(from int, edgeType string, to int, label string) {
	e := d.canvas.Link(from, edgeType, to, show.Property("edge_label", label))
	e.Caption = label
	e.Undirected = !d.directed
}
