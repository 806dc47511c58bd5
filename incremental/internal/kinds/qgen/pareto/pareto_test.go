package pareto

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
)

func instancesOf(points []Point) (instances []lattice.Instance) {
	for _, p := range points {
		instances = append(instances, p.Instance)
	}
	slices.Sort(instances)
	return instances
}

// The paper's Example 5 drops q2, but 1.3 × 0.75 falls short of q2's diversity of 1.
func TestExample4(t *testing.T) {
	points := []Point{{1, 0, 1}, {2, 1, 1}, {3, 0.75, 2}, {4, 0.5, 3}}
	online, archive := NewOnline(0, 10, 0.3), Archive{}
	for _, p := range points {
		online.Offer(p)
		archive.Add(p)
	}
	fewest, _ := Fewest(Front(points), Front(points), 0.3)
	for name, got := range map[string][]Point{"front": Front(points), "archive": archive, "fewest": fewest, "online": online.Kept} {
		if !slices.Equal(instancesOf(got), []lattice.Instance{2, 3, 4}) {
			t.Errorf("%s is %v, want q2, q3 and q4", name, got)
		}
	}
	if got := Epsilon(points[2:], points); math.Abs(got-1.0/3) > 1e-12 {
		t.Errorf("q3 and q4 need ε = %v, want 1/3", got)
	}
}

func drawPoints(t *rapid.T, most int) []Point {
	points := make([]Point, rapid.IntRange(1, most).Draw(t, "points"))
	for i := range points {
		coverage := rapid.IntRange(0, 40).Draw(t, "coverage")
		points[i] = Point{lattice.Instance(i), float64(40-coverage+rapid.IntRange(0, 8).Draw(t, "diversity")) / 8, coverage}
	}
	return points
}

func TestBestReachesTheLeastEpsilonOfAnySubset(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points, k := drawPoints(t, 9), rapid.IntRange(1, 4).Draw(t, "k")
		least := math.Inf(1)
		for subset := range 1 << len(points) {
			if chosen := slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return subset>>p.Instance&1 == 0 }); len(chosen) <= k {
				least = min(least, Epsilon(chosen, points))
			}
		}
		if best := Best(Front(points), Front(points), k); len(best) == 0 || len(best) > k || Epsilon(best, points) != least {
			t.Fatalf("%v need ε = %v, and the least is %v", best, Epsilon(best, points), least)
		}
	})
}

func TestOnlineNeverUnderstatesEpsilon(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points, k, window := drawPoints(t, 60), rapid.IntRange(1, 6).Draw(t, "k"), rapid.IntRange(1, 10).Draw(t, "window")
		online, before := NewOnline(k, window, rapid.SampledFrom([]float64{0, 0.01, 0.5}).Draw(t, "epsilon")), 0.0
		for i, p := range points {
			online.Offer(p)
			if needed := Epsilon(online.Kept, points[:i+1]); needed > online.Epsilon() || online.Epsilon() < before {
				t.Fatalf("ε went from %v to %v, and %v need %v", before, online.Epsilon(), online.Kept, needed)
			}
			if before = online.Epsilon(); len(online.Kept) > k || len(online.Window) > window {
				t.Fatalf("it keeps %v, with the window %v", online.Kept, online.Window)
			}
		}
	})
}
