// Package event defines what goes into the engine: changes to edges and nodes, packed into batches.
package event

import (
	"errors"
	"fmt"
	"math"
	"unicode/utf8"
)

// Limits on one event. Validate refuses an event past any of them.
const (
	MaxIDBytes   = 16 << 10 // a node's or an edge's id, a label or an attribute's name
	MaxTextBytes = 1 << 20  // an attribute's text value
	MaxAttrs     = 4096     // attributes in one event
)

// Op says what an event does.
type Op uint8

// The numbers are part of the store's format.
const (
	InsertEdge Op = iota // add the edge (Src, Label, Dst) or refresh it, and merge Attrs; with Edge, write the edge with that id
	DeleteEdge           // remove every edge (Src, Label, Dst); with Edge, only the edge with that id
	SetNode              // declare Node, merge Attrs, and set Label if it is not empty
	DeleteNode           // remove Node and its edges
	ClearEdges           // remove every edge with Label
	ClearNodes           // remove every declared node with Label, and its edges
)

// Event is one change to the graph.
type Event struct {
	Op        Op
	HasWeight bool
	HasTime   bool
	KeepEdges bool // deleting or clearing nodes leaves their edges that have ids, and the nodes as bare ends of those
	Src, Dst  string
	Node      string
	Label     string
	Weight    float64
	Time      int64 // milliseconds since the Unix epoch
	Attrs     []Attr

	// Edge is an edge's id within its label. It may be empty. Edges with different ids can join the same
	// two nodes, and a delete that gives an id needs no ends.
	Edge string
	// FormerSrc and FormerDst are for an insert of an edge that may have been stored before it had an id.
	// If no edge has the id yet, the one without an id between these nodes is removed. In a delete,
	// Src and Dst serve the same end.
	FormerSrc, FormerDst string
}

// Attr sets one attribute of a node or an edge. A missing value removes the attribute.
type Attr struct {
	Name  string
	Value Value
}

// Validate reports why the engine must not be given the event, or nil.
func (e *Event) Validate() error {
	if e.isUsualEdge() {
		return nil
	}
	switch e.Op {
	case InsertEdge, DeleteEdge:
		if err := e.checkEdge(); err != nil {
			return err
		}
	case SetNode, DeleteNode:
		if err := checkName("node", e.Node); err != nil {
			return err
		}
	case ClearEdges, ClearNodes:
	default:
		return fmt.Errorf("unknown operation %d", e.Op)
	}
	if e.HasWeight && !finite(e.Weight) {
		return errors.New("weight is not a finite number")
	}
	if err := checkText("label", e.Label, MaxIDBytes); err != nil {
		return err
	}
	return checkAttrs(e.Attrs)
}

// isUsualEdge is a quick test that most events pass, and only valid ones.
func (e *Event) isUsualEdge() bool {
	return e.Op <= DeleteEdge && e.Edge == "" && len(e.Attrs) == 0 && e.Src != "" && e.Dst != "" && finite(e.Weight) &&
		len(e.Src)+len(e.Dst)+len(e.Label) <= MaxIDBytes && allBits(e.Src)|allBits(e.Dst)|allBits(e.Label) < utf8.RuneSelf
}

// allBits returns the bits that any byte of the text has.
func allBits(text string) (bits byte) {
	for i := range len(text) {
		bits |= text[i]
	}
	return bits
}

func (e *Event) keepsEdges() bool { return e.KeepEdges && (e.Op == DeleteNode || e.Op == ClearNodes) }

func (e *Event) checkEdge() error {
	if e.Edge != "" {
		for _, id := range [...]struct{ field, text string }{{"edge", e.Edge}, {"the former src", e.FormerSrc}, {"the former dst", e.FormerDst}} {
			if err := checkText(id.field, id.text, MaxIDBytes); err != nil {
				return err
			}
		}
		if e.Op == DeleteEdge {
			return errors.Join(checkText("src", e.Src, MaxIDBytes), checkText("dst", e.Dst, MaxIDBytes))
		}
	}
	if err := checkName("src", e.Src); err != nil {
		return err
	}
	return checkName("dst", e.Dst)
}

func checkAttrs(attrs []Attr) error {
	if len(attrs) > MaxAttrs {
		return fmt.Errorf("the event has %d attributes; the limit is %d", len(attrs), MaxAttrs)
	}
	for _, a := range attrs {
		if err := checkName("an attribute's name", a.Name); err != nil {
			return err
		}
		if !finite(a.Value.Number) {
			return fmt.Errorf("attribute %q is not a finite number", a.Name)
		}
		if err := checkText("its value", a.Value.Text, MaxTextBytes); err != nil {
			return fmt.Errorf("attribute %q: %w", a.Name, err)
		}
	}
	return nil
}

func checkName(field, name string) error {
	if name == "" {
		return fmt.Errorf("%s is missing or empty", field)
	}
	return checkText(field, name, MaxIDBytes)
}

func checkText(field, text string, limit int) error {
	if len(text) > limit {
		return fmt.Errorf("%s is %d bytes long; the limit is %d", field, len(text), limit)
	}
	if !utf8.ValidString(text) {
		return fmt.Errorf("%s is not valid UTF-8", field)
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
