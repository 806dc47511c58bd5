package uds

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/internal/synth"
)

// recounted is the memo by its definition.
type recounted struct {
	damage
	blocks     map[blocks.Pair]blocks.Link
	superedges map[blocks.Pair]int32 // the edges under each
}

func recountOf(c *core, of []int32) recounted {
	r, size := recounted{blocks: map[blocks.Pair]blocks.Link{}, superedges: map[blocks.Pair]int32{}}, map[int32]int64{}
	for v := range c.view.Nodes() {
		size[of[v]]++
	}
	for e := range c.view.Edges() {
		pair := blocks.Pair{A: min(of[e.Src], of[e.Dst]), B: max(of[e.Src], of[e.Dst])}
		r.blocks[pair] = blocks.Link{Other: pair.B, Count: r.blocks[pair].Count + 1, Value: r.blocks[pair].Value + c.memo.partition.Value(e.ID)}
	}
	for pair, link := range r.blocks {
		spurious := size[pair.A]*size[pair.B] - int64(link.Count)
		if pair.A == pair.B {
			spurious = size[pair.A]*(size[pair.A]-1)/2 - int64(link.Count)
		}
		r.total += link.Value
		p := c.memo.pricesOf(pair.A, pair.B)
		if spurious == 0 || p.superedge+p.pair*float64(spurious) < float64(link.Value)+p.edge*float64(link.Count) {
			r.spurious += spurious
			r.superedges[pair] = link.Count
		} else {
			r.lostEdges += int64(link.Count)
			r.lost += link.Value
		}
	}
	return r
}

func (r recounted) loss(c *core) float64 {
	return float64(r.lost) + c.memo.prices.edge*float64(r.lostEdges) + c.memo.prices.pair*float64(r.spurious)
}

func requireRecount(t *testing.T, c *core) {
	t.Helper()
	want, got := recountOf(c, c.assignment()), map[blocks.Pair]blocks.Link{}
	var listed []uint64
	published := map[blocks.Pair]int32{}
	for key, edges := range c.memo.sortedSuperedges {
		listed = append(listed, key)
		published[blocks.Pair{A: int32(key >> 32), B: int32(key)}] = edges
	}
	if !maps.Equal(published, want.superedges) || !slices.IsSorted(listed) {
		t.Fatalf("the superedges are %v; want %v, sorted", published, want.superedges)
	}
	for _, a := range c.memo.partition.Supernodes() {
		var reach int64
		var partners []int32
		for _, link := range c.memo.partition.Out(a) {
			pair := blocks.Pair{A: min(a, link.Other), B: max(a, link.Other)}
			if a == pair.A {
				got[pair] = link
			}
			if published[pair] > 0 {
				reach, partners = reach+int64(c.memo.partition.Size(link.Other)), append(partners, link.Other)
			}
		}
		slices.Sort(partners)
		if partners = slices.DeleteFunc(partners, func(b int32) bool { return c.memo.closed[b] }); reach != c.memo.reach[a] || !slices.Equal(partners, c.memo.partners[a]) {
			t.Fatalf("supernode %d has reach %d and partners %v; want %d and %v", a, c.memo.reach[a], c.memo.partners[a], reach, partners)
		}
	}
	if c.memo.damage != want.damage || !maps.Equal(got, want.blocks) || c.memo.superedges.Len() != len(want.superedges) {
		t.Fatalf("the memo has %+v and %d blocks; a recount has %+v and %d", c.memo.damage, len(got), want.damage, len(want.blocks))
	}
}

func TestTheMemoEqualsARecountAfterAnyStream(t *testing.T) {
	for seed, settings := range []string{
		"importance: degree, keep: 0.05", "importance: uniform, keep: 0, threshold: 0.6", "threshold: 0.97, keep: 3",
		"importance: pagerank, threshold: 1", "importance: degree, algorithm: memoized",
	} {
		f := newFixture(t, settings)
		a, c := f.build()
		f.feed(undeclared(synth.Network{Nodes: 500, Edges: 1500, Deletions: 0.5, Seed: uint64(seed)}.Events()), 37, func(change *graph.Change) {
			a.Repair(change)
			requireRecount(t, c)
		})
	}
}

// scattered returns a search whose nodes lie in random supernodes.
func scattered(t *testing.T, seed uint64) *search {
	t.Helper()
	a, c := load(t, "keep: 0, importance: degree, threshold: 1", randomConnected(seed, 40, 40)).build()
	of := c.assignment()
	for v := range of {
		of[v] = c.random.Int32N(3 + 2*int32(seed))
	}
	c.adopt(of, nil, prices{pair: c.memo.prices.pair, edge: float64(seed%2) * meanValue})
	return a.(*search)
}

