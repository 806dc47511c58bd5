package blocks

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// Pair names a block. When undirected, A ≤ B.
type Pair struct{ A, B int32 }

func (k Pair) packed() uint64 { return uint64(k.A)<<32 | uint64(k.B) }

// output is the two tables, and what changed since they were written.
type output struct {
	memberRows, supernodeRows *table.Table[int32, int32]

	moved, resized marks
	changed        []uint64 // packed pairs, with repeats
	recent         []uint64 // a cache of pairs in changed, plus one, which stops most repeats
	distinct       int      // the length of changed when it was last rid of repeats
	everything     bool     // changed is not kept, as any block may differ
}

// marks is a set of small integers.
type marks struct {
	list []int32
	has  []bool
}

func (m *marks) add(x int32) {
	if m.has = graph.Grown(m.has, int(x)+1); !m.has[x] {
		m.has[x], m.list = true, append(m.list, x)
	}
}

func (m *marks) clear() {
	for _, x := range m.list {
		m.has[x] = false
	}
	m.list = m.list[:0]
}

func (p *Partition) createTables(set *table.Set) {
	p.memberRows = table.New(set, table.Schema[int32, int32]{
		Name: "members", Key: []string{"node"},
		Compare:    func(u, v int32) int { return strings.Compare(p.view.Name(u), p.view.Name(v)) },
		WriteKey:   func(row *table.Row, v int32) { row.String("node", p.view.Name(v)) },
		WriteValue: func(row *table.Row, s int32) { row.Int("supernode", int64(s)) },
	})
	p.supernodeRows = table.New(set, table.Schema[int32, int32]{
		Name: "supernodes", Key: []string{"id"},
		Compare:    cmp.Compare[int32],
		WriteKey:   func(row *table.Row, s int32) { row.Int("id", int64(s)) },
		WriteValue: func(row *table.Row, size int32) { row.Int("size", int64(size)) },
	})
}

// Superedges describes the table superedges. If the key is the whole row, writeValue is nil.
func Superedges[V comparable](writeValue func(*table.Row, V)) table.Schema[Pair, V] {
	return table.Schema[Pair, V]{
		Name: "superedges", Key: []string{"a", "b"},
		Compare: func(x, y Pair) int { return cmp.Compare(x.packed(), y.packed()) },
		WriteKey: func(row *table.Row, key Pair) {
			row.Int("a", int64(key.A))
			row.Int("b", int64(key.B))
		},
		WriteValue: writeValue,
	}
}

func (p *Partition) noteBlock(a, b int32) {
	if p.everything || p.OwnSuperedges {
		return
	}
	if !p.directed && a > b {
		a, b = b, a
	}
	key := Pair{a, b}.packed()
	if cached := p.recentSlot(key); *cached != key+1 {
		*cached = key + 1
		if p.changed = append(p.changed, key); len(p.changed) > 2*p.distinct+1<<18 {
			p.dropRepeats()
		}
	}
}

func (p *Partition) recentSlot(key uint64) *uint64 {
	return &p.recent[key*0x9e3779b97f4a7c15>>32*uint64(len(p.recent))>>32]
}

func (p *Partition) dropRepeats() {
	slices.Sort(p.changed)
	p.changed = slices.Compact(p.changed)
	p.distinct = len(p.changed)
}

// Resized returns the ids that gained or lost a member since the last Publish. Some may now be empty.
func (p *Partition) Resized() []int32 { return p.resized.list }

// Publish brings the tables members, supernodes and superedges up to date. It asks rowOf about each block
// that has edges and was changed or touched since the last call; after Reset or loading, about all.
// A block without edges has no row.
func Publish[V comparable](p *Partition, superedges *table.Table[Pair, V], rowOf func(a int32, link Link) (V, bool)) {
	write := func(a int32, link Link) {
		if link.Count > 0 {
			if value, ok := rowOf(a, link); ok {
				superedges.Put(Pair{a, link.Other}, value)
				return
			}
		}
		superedges.Delete(Pair{a, link.Other})
	}
	if p.everything {
		p.markAll()
		superedges.DeleteFunc(func(key Pair, _ V) bool { return p.Block(key.A, key.B).Count == 0 })
		for a := range int32(len(p.out)) {
			for _, link := range p.Out(a) {
				if p.directed || a <= link.Other {
					write(a, link)
				}
			}
		}
	} else {
		p.dropRepeats()
		for _, key := range p.changed {
			write(int32(key>>32), p.Block(int32(key>>32), int32(key)))
		}
	}
	p.forgetChanges()
	p.publishMembers()
}

// PublishMembers writes the tables members and supernodes, for a caller that writes the superedges itself.
func (p *Partition) PublishMembers() {
	if p.everything {
		p.markAll()
	}
	p.forgetChanges()
	p.publishMembers()
}

func (p *Partition) forgetChanges() {
	for _, key := range p.changed {
		*p.recentSlot(key) = 0
	}
	p.changed, p.distinct, p.everything = p.changed[:0], 0, false
	const mostRecent = 1 << 14
	p.recent = graph.Grown(p.recent, min(1+32*p.Limit(), mostRecent))
}

func (p *Partition) markAll() {
	for v := range p.of {
		p.moved.add(int32(v))
	}
	for _, s := range p.ids {
		p.resized.add(s)
	}
}

func (p *Partition) publishMembers() {
	for _, v := range p.moved.list {
		if s := p.of[v]; s == None {
			p.memberRows.Delete(v)
		} else {
			p.memberRows.Put(v, s)
		}
	}
	for _, s := range p.resized.list {
		if size := p.Size(s); size == 0 {
			p.supernodeRows.Delete(s)
		} else {
			p.supernodeRows.Put(s, int32(size))
		}
	}
	p.moved.clear()
	p.resized.clear()
}
