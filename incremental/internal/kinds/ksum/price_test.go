package ksum

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// randomSearch returns a search on a random partition of a random graph with loops and signed weights.
func randomSearch(t *testing.T, random *rand.Rand, nodes, groups int, directed bool) (*search, *matrix) {
	g, batch := graph.New(graph.Rules{Directed: directed}), new(event.Batch)
	for range 5 * nodes {
		e := event.Event{Src: strconv.Itoa(random.IntN(nodes)), Dst: strconv.Itoa(random.IntN(nodes)), HasWeight: true, Weight: float64(random.IntN(7) - 2)}
		if err := batch.Add(&e); err != nil {
			t.Fatal(err)
		}
	}
	g.Apply(batch)
	g.Settle()
	view := g.NewView(graph.Spec{Shape: graph.Shape{Merged: true, Weighted: true}})
	settings := &config.KSum{K: groups, MinSize: 1, Part: "whole", Weighted: true}
	s := newSearch(view, blocks.New(view, new(table.Set)), settings, 1)
	// Supernode 0 is large, so that its inverse lags.
	s.adopt(func(int32) int32 { return int32(random.IntN(2) * random.IntN(groups)) }, func(e graph.Edge) int64 { return int64(e.Weight) })
	return s, newMatrix(view, settings, bounded)
}

// measured returns the squared error from the matrix itself.
func measured(s *search, m *matrix) float64 {
	group := make([]int32, len(m.nodes))
	for i, v := range m.nodes {
		group[i] = s.partition.Of(v)
	}
	_, l2 := newResidual(m, group, s.partition.Limit()).norms()
	return l2 * l2
}

func TestPricesAreTheChangeInError(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		s, m := randomSearch(t, random, 12+20*int(seed), 8, seed%2 == 0)
		for step := range 200 {
			var price float64
			before := measured(s, m)
			v, to := m.nodes[random.IntN(len(m.nodes))], s.partition.Supernodes()[random.IntN(s.partition.Len())]
			switch x := s.objective.nodePiece(v, &s.links); {
			case to == x.home:
				price = -s.objective.stayCost(&x)
				s.open()
			case s.partition.Len() > 8 && x.home != 0:
				whole := s.objective.supernodePiece(x.home)
				price = s.objective.joinCost(&whole, to)
				s.mergePair(x.home, to)
			default:
				price = s.objective.joinCost(&x, to) - s.objective.stayCost(&x)
				s.objective.move(&s.links, to)
			}
			if rise := measured(s, m) - before; math.Abs(rise-price) > 1e-8 {
				t.Fatalf("seed %d, step %d: the price was %v, but the error rose by %v", seed, step, price, rise)
			}
		}
	}
}

func TestVisitsAndTradesNeverRaiseTheError(t *testing.T) {
	for seed := range uint64(6) {
		s, m := randomSearch(t, rand.New(rand.NewPCG(seed, 0)), 60, 12, seed%2 == 0)
		traded := false
		s.minSize = 1 + int(seed%3)
		s.enforceMinSize(s.partition.Supernodes())
		for i, v := range slices.Repeat(m.nodes, 2) {
			before := measured(s, m)
			gain, splitGain := s.visit(v, 0), s.trySplits(1, math.MaxInt32)
			traded = traded || splitGain > 0
			if fall := before - measured(s, m); gain < 0 || splitGain < 0 || math.Abs(fall-gain-splitGain) > 1e-3 || s.partition.Len() > s.k {
				t.Fatalf("seed %d, step %d: gains %v and %v, but the error fell by %v, with %d supernodes", seed, i, gain, splitGain, fall, s.partition.Len())
			}
		}
		if !traded {
			t.Errorf("seed %d: no split was kept", seed)
		}
	}
}

func TestMiddleIsTheMeanOrTheMedian(t *testing.T) {
	for _, values := range [][]float64{{0, 0, 3}, {0, 2, 3}, {-4, -1, 0}, {-1, 0, 5}, {-3, -2, 1, 4, 5}, {-3, 0, 0, 0, 5}, {7}} {
		var entries []entry
		sum := 0.0
		for _, x := range values {
			if sum += x; x != 0 {
				entries = append(entries, entry{value: x})
			}
		}
		median, mean := normL1.middle(entries, len(values)), normL2.middle(entries, len(values))
		if median != values[len(values)/2] || mean != sum/float64(len(values)) {
			t.Errorf("%v: median %v and mean %v", values, median, mean)
		}
	}
}

func TestSparseAndSketchedDistances(t *testing.T) {
	for _, p := range []norm{normL1, normL2} {
		random := rand.New(rand.NewPCG(3, 0))
		_, m := randomSearch(t, random, 300, 2, true)
		all, width := m.points(p), sketchWidth(len(m.rows))
		s := newSketch(all.rows.times(stableMatrix(len(all.byCoordinate)*width, p, random), width), all.lengths, p)
		distances, ratios := make([]float64, len(all.rows)), []float64(nil)
		all.distancesFrom(0, distances)
		for i := 1; i < len(all.rows); i++ {
			difference, want := slices.Clone(all.rows[0]), 0.0
			for _, e := range all.rows[i] {
				difference = append(difference, entry{e.column, -e.value})
			}
			for _, e := range summed(difference) {
				want += p.of(e.value)
			}
			if distances[i] != want {
				t.Fatalf("l%d: the distance to point %d is %v, not %v", p, i, distances[i], want)
			}
			ratios = append(ratios, s.distance(0, int32(i))/want)
		}
		// The sketch has a scale of its own, so a factor of 2 either way is one of 4 between two ratios.
		if slices.Max(ratios) > 4*slices.Min(ratios) {
			t.Errorf("l%d: estimates over distances range from %v to %v", p, slices.Min(ratios), slices.Max(ratios))
		}
	}
}
