// Package selection is the second stage: it chooses the nodes, the paper's V_p, by fair submodular
// maximisation (sections IV-A, VI and VII).
package selection

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/utility"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// Selection is a set of group nodes that can be completed within the bounds. Such sets form a
// matroid, on which the guarantees of the three algorithms rest. Only Nodes needs saving.
type Selection struct {
	Census  *groups.Census
	Utility utility.Function
	Nodes   []int32 // sorted
	Counts  []int   // by group

	n        int
	chosen   intset.Bits
	reserved int     // the places that are taken, or owed to a group under its minimum
	weakest  []int32 // by group, the answers of Weakest; emptied by every change

	meritColumn match.Column
	byMerit     ranking // all group nodes
	// buckets are the paper's B_c: each group's unselected nodes. A score there is at least the node's
	// Bound. It is raised at once, and lowered only when the node comes up.
	buckets ranking
}

// New returns a selection of the given group nodes.
func New(view *graph.View, n int, o utility.Options, census *groups.Census, nodes []int32) *Selection {
	s := &Selection{Census: census, n: n, meritColumn: match.NewColumn(view, utility.MeritAttr(o.Settings))}
	s.byMerit.before = func(a, b int32) bool { return a < b }
	s.buckets.before = s.byMerit.ahead
	s.Utility = utility.New(view, o, s.raise)
	s.recount()
	for v := range view.Nodes() {
		s.rank(v)
	}
	for _, v := range nodes {
		s.add(v)
	}
	return s
}

// Has reports whether a node is selected.
func (s *Selection) Has(v int32) bool { return s.chosen.Has(v) }

// Reserved returns the number of places that are taken, or owed to a group under its minimum.
func (s *Selection) Reserved() int { return s.reserved }

// MeritAtLeast reports whether a node is in a group and has the merit or more.
func (s *Selection) MeritAtLeast(v int32, merit float64) bool {
	return s.byMerit.has(v) && s.byMerit.score(v) >= merit
}

// CompareMerit orders group nodes by falling merit, and then by number.
func (s *Selection) CompareMerit(a, b int32) int {
	return cmp.Or(cmp.Compare(s.byMerit.score(b), s.byMerit.score(a)), cmp.Compare(a, b))
}

// Top returns the nodes of highest merit in a group, best first, as many as count at most.
func (s *Selection) Top(g, count int) []int32 { return s.byMerit.top(count, s.Census.Slot(g)) }

// PlainTop is Top for all groups together.
func (s *Selection) PlainTop(count int) []int32 {
	slots := make([]int, len(s.Census.Groups))
	for g := range slots {
		slots[g] = s.Census.Slot(g)
	}
	return s.byMerit.top(count, slots...)
}

// AppendByMerit appends a group's nodes with the merit or more, in no fixed order. It stops once the
// list is longer than limit.
func (s *Selection) AppendByMerit(list []int32, g int, merit float64, limit int) []int32 {
	return s.byMerit.appendAtLeast(list, s.Census.Slot(g), merit, limit)
}

// rank puts a node in its place in both rankings, after a change of its group, attributes or edges.
func (s *Selection) rank(v int32) {
	slot := s.Census.SlotOf(v)
	if slot == groups.None {
		s.buckets.drop(v)
		s.byMerit.drop(v)
		return
	}
	merit := utility.Amount(s.meritColumn.Get(v))
	switch {
	case !s.byMerit.has(v) || int(s.byMerit.nodes[v].slot) != slot:
		s.buckets.drop(v)
		s.byMerit.put(v, slot, merit)
		if !s.Has(v) {
			s.buckets.put(v, slot, s.Utility.Bound(v))
		}
	case merit > s.byMerit.score(v):
		s.byMerit.raise(v, merit)
		if !s.Has(v) {
			s.buckets.raise(v, max(s.buckets.score(v), s.Utility.Bound(v)))
		}
	case merit < s.byMerit.score(v):
		s.byMerit.lower(v, merit)
		if !s.Has(v) {
			s.buckets.lower(v, s.buckets.score(v))
		}
		s.raise(v)
	default:
		s.raise(v)
	}
}

