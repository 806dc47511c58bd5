package communities

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// movers lists the nodes that came or moved in this batch. Their rows change anyway, so they may move again for any gain.
type movers struct {
	nodes intset.Marks
	was   []int32 // beside nodes.List(): the community that subscribers know, or None for a new node
}

func (m *movers) add(v, was int32) {
	if !m.nodes.Has(v) {
		m.nodes.Add(v)
		m.was = append(m.was, was)
	}
}

func (m *movers) reset() {
	m.nodes.Reset()
	m.was = m.was[:0]
}

// migration is the nodes that went from one id to another in this batch.
type migration struct {
	from, to int32
	nodes    int
}

// migrations returns the batch's migrations, the largest first, and the number of nodes that each id gained.
func (m *movers) migrations(p *blocks.Partition) (all []migration, arrived map[int32]int) {
	arrived, counts := map[int32]int{}, map[blocks.Pair]int{}
	for i, v := range m.nodes.List() {
		from, to := m.was[i], p.Of(v)
		if from != to {
			arrived[to]++
		}
		if from != to && from != blocks.None {
			counts[blocks.Pair{A: from, B: to}]++
		}
	}
	for pair, nodes := range counts {
		all = append(all, migration{pair.A, pair.B, nodes})
	}
	slices.SortFunc(all, func(a, b migration) int {
		return cmp.Or(cmp.Compare(b.nodes, a.nodes), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
	return all, arrived
}

// keepIDs lets an id follow its members: two communities trade ids where that leaves more nodes with the id that
// they had. So the larger part of a split or a merge keeps its id, by whatever steps that came about.
func (s *live) keepIDs() {
	migrations, arrived := s.movers.migrations(s.partition)
	traded := map[int32]bool{}
	for _, m := range migrations {
		stayed := s.partition.Size(m.from) - arrived[m.from] + s.partition.Size(m.to) - arrived[m.to]
		if m.nodes > stayed && !traded[m.from] && !traded[m.to] {
			traded[m.from], traded[m.to] = true, true
			s.trade(m.from, m.to)
		}
	}
	s.movers.reset()
}

func (s *live) trade(a, b int32) {
	ofA, ofB := slices.Clone(s.partition.Members(a)), slices.Clone(s.partition.Members(b))
	for _, v := range ofA {
		s.partition.Move(v, b)
	}
	for _, v := range ofB {
		s.partition.Move(v, a)
	}
	s.forest.trade(a, b)
	s.agenda.trade(a, b)
	// A revision that still names the old ids would only have its proposals turned down, so it starts again.
	if c := s.revision.community; c == a || c == b {
		s.revision.abandon()
		s.agenda.note(a+b-c, s.quality.volumeOf(a+b-c))
	}
}
