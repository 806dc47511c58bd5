package fgs

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/greedy"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// selection is a set of group nodes that can be completed within the bounds. Such sets form a
// matroid, on which the guarantees of the three algorithms rest. Only nodes needs saving.
type selection struct {
	*census
	utility utility
	n       int

	nodes    []int32 // sorted
	chosen   bitset
	counts   []int
	reserved int     // the places that are taken or owed to a group
	weak     []int32 // by group, the answers of weakest; emptied by every change

	leadColumn match.Column
	lead       []float64    // by node: its amount of leadAttr, or −1 if it is in no group
	leaders    *shortlist   // all group nodes, by lead
	byLead     []*shortlist // each group's nodes, by lead
	buckets    []*shortlist // each group's unselected nodes, by the bound on their gain
}

// newSelection returns a selection of the given group nodes.
func newSelection(env kind.Env, c *census, nodes []int32) *selection {
	s := &selection{census: c, n: c.settings.N, leadColumn: match.NewColumn(env.View, leadAttr(c.settings.Utility))}
	s.utility = newUtility(env, s.announce)
	s.leaders = newShortlist(s.view, func(v int32) (float64, bool) { return s.lead[v], s.lead[v] >= 0 })
	s.makeShortlists()
	s.recount()
	s.measure(slices.Collect(s.view.Nodes()))
	for _, v := range nodes {
		s.add(v)
	}
	return s
}

func (s *selection) makeShortlists() {
	s.byLead, s.buckets = nil, nil
	for g := range s.groups {
		s.byLead = append(s.byLead, newShortlist(s.view, func(v int32) (float64, bool) { return s.lead[v], s.of(v) == g }))
		s.buckets = append(s.buckets, newShortlist(s.view, func(v int32) (float64, bool) {
			if s.of(v) != g || s.chosen.has(v) {
				return 0, false
			}
			bound := s.utility.bound(v)
			return bound, bound > 0
		}))
	}
}

func (s *selection) announce(v int32) {
	if g := s.of(v); g != noGroup {
		s.buckets[g].offer(v)
	}
}

func (s *selection) measure(nodes []int32) {
	for len(s.lead) < s.view.NodeLimit() {
		s.lead = append(s.lead, -1)
	}
	for _, v := range nodes {
		if s.lead[v] = -1; s.of(v) != noGroup {
			s.lead[v] = amount(s.leadColumn.Get(v))
			s.leaders.offer(v)
			s.byLead[s.of(v)].offer(v)
			s.announce(v)
		}
	}
}

// follow keeps up with a batch that the census has followed, and drops nodes until the rest can be
// completed within the bounds again. touched lists the nodes whose group, attributes or edges changed.
func (s *selection) follow(change *graph.Change, touched []int32, regrouped bool) {
	if regrouped {
		s.makeShortlists()
	}
	s.utility.follow(change)
	s.measure(touched)
	s.nodes = slices.DeleteFunc(s.nodes, func(v int32) bool {
		gone := s.of(v) == noGroup
		if gone {
			s.chosen.set(v, false)
			s.utility.remove(v)
		}
		return gone
	})
	s.recount()
	for g := range s.groups {
		for s.counts[g] > s.most[g] {
			s.remove(s.weakestAmong(func(h int) bool { return h == g }))
		}
	}
	for s.reserved > s.n {
		s.remove(s.weakestAmong(s.hasSpare))
	}
}

func (s *selection) recount() {
	s.counts, s.reserved, s.weak = make([]int, len(s.groups)), 0, s.weak[:0]
	for _, v := range s.nodes {
		s.counts[s.of(v)]++
	}
	for g, count := range s.counts {
		s.reserved += max(count, s.least[g])
	}
}

func (s *selection) add(v int32) {
	at, _ := slices.BinarySearch(s.nodes, v)
	s.nodes, s.weak = slices.Insert(s.nodes, at, v), s.weak[:0]
	s.chosen.set(v, true)
	if s.counts[s.of(v)]++; s.hasSpare(s.of(v)) {
		s.reserved++
	}
	s.utility.add(v)
}

func (s *selection) remove(v int32) {
	at, _ := slices.BinarySearch(s.nodes, v)
	s.nodes, s.weak = slices.Delete(s.nodes, at, at+1), s.weak[:0]
	s.chosen.set(v, false)
	if s.hasSpare(s.of(v)) {
		s.reserved--
	}
	s.counts[s.of(v)]--
	s.utility.remove(v)
	s.announce(v)
}

func (s *selection) hasSpare(g int) bool { return s.counts[g] > s.least[g] }

// extendable is the paper's ExtendableM: whether one more node of the group leaves room for the
// other groups' minimums.
func (s *selection) extendable(g int) bool {
	return s.counts[g] < s.most[g] && (s.counts[g] < s.least[g] || s.reserved < s.n)
}

// ahead breaks ties between equal gains in favour of the node that is worth more alone.
func (s *selection) ahead(a, b int32) bool {
	return rank{s.lead[a], a}.compare(rank{s.lead[b], b}) < 0
}

// weakestAmong returns the selected node with the least stake in the admitted groups, or None.
func (s *selection) weakestAmong(admits func(g int) bool) int32 {
	weakest, least := graph.None, 0.0
	for _, v := range s.nodes {
		if !admits(s.of(v)) {
			continue
		}
		if stake := s.utility.stake(v); weakest == graph.None || stake < least || stake == least && s.ahead(weakest, v) {
			weakest, least = v, stake
		}
	}
	return weakest
}

// weakest returns the weakest selected node that a node of the group may replace, or None.
func (s *selection) weakest(g int) int32 {
	const unknown = graph.None - 1
	for len(s.weak) < len(s.groups) {
		s.weak = append(s.weak, unknown)
	}
	if s.weak[g] == unknown {
		s.weak[g] = s.weakestAmong(func(h int) bool { return h == g || s.counts[g] < s.most[g] && s.hasSpare(h) })
	}
	return s.weak[g]
}

// fairSelect is the paper's FairSelect, by lazy greedy: it adds the extendable node with the largest
// gain until there is none. From an empty selection that yields half the optimum or more. It looks at
// every node once, unless no place is free.
func (s *selection) fairSelect() {
	free := false
	for g := range s.groups {
		free = free || s.extendable(g) && s.counts[g] < s.population[g]
	}
	if !free {
		return
	}
	queue := greedy.New(s.ahead)
	for v := range s.view.Nodes() {
		if g := s.of(v); g != noGroup && !s.chosen.has(v) && s.extendable(g) {
			queue.Push(v, s.utility.bound(v))
		}
	}
	gain := func(v int32) (float64, bool) {
		if !s.extendable(s.of(v)) {
			return 0, false
		}
		return s.utility.gain(v), true
	}
	for len(s.nodes) < s.n {
		v, _, ok := queue.Pop(gain)
		if !ok {
			return
		}
		s.add(v)
	}
}
