package literals

import (
	"math"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// axis is a family of literals on one attribute: a lower bound, an upper bound or an equality, at
// each value that a selected node has.
type axis struct {
	attr    string
	sign    float64       // 1 for >=, −1 for <=, 0 for =
	bounds  []float64     // times the sign, rising, so a later one is tighter
	values  []event.Value // for =
	numbers []float64     // by rival, times the sign; NaN if it has no number
	rows    []uint64      // for each literal in turn, the set of rivals that meet it
}

// Box is a conjunction: for each axis, the index of a literal or Unbounded.
type Box []int32

// Unbounded is where a box has no literal.
const Unbounded = -1

// Space lays some selected nodes and their rivals, which are unselected group nodes, along the axes.
// Both go by their index in it.
type Space struct {
	Selected []int32
	Rivals   []int32
	Points   []Box       // by selected node: the smallest box around it
	Everyone intset.Bits // all rivals
	// MeritAxis is that of the lower bounds on merit, or Unbounded if there is none.
	MeritAxis int

	axes       []axis
	rowsInUse  [][]uint64  // scratch space
	wordsInUse []int       // scratch space
	left       intset.Bits // scratch space
}

// NewSpace makes axes of the vocabulary's attributes.
func NewSpace(vocabulary *Vocabulary, selected, rivals []int32) *Space {
	s := &Space{Selected: selected, Rivals: rivals, Points: make([]Box, len(selected)), MeritAxis: Unbounded}
	s.Everyone = make(intset.Bits, (len(rivals)+63)/64)
	for i := range rivals {
		s.Everyone.Flip(int32(i))
	}
	var own, theirs []event.Value
	for _, attr := range vocabulary.Attrs {
		own = appendValues(own[:0], vocabulary.view, attr, selected)
		theirs = appendValues(theirs[:0], vocabulary.view, attr, rivals)
		// The line between selected and not often runs along merit, at whatever number.
		grain := 0.0
		if attr != vocabulary.meritAttr {
			grain = grainOf(own, theirs)
		}
		first := len(s.axes)
		s.addBounds(attr, 1, grain, own, theirs)
		if attr == vocabulary.meritAttr && len(s.axes) > first {
			s.MeritAxis = first
		}
		s.addBounds(attr, -1, grain, own, theirs)
		s.addEqualities(attr, own, theirs)
	}
	return s
}

func appendValues(values []event.Value, view *graph.View, attr string, nodes []int32) []event.Value {
	column := view.FindColumn(attr)
	for _, v := range nodes {
		values = append(values, view.Attr(v, column))
	}
	return values
}

// NewBox returns a box with no literals.
func (s *Space) NewBox() Box { return slices.Repeat(Box{Unbounded}, len(s.axes)) }

// Literals returns the number of literals on an axis.
func (s *Space) Literals(axis int) int { return len(s.axes[axis].bounds) + len(s.axes[axis].values) }

// Ordered reports whether an axis has bounds, so that whoever meets one meets all before it.
func (s *Space) Ordered(axis int) bool { return s.axes[axis].sign != 0 }

// Row returns the rivals that meet one of an axis's literals.
func (s *Space) Row(axis int, literal int32) intset.Bits {
	words := len(s.Everyone)
	return s.axes[axis].rows[int(literal)*words:][:words]
}

func (s *Space) addBounds(attr string, sign, grain float64, own, theirs []event.Value) {
	var bounds []float64
	for _, value := range own {
		if value.Type == event.TypeNumber {
			bounds = append(bounds, roundDown(sign*value.Number, grain))
		}
	}
	if bounds == nil {
		return
	}
	slices.Sort(bounds)
	bounds = slices.Compact(bounds)
	words, at := len(s.Everyone), len(s.axes)
	a := axis{attr: attr, sign: sign, bounds: bounds, numbers: make([]float64, len(theirs)), rows: make([]uint64, len(bounds)*words)}
	s.axes = append(s.axes, a)
	for i, value := range own {
		s.Points[i] = append(s.Points[i], a.tightest(value))
	}
	for i, value := range theirs {
		a.numbers[i] = math.NaN()
		if value.Type == event.TypeNumber {
			a.numbers[i] = sign * value.Number
		}
		if literal := a.tightest(value); literal != Unbounded {
			s.Row(at, literal)[i>>6] |= 1 << (i & 63)
		}
	}
	// A rival that meets a bound meets every looser one.
	for i := len(a.rows) - words - 1; i >= 0; i-- {
		a.rows[i] |= a.rows[i+words]
	}
}

// tightest returns the last bound that the value meets.
func (a *axis) tightest(value event.Value) int32 {
	if value.Type != event.TypeNumber {
		return Unbounded
	}
	x := a.sign * value.Number
	low, high := 0, len(a.bounds)
	for low < high {
		middle := (low + high) / 2
		if a.bounds[middle] <= x {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return int32(low - 1)
}

// addEqualities leaves out a text that only one of the nodes has, which is that node's id by another name.
func (s *Space) addEqualities(attr string, own, theirs []event.Value) {
	a := axis{attr: attr}
	texts := map[string]int32{}
	literalOf := func(value event.Value) int32 {
		switch value.Type {
		case event.TypeText:
			return texts[value.Text] - 1
		case event.TypeBool:
			return int32(slices.Index(a.values, value))
		default:
			return Unbounded
		}
	}
	var holders []int // by literal
	for _, value := range own {
		if literal := literalOf(value); literal != Unbounded {
			holders[literal]++
		} else if value.Type == event.TypeText || value.Type == event.TypeBool {
			a.values = append(a.values, value)
			holders = append(holders, 1)
			if value.Type == event.TypeText {
				texts[value.Text] = int32(len(a.values))
			}
		}
	}
	if a.values == nil {
		return
	}
	a.rows = make([]uint64, len(a.values)*len(s.Everyone))
	s.axes = append(s.axes, a)
	for i, value := range theirs {
		if literal := literalOf(value); literal != Unbounded {
			holders[literal]++
			s.Row(len(s.axes)-1, literal)[i>>6] |= 1 << (i & 63)
		}
	}
	for i, value := range own {
		literal := literalOf(value)
		if value.Type == event.TypeText && holders[literal] == 1 {
			literal = Unbounded
		}
		s.Points[i] = append(s.Points[i], literal)
	}
}

// Join writes the smallest box around a and b into dst, and reports whether it differs from a.
func (s *Space) Join(dst, a, b Box) (grew bool) {
	for i, literal := range a {
		if s.Ordered(i) {
			literal = min(literal, b[i])
		} else if literal != b[i] {
			literal = Unbounded
		}
		grew = grew || literal != a[i]
		dst[i] = literal
	}
	return grew
}

// Around returns the smallest box around some selected nodes.
func (s *Space) Around(nodes []int32) Box {
	b := slices.Clone(s.Points[nodes[0]])
	for _, i := range nodes[1:] {
		s.Join(b, b, s.Points[i])
	}
	return b
}

// Holds reports whether a selected node is in the box.
func (s *Space) Holds(b Box, node int) bool {
	for i, literal := range b {
		own := s.Points[node][i]
		if literal != Unbounded && own != literal && (own < literal || !s.Ordered(i)) {
			return false
		}
	}
	return true
}

// EachInside calls visit with each rival in the box until it returns false, and reports whether it never did.
func (s *Space) EachInside(b Box, visit func(rival int32) bool) bool {
	rows := s.rowsInUse[:0]
	for i, literal := range b {
		if literal != Unbounded {
			rows = append(rows, s.Row(i, literal))
		}
	}
	s.rowsInUse = rows
	for w, word := range s.Everyone {
		for i := 0; i < len(rows) && word != 0; i++ {
			word &= rows[i][w]
		}
		for ; word != 0; word &= word - 1 {
			if !visit(int32(w<<6 + bits.TrailingZeros64(word))) {
				return false
			}
		}
	}
	return true
}

// Inside returns those of some rivals that are in the box. The set is valid until the next call.
func (s *Space) Inside(b Box, rivals intset.Bits) intset.Bits {
	s.left = append(s.left[:0], rivals...)
	for i, literal := range b {
		if literal != Unbounded {
			intersect(s.left, s.Row(i, literal))
		}
	}
	return s.left
}

func intersect(set, with intset.Bits) {
	for w := range set {
		set[w] &= with[w]
	}
}

// Size returns the number of literals in a box.
func (b Box) Size() int {
	size := 0
	for _, literal := range b {
		if literal != Unbounded {
			size++
		}
	}
	return size
}
