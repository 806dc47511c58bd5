// Package coverage is the last stage: it keeps the neighborhood of the selected nodes (the paper's
// E^r), which of its edges each pattern covers (P_E), and so the corrections (C, section II). All of it
// follows from the view and the patterns, so nothing is saved.
package coverage

import (
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// MaxPatterns lets a Union count patterns in a byte, and bounds the work for each event.
const MaxPatterns = 250

// Where an edge is published.
const (
	nowhere uint8 = iota
	inCorrections
	inCovered
)

// Union joins the trackers' verdicts into the tables `corrections` and `covered`.
type Union struct {
	view   *graph.View
	tables [3]*table.Table[int32, struct{}] // by place; nil where nothing is published
	edges  []edgeState
	dirty  []int32 // edges whose place may have changed, with repeats
	size   int
}

type edgeState struct {
	scopes uint8 // the patterns that have it in their neighborhood
	covers uint8 // those that cover it
	place  uint8
}

// NewUnion creates the table of corrections and, with witnesses, that of covered edges.
func NewUnion(view *graph.View, tables *table.Set, witnesses bool) *Union {
	u := &Union{view: view}
	u.tables[inCorrections] = edgeTable(view, tables, "corrections")
	if witnesses {
		u.tables[inCovered] = edgeTable(view, tables, "covered")
	}
	return u
}

// edgeNames returns an edge's key as it is published.
func edgeNames(view *graph.View, id int32) (src, label, dst string) {
	e := view.Edge(id)
	src, dst = view.Name(e.Src), view.Name(e.Dst)
	if !view.Directed() && dst < src {
		src, dst = dst, src
	}
	return src, view.EdgeLabelNames()[e.Label], dst
}

func edgeTable(view *graph.View, tables *table.Set, name string) *table.Table[int32, struct{}] {
	return table.New(tables, table.Schema[int32, struct{}]{
		Name: name, Key: []string{"src", "label", "dst"},
		Compare: func(a, b int32) int {
			srcA, labelA, dstA := edgeNames(view, a)
			srcB, labelB, dstB := edgeNames(view, b)
			if order := strings.Compare(srcA, srcB); order != 0 {
				return order
			}
			if labelA != labelB {
				return strings.Compare(labelA, labelB)
			}
			return strings.Compare(dstA, dstB)
		},
		WriteKey: func(row *table.Row, e int32) {
			src, label, dst := edgeNames(view, e)
			row.String("src", src)
			row.String("label", label)
			row.String("dst", dst)
		},
	})
}

// Grow makes room for the view's edges. It comes before any other call in a batch.
func (u *Union) Grow() { u.edges = graph.Grown(u.edges, u.view.EdgeLimit()) }

// Size returns the number of edges in the neighborhood.
func (u *Union) Size() int { return u.size }

// Corrections returns the number of those that no pattern covers, as of the last Publish.
func (u *Union) Corrections() int { return u.tables[inCorrections].Len() }

// Covers returns the number of patterns that cover an edge.
func (u *Union) Covers(e int32) int { return int(u.edges[e].covers) }

func (u *Union) adjust(e int32, scopes, covers int) {
	state := &u.edges[e]
	if state.scopes == 0 {
		u.size++
	}
	state.scopes += uint8(scopes)
	state.covers += uint8(covers)
	if state.scopes == 0 {
		u.size--
	}
	if u.placeOf(state) != state.place {
		u.dirty = append(u.dirty, e)
	}
}

func (u *Union) placeOf(state *edgeState) uint8 {
	switch {
	case state.covers == 0 && state.scopes > 0:
		return inCorrections
	case state.covers > 0 && u.tables[inCovered] != nil:
		return inCovered
	default:
		return nowhere
	}
}

// Publish writes the net changes, so an edge that passes from one pattern to another costs no row.
func (u *Union) Publish() {
	for _, e := range u.dirty {
		state := &u.edges[e]
		place := u.placeOf(state)
		if place == state.place {
			continue
		}
		if state.place != nowhere {
			u.tables[state.place].Delete(e)
		}
		if place != nowhere {
			u.tables[place].Put(e, struct{}{})
		}
		state.place = place
	}
	u.dirty = nil
}