func TestPredictedCostsMatchARecount(t *testing.T) {
	for seed := range uint64(8) {
		s := scattered(t, seed)
		before, tolerance := recountOf(s.core, s.core.assignment()).loss(s.core), 1e-7*meanValue
		change := func(nodes []int32, to int32) float64 {
			of := s.core.assignment()
			for _, v := range nodes {
				of[v] = to
			}
			return recountOf(s.core, of).loss(s.core) - before
		}
		s.merger.lookAt(s.memo)
		for _, a := range s.partition.Supernodes() {
			v := s.partition.Members(a)[0]
			for _, b := range slices.DeleteFunc(slices.Clone(s.partition.Supernodes()), func(b int32) bool { return a == b }) {
				if got, want := s.mergeCost(blocks.Pair{A: a, B: b}, math.Inf(1)), change(s.partition.Members(a), b); math.Abs(got-want) > tolerance {
					t.Fatalf("seed %d: merging %d and %d should cost %v, and costs %v", seed, a, b, got, want)
				}
				// A move's cost leaves out the superedges that a change of size alone would flip, and those only help.
				s.mover.gather(v)
				if got, want := s.mover.costIn(b, math.Inf(1))-s.mover.costIn(a, math.Inf(1)), change([]int32{v}, b); got < want-tolerance {
					t.Fatalf("seed %d: moving %d to %d should cost %v at most, and costs %v", seed, v, b, got, want)
				}
			}
			if s.partition.Size(a) > 1 {
				if leaving, gain := s.splitter.plan(a); math.Abs(gain+change(leaving, 1000)) > tolerance {
					t.Fatalf("seed %d: splitting %d should gain %v, and gains %v", seed, a, gain, -change(leaving, 1000))
				}
			}
		}
	}
}

func TestTheOrderOfMergesIsThatOfAllTwoHopPairs(t *testing.T) {
	for seed := range uint64(10) {
		view := load(t, "", append(randomConnected(seed, 40, 5*int(seed)), path(50, 4)...)).View
		random, score := rand.New(rand.NewPCG(seed, 5)), make([]float64, view.NodeLimit())
		var pairs []blocks.Pair
		for b := range view.Nodes() {
			score[b] = random.Float64()
			for _, first := range view.Out(b) {
				pairs = append(pairs, blocks.Pair{A: first.Node, B: b})
				for _, second := range view.Out(b) {
					pairs = append(pairs, blocks.Pair{A: first.Node, B: second.Node})
				}
			}
		}
		key := func(p blocks.Pair) float64 { return score[p.A]*score[p.A] + score[p.B]*score[p.B] }
		slices.SortFunc(pairs, func(x, y blocks.Pair) int { return cmp.Compare(key(x), key(y)) })
		sets := newForest(len(score))
		want := slices.DeleteFunc(pairs, func(p blocks.Pair) bool { return !sets.unite(p.A, p.B) })
		got := mergeOrder(view, func(v int32) float64 { return score[v] })
		if !slices.EqualFunc(got, want, func(x, y blocks.Pair) bool { return x == y || x == blocks.Pair{A: y.B, B: y.A} }) {
			t.Fatalf("seed %d: the merges are\n%v\nwant\n%v", seed, got, want)
		}
	}
}

func TestThePapersAlgorithmsStopAtTheLastMergeThatFits(t *testing.T) {
	for seed := range uint64(4) {
		all := randomConnected(seed, 90, 120)
		_, c := load(t, "algorithm: memoized", all).build()
		merges, sets := mergeOrder(c.view, c.scores.ofNode), newForest(c.view.NodeLimit())
		fitting := slices.IndexFunc(merges, func(pair blocks.Pair) bool {
			sets.unite(pair.A, pair.B)
			of := make([]int32, len(sets))
			for v := range of {
				of[v] = sets.root(int32(v))
			}
			return !c.budget.allows(recountOf(c, of).damage)
		})
		if made := c.view.NodeCount() - c.memo.partition.Len(); made != fitting {
			t.Errorf("seed %d: memoized made %d merges, and %d fit", seed, made, fitting)
		}
		// The filter may err by a little, either way. What is published may only err on the safe side.
		a, c := load(t, "algorithm: exhaustive", all).build()
		proposed, made := a.(*ordered).exhaustiveRun(merges), c.view.NodeCount()-c.memo.partition.Len()
		if proposed < fitting-1 || proposed > fitting+1 || made != min(proposed, fitting) {
			t.Errorf("seed %d: exhaustive proposed %d merges and made %d, and %d fit", seed, proposed, made, fitting)
		}
	}
}

func TestAnOverfullFilterIsNoticed(t *testing.T) {
	_, c := load(t, "algorithm: memoized", randomConnected(1, 90, 120)).build()
	l := newPenaltyFilter(c, 16)
	if l.run(mergeOrder(c.view, c.scores.ofNode), 0); !l.full {
		t.Error("a filter for 16 pairs took them all")
	}
}
