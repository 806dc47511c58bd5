package literals

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/utility"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

const (
	// SampleSize is how many nodes an attribute is judged on. One with over about 3,000 equally common
	// values then passes for an id, and is of as little use to a reader.
	SampleSize = 2048
	// Unless describe names them, the attributes are the commonest defaultAttrs that are no ids, among
	// the commonest judgedAttrs. Every search costs in proportion to their number.
	defaultAttrs = 16
	judgedAttrs  = 64
	// The attributes are chosen again once one in staleShare of the group nodes has changed.
	staleShare = 16
	// fewestNumbered is how many distinct whole numbers must lie close together to pass for a numbering.
	fewestNumbered = 32
)

// Vocabulary is the attributes that literals may test. An id in disguise is never among them: it can
// single out any node, and says nothing about it.
type Vocabulary struct {
	Attrs          []string // for group nodes; that of merit comes first
	NeighbourAttrs []string // for the other nodes of a pattern

	view      *graph.View
	settings  *config.FGS
	meritAttr string

	ids, neighbourIDs []string // the attributes left out of each for being ids
	changes           int      // to group nodes, since the attributes were chosen
	columns           int      // how many attributes the graph had then
}

// NewVocabulary returns an empty vocabulary. Choose or a loading State comes next.
func NewVocabulary(view *graph.View, settings *config.FGS) *Vocabulary {
	return &Vocabulary{view: view, settings: settings, meritAttr: utility.MeritAttr(settings.Utility)}
}

// Follow takes the number of nodes that entered, left or were edited in a group.
func (w *Vocabulary) Follow(s *selection.Selection, changes int) {
	w.changes += changes
	if w.changes > s.Census.Total()/staleShare || w.columns != len(w.view.AttrNames()) {
		w.Choose(s)
	}
}

// Choose picks the attributes afresh, by a look at the group nodes of highest merit and at some of the view's.
func (w *Vocabulary) Choose(s *selection.Selection) {
	w.changes = 0
	w.columns = len(w.view.AttrNames())
	w.Attrs, w.NeighbourAttrs, w.ids, w.neighbourIDs = nil, nil, nil, nil
	groupNodes, anyNodes := s.PlainTop(SampleSize), SampleNodes(w.view, SampleSize)
	named := w.settings.Describe != nil
	candidates := w.settings.Describe
	if !named {
		candidates = commonAttrs(w.view, groupNodes)
	}
	for _, attr := range candidates {
		if !named && len(w.Attrs) == defaultAttrs {
			break
		}
		trusted := named || attr == w.meritAttr
		if IsID(w.view, attr, groupNodes, trusted) {
			w.ids = append(w.ids, attr)
		} else {
			w.Attrs = append(w.Attrs, attr)
		}
		if IsID(w.view, attr, anyNodes, trusted) || !named && slices.Contains(w.ids, attr) {
			w.neighbourIDs = append(w.neighbourIDs, attr)
		} else if !IsDegree(attr) { // every edge near a pattern would unsettle it
			w.NeighbourAttrs = append(w.NeighbourAttrs, attr)
		}
	}
	if !named {
		w.Attrs = append(w.Attrs, w.degrees()...)
	}
	if at := slices.Index(w.Attrs, w.meritAttr); at > 0 {
		w.Attrs = slices.Concat([]string{w.meritAttr}, w.Attrs[:at], w.Attrs[at+1:])
	}
}

// degrees returns the names of the degrees. In an undirected view the two are one.
func (w *Vocabulary) degrees() []string {
	switch {
	case w.view.Directed():
		return []string{"@in", "@out"}
	case w.meritAttr == "@out":
		return []string{"@out"}
	default:
		return []string{"@in"}
	}
}

// TestsID reports whether one of a group node's literals is on an attribute that has turned out an id.
func (w *Vocabulary) TestsID(where []config.Literal) bool { return tests(where, w.ids) }

