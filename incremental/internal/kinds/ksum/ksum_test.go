package ksum_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

var algorithms = []string{"search", "s2l", "s2a", "sketch", "cut"}

// setup is one choice of settings.
type setup struct {
	algorithm, norm, part string
	k, minSize            int
	directed, weighted    bool
}

func plain(algorithm string, k int) setup {
	return setup{algorithm: algorithm, k: k, norm: "l2", part: "whole", minSize: 1}
}

func (s setup) yaml() string {
	return fmt.Sprintf("graph: {directed: %v}\nsummaries: [{name: s, kind: ksum, algorithm: %s, k: %d, norm: %s, part: %s, min_size: %d, weighted: %v}]",
		s.directed, s.algorithm, s.k, s.norm, s.part, s.minSize, s.weighted)
}

// dense returns the summarized matrix by its definition, in the order of view.IDs.
func (s setup) dense(view *enginetest.View) [][]float64 {
	a, m := zeros(len(view.IDs)), zeros(len(view.IDs))
	for e, weight := range view.Weights {
		i, j := slices.Index(view.IDs, e.Src), slices.Index(view.IDs, e.Dst)
		if a[i][j] += weight; !s.weighted {
			a[i][j] = 1
		}
		if !s.directed {
			a[j][i] = a[i][j]
		}
	}
	for i := range a {
		for j := range a {
			m[i][j] = map[string]float64{"whole": a[i][j], "symmetric": (a[i][j] + a[j][i]) / 2, "skew": (a[i][j] - a[j][i]) / 2}[s.part]
		}
	}
	return m
}

func zeros(n int) [][]float64 {
	m := make([][]float64, n)
	for i := range m {
		m[i] = make([]float64, n)
	}
	return m
}

// residual returns the matrix less the document's lifted matrix, and each block's sum as the matrix gives it.
func residual(t enginetest.T, doc *summary.Document, m [][]float64) (rest [][]float64, sums map[[2]int]float64) {
	members, size := enginetest.Rows[summary.Member](t, doc, "members"), map[int]float64{}
	rest, sums = zeros(len(m)), map[[2]int]float64{}
	for i, u := range members {
		size[u.Supernode]++
		for j, v := range members {
			sums[[2]int{u.Supernode, v.Supernode}] += m[i][j]
		}
	}
	for i, u := range members {
		for j, v := range members {
			rest[i][j] = m[i][j] - sums[[2]int{u.Supernode, v.Supernode}]/(size[u.Supernode]*size[v.Supernode])
		}
	}
	return rest, sums
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

// check compares a document with the dense matrix.
func (s setup) check(t enginetest.T, doc *summary.Document, view *enginetest.View) {
	t.Helper()
	rest, sums := residual(t, doc, s.dense(view))
	l1, squares := 0.0, 0.0
	for _, x := range slices.Concat(rest...) {
		l1, squares = l1+math.Abs(x), squares+x*x
	}
	keepsL1 := !s.weighted || s.norm == "l1" || s.algorithm != "search"
	if !near(doc.Stat("l2"), math.Sqrt(squares)) || keepsL1 != (doc.Stats["l1"] != nil) || keepsL1 && !near(doc.Stat("l1"), l1) {
		t.Fatalf("seq %d: stats are %v; want l1 %v and l2 %v", doc.Seq, doc.Stats, l1, math.Sqrt(squares))
	}
	for _, e := range enginetest.Rows[summary.Superedge](t, doc, "superedges") {
		if e.Weight == 0 || e.Weight != sums[[2]int{e.A, e.B}] {
			t.Fatalf("seq %d: superedge %v should weigh %v", doc.Seq, e, sums[[2]int{e.A, e.B}])
		}
		if delete(sums, [2]int{e.A, e.B}); !s.directed {
			delete(sums, [2]int{e.B, e.A})
		}
	}
	for pair, weight := range sums {
		if weight != 0 {
			t.Fatalf("seq %d: superedge %v of weight %v is missing", doc.Seq, pair, weight)
		}
	}
	supernodes := enginetest.Rows[summary.Supernode](t, doc, "supernodes")
	if len(supernodes) > s.k || len(supernodes) > 1 && slices.ContainsFunc(supernodes, func(n summary.Supernode) bool { return n.Size < s.minSize }) {
		t.Fatalf("seq %d: supernodes %v break k %d or min_size %d", doc.Seq, supernodes, s.k, s.minSize)
	}
}

func (s setup) run(t enginetest.T, batches ...*event.Batch) *summary.Document {
	t.Helper()
	var last *summary.Document
	enginetest.Run(t, s.yaml(), batches, func(doc *summary.Document, view *enginetest.View) {
		s.check(t, doc, view)
		last = doc
	})
	return last
}

func TestEveryStateIsExact(t *testing.T) {
	for _, algorithm := range algorithms {
		t.Run(algorithm, rapid.MakeCheck(func(t *rapid.T) {
			s := plain(algorithm, rapid.IntRange(1, 9).Draw(t, "k"))
			s.norm = rapid.SampledFrom([]string{"l2", "l1"}).Draw(t, "norm")
			s.minSize = rapid.SampledFrom([]int{1, 1, 2, 3}).Draw(t, "min_size")
			s.directed, s.weighted = rapid.Bool().Draw(t, "directed"), rapid.Bool().Draw(t, "weighted")
			if algorithm != "search" {
				s.part = rapid.SampledFrom([]string{"whole", "symmetric", "skew"}).Draw(t, "part")
			}
			stream := enginetest.Draw(t)
			stream.Weights, stream.EdgeLabels = true, []string{"a", "b"}
			s.run(t, stream.Generate()...)
		}))
	}
}

func TestLongStreamsStayExact(t *testing.T) {
	for i := range 8 {
		s := plain("search", 6+4*i)
		s.directed, s.weighted, s.minSize = i&1 != 0, i&2 != 0, 1+i&4
		s.run(t, enginetest.Stream{Seed: uint64(i), Nodes: 90, Batches: 30, BatchSize: 60, Weights: true, Hostile: true}.Generate()...)
	}
}
