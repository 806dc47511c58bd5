package patterns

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

// box gives, for each axis, the index of a literal or unbounded.
type box []int32

const unbounded = -1

// space lays the selected nodes and their rivals, which are unselected group nodes, along the axes.
// A box describes selected nodes if no rival is inside it.
type space struct {
	selected  []int32
	rivals    []int32
	axes      []axis
	points    []box       // by selected node: the smallest box around it
	everyone  intset.Bits // all rivals
	rowsInUse [][]uint64  // scratch space
}

func newSpace(view *graph.View, selected, rivals []int32, attrs []string) *space {
	s := &space{selected: selected, rivals: rivals, points: make([]box, len(selected)), everyone: make(intset.Bits, (len(rivals)+63)/64)}
	for i := range rivals {
		s.everyone.Flip(int32(i))
	}
	own, theirs := make([]event.Value, len(selected)), make([]event.Value, len(rivals))
	for _, name := range attrs {
		column := view.FindColumn(name)
		for i, v := range selected {
			own[i] = view.Attr(v, column)
		}
		for i, v := range rivals {
			theirs[i] = view.Attr(v, column)
		}
		s.addBound(name, 1, own, theirs)
		s.addBound(name, -1, own, theirs)
		s.addEquality(name, own, theirs)
	}
	return s
}

// row returns the rivals that meet one of an axis's literals.
func (s *space) row(a *axis, literal int32) intset.Bits {
	words := len(s.everyone)
	return a.rows[int(literal)*words:][:words]
}

func (s *space) addBound(name string, sign float64, own, theirs []event.Value) {
	a := axis{attr: name, sign: sign}
	for _, value := range own {
		if value.Type == event.TypeNumber {
			a.bounds = append(a.bounds, sign*value.Number)
		}
	}
	if a.bounds == nil {
		return
	}
	slices.Sort(a.bounds)
	a.bounds = slices.Compact(a.bounds)
	a.numbers = make([]float64, len(theirs))
	a.rows = make([]uint64, len(a.bounds)*len(s.everyone))
	for i, value := range own {
		s.points[i] = append(s.points[i], a.tightest(value))
	}
	for i, value := range theirs {
		a.numbers[i] = math.NaN()
		if value.Type == event.TypeNumber {
			a.numbers[i] = sign * value.Number
		}
		if literal := a.tightest(value); literal != unbounded {
			s.row(&a, literal)[i>>6] |= 1 << (i & 63)
		}
	}
	// A rival that meets a bound meets every looser one.
	for i := len(a.rows) - len(s.everyone) - 1; i >= 0; i-- {
		a.rows[i] |= a.rows[i+len(s.everyone)]
	}
	s.axes = append(s.axes, a)
}

// tightest returns the last bound that the value meets.
func (a *axis) tightest(value event.Value) int32 {
	if value.Type != event.TypeNumber {
		return unbounded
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

// addEquality leaves out an attribute whose every text is one node's own: that is an id by another name.
func (s *space) addEquality(name string, own, theirs []event.Value) {
	a, index, repeats := axis{attr: name}, map[event.Value]int32{}, false
	literals := slices.Repeat([]int32{unbounded}, len(own))
	for i, value := range own {
		if value.Type == event.TypeText || value.Type == event.TypeBool {
			_, known := index[value]
			if !known {
				index[value] = int32(len(a.values))
				a.values = append(a.values, value)
			}
			literals[i] = index[value]
			repeats = repeats || known || value.Type == event.TypeBool
		}
	}
	if a.values == nil {
		return
	}
	a.rows = make([]uint64, len(a.values)*len(s.everyone))
	others := map[string]bool{}
	for i, value := range theirs {
		if literal, known := index[value]; known {
			s.row(&a, literal)[i>>6] |= 1 << (i & 63)
			repeats = true
		} else if !repeats && value.Type == event.TypeText {
			repeats = others[value.Text]
			others[value.Text] = true
		}
	}
	if repeats {
		for i, literal := range literals {
			s.points[i] = append(s.points[i], literal)
		}
		s.axes = append(s.axes, a)
	}
}

// join writes the smallest box around a and b into dst, and reports whether it differs from a.
func (s *space) join(dst, a, b box) (grew bool) {
	for i, literal := range a {
		if s.axes[i].sign != 0 {
			literal = min(literal, b[i])
		} else if literal != b[i] {
			literal = unbounded
		}
		grew = grew || literal != a[i]
		dst[i] = literal
	}
	return grew
}

// around returns the smallest box around some selected nodes, given by index.
func (s *space) around(nodes []int32) box {
	b := slices.Clone(s.points[nodes[0]])
	for _, i := range nodes[1:] {
		s.join(b, b, s.points[i])
	}
	return b
}

// eachInside calls visit with the index of each rival in the box until it returns false, and
// reports whether it never did.
func (s *space) eachInside(b box, visit func(rival int32) bool) bool {
	rows := s.rowsInUse[:0]
	for i, literal := range b {
		if literal != unbounded {
			rows = append(rows, s.row(&s.axes[i], literal))
		}
	}
	s.rowsInUse = rows
	for w, word := range s.everyone {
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
