package ksum

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

type entry struct {
	column int32
	value  float64
}

// sparse is a matrix by rows, without its zeros.
type sparse [][]entry

// transposed returns the transpose, whose rows are sorted.
func (m sparse) transposed(columns int) sparse {
	counts := make([]int, columns)
	total := 0
	for _, row := range m {
		total += len(row)
		for _, e := range row {
			counts[e.column]++
		}
	}
	t := make(sparse, columns)
	room := make([]entry, total)
	for c, count := range counts {
		t[c], room = room[:0:count], room[count:]
	}
	for i, row := range m {
		for _, e := range row {
			t[e.column] = append(t[e.column], entry{int32(i), e.value})
		}
	}
	return t
}

// times returns the product with a dense matrix of the given width, stored by rows.
func (m sparse) times(dense []float64, width int) []float64 {
	product := make([]float64, len(m)*width)
	for i, row := range m {
		sums := product[i*width:][:width]
		for _, e := range row {
			for j, x := range dense[int(e.column)*width:][:width] {
				sums[j] += e.value * x
			}
		}
	}
	return product
}

// summed sorts a row and adds up the entries of each column.
func summed(row []entry) []entry {
	slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
	kept := row[:0]
	for _, e := range row {
		if last := len(kept) - 1; last >= 0 && kept[last].column == e.column {
			kept[last].value += e.value
		} else {
			kept = append(kept, e)
		}
	}
	return slices.DeleteFunc(kept, func(e entry) bool { return e.value == 0 })
}

// matrix is what a summary approximates: the view's adjacency matrix, or its symmetric or skew part.
type matrix struct {
	rows, columns sparse
	nodes         []int32 // by row
	index         []int32 // by node: its row
	// mirrored says that the columns equal the rows, up to sign.
	mirrored bool
}

// newMatrix reads the view. Each edge's weight goes through value.
func newMatrix(view *graph.View, settings *config.KSum, value func(weight float64) float64) *matrix {
	m := &matrix{nodes: slices.Collect(view.Nodes()), index: make([]int32, view.NodeLimit())}
	m.mirrored = !view.Directed() || settings.Part != "whole"
	for i, v := range m.nodes {
		m.index[v] = int32(i)
	}
	forward, backward := 1.0, 0.0
	switch settings.Part {
	case "skew":
		forward, backward = 0.5, -0.5
	case "symmetric":
		forward, backward = 0.5, 0.5
	}
	m.rows = make(sparse, len(m.nodes))
	for i, v := range m.nodes {
		row := make([]entry, 0, len(view.Out(v)))
		for _, arc := range view.Out(v) {
			row = append(row, entry{m.index[arc.Node], forward * value(view.Weight(arc.Edge))})
		}
		if backward != 0 {
			for _, arc := range view.In(v) {
				row = append(row, entry{m.index[arc.Node], backward * value(view.Weight(arc.Edge))})
			}
		}
		m.rows[i] = summed(row)
	}
	m.columns = m.rows
	if view.Directed() {
		m.columns = m.rows.transposed(len(m.rows))
	}
	return m
}