// TestsNeighbourID is TestsID for the other nodes of a pattern.
func (w *Vocabulary) TestsNeighbourID(where []config.Literal) bool {
	return tests(where, w.neighbourIDs)
}

func tests(where []config.Literal, attrs []string) bool {
	return slices.ContainsFunc(where, func(l config.Literal) bool { return slices.Contains(attrs, l.Attr) })
}

// MinMerit returns a merit under which no node meets the literals.
func (w *Vocabulary) MinMerit(where []config.Literal) float64 {
	least := 0.0
	for _, l := range where {
		x, isNumber := l.Value.(float64)
		if isNumber && l.Op != "<=" && l.Attr == w.meritAttr {
			least = max(least, x)
		}
	}
	return least
}

// State saves or loads the vocabulary.
func (w *Vocabulary) State(c *codec.Codec) {
	for _, list := range []*[]string{&w.Attrs, &w.NeighbourAttrs, &w.ids, &w.neighbourIDs} {
		codec.Each(c, list, c.String)
	}
	codec.Int(c, &w.changes)
	codec.Int(c, &w.columns)
}

// SampleNodes returns the view's nodes or, if it has more numbers than count, the node that it has at
// one of each so many.
func SampleNodes(view *graph.View, count int) []int32 {
	var nodes []int32
	stride := (view.NodeLimit() + count - 1) / count
	for start := 0; start < view.NodeLimit(); start += stride {
		// A fixed offset could fall in step with the order of the input.
		v := start + int(splitmix.At(uint64(start))%uint64(stride))
		if v < view.NodeLimit() && view.HasNode(int32(v)) {
			nodes = append(nodes, int32(v))
		}
	}
	return nodes
}

// commonAttrs returns the attributes that most of the nodes have, as many as judgedAttrs at most.
func commonAttrs(view *graph.View, nodes []int32) []string {
	var attrs []string
	holders := map[string]int{}
	for column, attr := range view.AttrNames() {
		count := 0
		for _, v := range nodes {
			if view.Attr(v, int32(column)).Type != event.TypeMissing {
				count++
			}
		}
		if count > 0 && view.FindColumn(attr) == int32(column) {
			holders[attr] = count
			attrs = append(attrs, attr)
		}
	}
	slices.SortFunc(attrs, func(a, b string) int { return cmp.Or(holders[b]-holders[a], cmp.Compare(a, b)) })
	return attrs[:min(len(attrs), judgedAttrs)]
}

// IsID reports whether an attribute is an id in disguise among the nodes. Text is, if more than half of
// the nodes that have the attribute have a value of their own. Unless they are trusted, whole numbers
// are, if they all differ and are named like ids, repeat the nodes' ids, or number the nodes.
func IsID(view *graph.View, attr string, nodes []int32, trusted bool) bool {
	column := view.FindColumn(attr)
	texts := map[string]int{}
	var whole []float64
	holders, asNames := 0, 0
	for _, v := range nodes {
		value := view.Attr(v, column)
		if value.Type != event.TypeMissing {
			holders++
		}
		if value.Type == event.TypeText {
			texts[value.Text]++
		}
		if value.Type == event.TypeNumber && !trusted && value.Number == math.Trunc(value.Number) {
			whole = append(whole, value.Number)
			if asNames == len(whole)-1 && view.Name(v) == strconv.FormatFloat(value.Number, 'f', -1, 64) {
				asNames++
			}
		}
	}
	unique := 0
	for _, count := range texts {
		if count == 1 {
			unique++
		}
	}
	if 2*unique > holders {
		return true
	}
	slices.Sort(whole)
	if holders == 0 || len(slices.Compact(whole)) < holders {
		return false
	}
	name := strings.ToLower(attr)
	namedSo := strings.HasSuffix(name, "id") || strings.HasSuffix(name, "key") || strings.HasSuffix(name, "index")
	numbering := holders >= fewestNumbered && whole[holders-1]-whole[0] < 2*float64(holders)
	return namedSo || numbering || asNames == holders
}