// raise keeps a node's score in its bucket at or above its Bound.
func (s *Selection) raise(v int32) {
	if !s.buckets.has(v) {
		return
	}
	bound := s.Utility.Bound(v)
	if bound > s.buckets.score(v) {
		s.buckets.raise(v, bound)
	}
}

// Follow keeps up with a batch that the census has followed, and drops nodes until the rest can be
// completed within the bounds again. touched lists the nodes whose group, attributes or edges changed.
func (s *Selection) Follow(change *graph.Change, touched []int32) {
	s.Utility.Follow(change)
	for _, v := range touched {
		s.rank(v)
	}
	staying := s.Nodes[:0]
	for _, v := range s.Nodes {
		if s.Census.Of(v) != groups.None {
			staying = append(staying, v)
			continue
		}
		s.chosen.Set(v, false)
		s.Utility.Remove(v)
	}
	s.Nodes = staying
	s.recount()
	for g, most := range s.Census.Bounds.Max {
		for s.Counts[g] > most {
			s.remove(s.WeakestAmong(func(h int) bool { return h == g }))
		}
	}
	for s.reserved > s.n {
		s.remove(s.WeakestAmong(s.hasSpare))
	}
}

func (s *Selection) recount() {
	s.weakest = s.weakest[:0]
	s.Counts = make([]int, len(s.Census.Groups))
	for _, v := range s.Nodes {
		s.Counts[s.Census.Of(v)]++
	}
	s.reserved = 0
	for g, count := range s.Counts {
		s.reserved += max(count, s.Census.Bounds.Least[g])
	}
}

func (s *Selection) add(v int32) {
	at, _ := slices.BinarySearch(s.Nodes, v)
	s.Nodes = slices.Insert(s.Nodes, at, v)
	s.chosen.Set(v, true)
	s.weakest = s.weakest[:0]
	g := s.Census.Of(v)
	s.Counts[g]++
	if s.hasSpare(g) {
		s.reserved++
	}
	s.buckets.drop(v)
	s.Utility.Add(v)
}

func (s *Selection) remove(v int32) {
	at, _ := slices.BinarySearch(s.Nodes, v)
	s.Nodes = slices.Delete(s.Nodes, at, at+1)
	s.chosen.Set(v, false)
	s.weakest = s.weakest[:0]
	g := s.Census.Of(v)
	if s.hasSpare(g) {
		s.reserved--
	}
	s.Counts[g]--
	s.Utility.Remove(v)
	s.buckets.put(v, s.Census.Slot(g), s.Utility.Bound(v))
}

// hasSpare reports whether a group is above its minimum.
func (s *Selection) hasSpare(g int) bool { return s.Counts[g] > s.Census.Bounds.Least[g] }

func (s *Selection) underMax(g int) bool { return s.Counts[g] < s.Census.Bounds.Max[g] }

// extendable is the paper's ExtendableM: whether one more node of the group leaves room for the
// other groups' minimums.
func (s *Selection) extendable(g int) bool {
	return s.underMax(g) && (s.Counts[g] < s.Census.Bounds.Least[g] || s.reserved < s.n)
}

// WeakestAmong returns the selected node with the least marginal loss in the admitted groups, or None.
// Of equal ones it returns that of least merit.
func (s *Selection) WeakestAmong(admits func(g int) bool) int32 {
	weakest, least := graph.None, 0.0
	for _, v := range s.Nodes {
		if !admits(s.Census.Of(v)) {
			continue
		}
		loss := s.Utility.Loss(v)
		if weakest == graph.None || loss < least || loss == least && s.byMerit.ahead(weakest, v) {
			weakest, least = v, loss
		}
	}
	return weakest
}

// Weakest returns the weakest selected node that a node of the group may replace, or None.
func (s *Selection) Weakest(g int) int32 {
	const unknown = graph.None - 1
	for len(s.weakest) < len(s.Counts) {
		s.weakest = append(s.weakest, unknown)
	}
	if s.weakest[g] == unknown {
		s.weakest[g] = s.WeakestAmong(func(h int) bool { return h == g || s.underMax(g) && s.hasSpare(h) })
	}
	return s.weakest[g]
}
