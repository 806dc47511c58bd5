package blocks_test

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

type sums map[blocks.Pair][2]int64

// subject is a partition with its tables, and the blocks as Observe reported them.
type subject struct {
	*blocks.Partition
	view       *graph.View
	tables     table.Set
	superedges *table.Table[blocks.Pair, [2]int64]
	observed   sums
}

func newSubject(view *graph.View) *subject {
	s := &subject{view: view}
	s.Partition = blocks.New(view, &s.tables)
	s.superedges = table.New(&s.tables, blocks.Superedges(func(row *table.Row, sum [2]int64) { row.Int("value", sum[1]) }))
	s.Observe = func(a int32, before, after blocks.Link) {
		s.add(s.observed, a, after.Other, int64(after.Count-before.Count), after.Value-before.Value)
	}
	return s
}

func (s *subject) add(to sums, a, b int32, count, value int64) {
	if !s.view.Directed() && a > b {
		a, b = b, a
	}
	key := blocks.Pair{A: a, B: b}
	if to[key] = [2]int64{to[key][0] + count, to[key][1] + value}; to[key] == [2]int64{} {
		delete(to, key)
	}
}

func (s *subject) publish() {
	blocks.Publish(s.Partition, s.superedges, func(_ int32, link blocks.Link) ([2]int64, bool) {
		return [2]int64{int64(link.Count), link.Value}, true
	})
}

func halves(e graph.Edge) int64 { return int64(2 * e.Weight) }

func (s *subject) recount() (all sums, loops map[int32]int64) {
	all, loops = sums{}, map[int32]int64{}
	for e := range s.view.Edges() {
		if a, b := s.Of(e.Src), s.Of(e.Dst); a != blocks.None && b != blocks.None {
			if s.add(all, a, b, 1, halves(e)); e.Src == e.Dst {
				loops[a] += halves(e)
			}
		}
	}
	return all, loops
}

func (s *subject) step(change *graph.Change, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 1))
	s.observed = sums{}
	s.Apply(change, halves)
	for v := range s.view.Nodes() {
		switch roll := random.IntN(20); {
		case s.Len() == 0 || roll < 2:
			s.Move(v, s.Spare())
		case roll < 3:
			s.Move(v, blocks.None)
		case roll < 7:
			s.Move(v, s.Supernodes()[random.IntN(s.Len())])
		}
	}
	for range random.IntN(8) {
		if ids := s.Supernodes(); len(ids) > 2 {
			s.Merge(ids[0], ids[1+random.IntN(len(ids)-1)])
		}
	}
	if seed%10 == 9 {
		s.Reset(s.Of, halves)
	}
	s.publish()
}

func (s *subject) check(t *testing.T, before sums) sums {
	t.Helper()
	want, loops := s.recount()
	out, in, members := sums{}, sums{}, 0
	for _, a := range s.Supernodes() {
		for _, link := range s.Out(a) {
			if s.view.Directed() || a <= link.Other {
				s.add(out, a, link.Other, int64(link.Count), s.Block(a, link.Other).Value)
			}
		}
		for _, link := range s.In(a) {
			if s.view.Directed() || a >= link.Other {
				s.add(in, link.Other, a, int64(link.Count), link.Value)
			}
		}
		members += s.Size(a)
		if s.Loops(a) != loops[a] || s.Size(a) == 0 || slices.ContainsFunc(s.Members(a), func(v int32) bool { return s.Of(v) != a }) {
			t.Fatalf("supernode %d has loops %d, not %d, or wrong members %v", a, s.Loops(a), loops[a], s.Members(a))
		}
	}
	for key, sum := range before {
		s.add(s.observed, key.A, key.B, sum[0], sum[1])
	}
	if !maps.Equal(out, want) || !maps.Equal(in, want) || !maps.Equal(s.observed, want) {
		t.Fatalf("the blocks are\n%v\nbut Out gives\n%v\nIn\n%v\nand Observe\n%v", want, out, in, s.observed)
	}
	for key, sum := range want {
		if row, _ := s.superedges.Get(key); row != sum || s.superedges.Len() != len(want) {
			t.Fatalf("row %v of %d is %v; want %v of %d", key, s.superedges.Len(), row, sum, len(want))
		}
	}
	if rows := s.tables.Snapshot(); rows[0].Upsert.Len() != members || rows[1].Upsert.Len() != s.Len() {
		t.Fatalf("%d member rows and %d supernode rows; want %d and %d", rows[0].Upsert.Len(), rows[1].Upsert.Len(), members, s.Len())
	}
	return want
}

func TestBlocksFollowEventsMovesMergesAndRestarts(t *testing.T) {
	for seed := range uint64(6) {
		g := graph.New(graph.Rules{Directed: seed%2 == 0})
		view := g.NewView(graph.Spec{Shape: graph.Shape{Merged: true, Weighted: true}})
		steady, restarted, before := newSubject(view), newSubject(view), sums{}
		stream := enginetest.Stream{Seed: seed, Nodes: 20 + 25*int(seed), Batches: 40, BatchSize: 200, Weights: true, Hostile: true, EdgeLabels: []string{"a", "b"}}
		for i, batch := range stream.Generate() {
			g.Apply(batch)
			change := view.Follow()
			steady.step(change, uint64(i))
			restarted.step(change, uint64(i))
			before = steady.check(t, before)
			view.Settle()
			g.Settle()

			saved := codec.Save(nil, restarted.State)
			restarted = newSubject(view)
			enginetest.Must(t, codec.Load(saved, restarted.State))
			if restarted.publish(); !bytes.Equal(saved, codec.Save(nil, steady.State)) || restarted.tables.Digest() != steady.tables.Digest() {
				t.Fatalf("seed %d, batch %d: restarts changed the partition", seed, i)
			}
		}
	}
}
