package fgs

import (
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// maxPatterns lets the ledger count patterns in a byte, and bounds the work for each event.
const maxPatterns = 250

// Where an edge is published.
const (
	nowhere uint8 = iota
	inCorrections
	inCovered
)

// ledger joins the trackers' verdicts into the tables `corrections` and `covered`.
type ledger struct {
	tables  [3]*table.Table[int32, struct{}] // by place; nil where nothing is published
	entries []entry                          // by edge
	dirty   []int32
	size    int // of the neighborhood
}

type entry struct {
	scopes, covers uint8 // counts of patterns
	place          uint8
}

func newLedger(view *graph.View, tables *table.Set, witnesses bool) *ledger {
	l := &ledger{}
	if l.tables[inCorrections] = edgeTable(view, tables, "corrections"); witnesses {
		l.tables[inCovered] = edgeTable(view, tables, "covered")
	}
	return l
}

// edgeNames returns an edge's key as it is published.
func edgeNames(view *graph.View, id int32) (src, label, dst string) {
	e := view.Edge(id)
	if src, dst = view.Name(e.Src), view.Name(e.Dst); !view.Directed() && dst < src {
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

func (l *ledger) grow(view *graph.View) { l.entries = graph.Grown(l.entries, view.EdgeLimit()) }

func (l *ledger) adjust(e int32, scopes, covers int) {
	en := &l.entries[e]
	if en.scopes == 0 {
		l.size++
	}
	en.scopes += uint8(scopes)
	en.covers += uint8(covers)
	if en.scopes == 0 {
		l.size--
	}
	if l.placeOf(en) != en.place {
		l.dirty = append(l.dirty, e)
	}
}

func (l *ledger) placeOf(en *entry) uint8 {
	switch {
	case en.covers == 0 && en.scopes > 0:
		return inCorrections
	case en.covers > 0 && l.tables[inCovered] != nil:
		return inCovered
	default:
		return nowhere
	}
}

// publish writes the net changes, so an edge that passes from one pattern to another costs no row.
func (l *ledger) publish() {
	for _, e := range l.dirty {
		en := &l.entries[e]
		place := l.placeOf(en)
		if place == en.place {
			continue
		}
		if en.place != nowhere {
			l.tables[en.place].Delete(e)
		}
		if en.place = place; place != nowhere {
			l.tables[place].Put(e, struct{}{})
		}
	}
	l.dirty = nil
}
