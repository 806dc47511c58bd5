package blocks

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// Pair names a block. When undirected, A ≤ B.
type Pair struct{ A, B int32 }

func (k Pair) packed() uint64 { return uint64(k.A)<<32 | uint64(k.B) }

// changes is what happened to a partition since its tables were written.
type changes struct {
	moved   intset.Marks // nodes
	resized intset.Marks // supernodes

	blocks     []uint64 // packed pairs, with repeats
	recent     []uint64 // a cache of pairs in blocks, plus one, which stops most repeats
	distinct   int      // the length of blocks when it was last rid of repeats
	everything bool     // blocks is not kept, as any block may differ
}

// note lists a block.
func (c *changes) note(block Pair) {
	const leastToSort = 1 << 18 // an ordinary batch stays below it, and sorts only once
	key := block.packed()
	cached := c.recentSlot(key)
	if *cached == key+1 {
		return
	}
	*cached = key + 1
	c.blocks = append(c.blocks, key)
	if len(c.blocks) > 2*c.distinct+leastToSort {
		c.dropRepeats()
	}
}

func (c *changes) recentSlot(key uint64) *uint64 {
	hash := key * splitmix.Golden >> 32
	return &c.recent[hash*uint64(len(c.recent))>>32]
}

func (c *changes) dropRepeats() {
	slices.Sort(c.blocks)
	c.blocks = slices.Compact(c.blocks)
	c.distinct = len(c.blocks)
}

// forgetBlocks empties the list of blocks, and sizes the cache for so many supernodes.
func (c *changes) forgetBlocks(supernodes int) {
	const mostRecent = 1 << 14 // 128 KiB, which the processor's own cache holds
	for _, key := range c.blocks {
		*c.recentSlot(key) = 0
	}
	c.blocks = c.blocks[:0]
	c.distinct = 0
	c.everything = false
	c.recent = graph.Grown(c.recent, min(1+32*supernodes, mostRecent))
}

func (p *Partition) createTables(set *table.Set) {
	p.memberRows = table.New(set, table.Schema[int32, int32]{
		Name: "members", Key: []string{"node"},
		Compare:    func(u, v int32) int { return strings.Compare(p.view.Name(u), p.view.Name(v)) },
		Lead:       func(v int32) uint64 { return table.LeadOf(p.view.Name(v)) },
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
	if p.changes.everything || p.OwnSuperedges {
		return
	}
	if !p.directed && a > b {
		a, b = b, a
	}
	p.changes.note(Pair{a, b})
}

// Resized returns the ids that gained or lost a member since the last Publish. Some may now be empty.
func (p *Partition) Resized() []int32 { return p.changes.resized.List() }

// Publish brings the tables members, supernodes and superedges up to date. It asks rowOf about each block
// that has edges and was changed since the last call; after Reset or loading, about all.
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
	if p.changes.everything {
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
		p.changes.dropRepeats()
		for _, key := range p.changes.blocks {
			write(int32(key>>32), p.Block(int32(key>>32), int32(key)))
		}
	}
	p.changes.forgetBlocks(p.Limit())
	p.publishMembers()
}

// PublishMembers writes the tables members and supernodes, for a caller that writes the superedges itself.
func (p *Partition) PublishMembers() {
	if p.changes.everything {
		p.markAll()
	}
	p.changes.forgetBlocks(p.Limit())
	p.publishMembers()
}

func (p *Partition) markAll() {
	for v := range p.of {
		p.changes.moved.Add(int32(v))
	}
	for _, s := range p.ids {
		p.changes.resized.Add(s)
	}
}

func (p *Partition) publishMembers() {
	for _, v := range p.changes.moved.List() {
		if s := p.of[v]; s == None {
			p.memberRows.Delete(v)
		} else {
			p.memberRows.Put(v, s)
		}
	}
	for _, s := range p.changes.resized.List() {
		if size := p.Size(s); size == 0 {
			p.supernodeRows.Delete(s)
		} else {
			p.supernodeRows.Put(s, int32(size))
		}
	}
	p.notePublished(p.changes.moved.List())
	p.changes.moved.Reset()
	p.changes.resized.Reset()
}
