package groupby

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// rowsShown is how many groups, and how many flows, fit a screen together.
const rowsShown = 10

// report lists the largest groups and flows with their aggregates.
func report(doc *summary.Document) (string, error) {
	c, err := readChart(doc)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s of nodes, and %s among them\n", show.Count(len(c.groups), "group", "groups"), show.Count(len(c.flows), "flow", "flows"))
	c.writeGroups(&text)
	c.writeFlows(&text, c.flows)
	return text.String(), nil
}

func (c *chart) writeGroups(w io.Writer) {
	if len(c.groups) == 0 {
		return
	}
	aggregates := slices.Sorted(maps.Keys(c.groups[0].Values))
	lines := [][]string{slices.Concat([]string{"id", "nodes"}, aggregates, []string{"group"})}
	for _, g := range c.groups[:min(rowsShown, len(c.groups))] {
		cells := slices.Concat([]string{fmt.Sprint("#", g.ID), strconv.Itoa(g.Size)}, results(aggregates, g.Values))
		lines = append(lines, append(cells, c.name(g.ID)))
	}
	writeTable(w, lines, len(c.groups))
}

func (c *chart) writeFlows(w io.Writer, flows []summary.EdgeGroup) {
	if len(flows) == 0 {
		return
	}
	aggregates := slices.Sorted(maps.Keys(flows[0].Values))
	head := []string{"edges"}
	if c.weighted {
		head = append(head, "weight")
	}
	lines := [][]string{slices.Concat(head, aggregates, []string{"flow"})}
	for _, f := range flows[:min(rowsShown, len(flows))] {
		cells := []string{strconv.Itoa(f.Count), figure(f.Weight)}[:len(head)]
		lines = append(lines, slices.Concat(cells, results(aggregates, f.Values), []string{c.flowName(f)}))
	}
	writeTable(w, lines, len(flows))
}

// writeTable aligns every column to the right but the last. The first line is the head.
func writeTable(w io.Writer, lines [][]string, rowsInAll int) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, cells := range lines {
		last := len(cells) - 1
		for _, cell := range cells[:last] {
			fmt.Fprint(table, summary.Printable(cell), "\t")
		}
		fmt.Fprintln(table, " ", summary.Printable(cells[last]))
	}
	table.Flush()
	if rest := rowsInAll - (len(lines) - 1); rest > 0 {
		fmt.Fprintf(w, "  and %d more\n", rest)
	}
}

func results(aggregates []string, values map[string]any) (cells []string) {
	for _, aggregate := range aggregates {
		cell := "-"
		if x, isNumber := values[aggregate].(float64); isNumber {
			cell = figure(x)
		}
		cells = append(cells, cell)
	}
	return cells
}

// figure keeps cents, and four digits of anything smaller.
func figure(x float64) string {
	if size := math.Abs(x); size < 10 || size >= 1e15 {
		return strconv.FormatFloat(x, 'g', 4, 64)
	}
	return strings.TrimSuffix(strconv.FormatFloat(x, 'f', 2, 64), ".00")
}
