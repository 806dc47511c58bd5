package uds

import (
	"bytes"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
)

// trueUtility returns a summary's utility under exact scores of the graph as it is.
func trueUtility(f *fixture, c *core) float64 {
	claim := &blocks.Claim{Of: make([]int, f.View.NodeLimit()), Size: map[int]int{}}
	for v := range f.View.Nodes() {
		claim.Of[v] = int(c.memo.partition.Of(v))
		claim.Size[claim.Of[v]]++
	}
	for pair := range recountOf(c, c.assignment()).superedges {
		claim.Superedges = append(claim.Superedges, summary.Superedge{A: int(pair.A), B: int(pair.B)})
	}
	return utilityOf(claim, f.scores())
}

func requireHonest(t *testing.T, f *fixture, c *core) {
	t.Helper()
	if truth := trueUtility(f, c); truth < c.utility()-estimateSlack {
		t.Fatalf("at %d edges the utility is %v as published, and truly %v", f.View.EdgeCount(), c.utility(), truth)
	}
}

func TestALongStreamStaysCloseToAFreshSummaryAndMovesFewMembers(t *testing.T) {
	f := newFixture(t, "importance: degree, keep: 0")
	a, c := f.build()
	var earlier []int32
	var moved, events, batches int
	f.feed(undeclared(synth.Network{Nodes: 1200, Edges: 9000, Deletions: 0.3, Seed: 1}.Events()), 100, func(change *graph.Change) {
		a.Repair(change)
		if batches++; batches%10 == 0 {
			requireHonest(t, f, c)
		}
		if f.View.EdgeCount() > 5000 {
			events += 100
			for v, was := range earlier {
				if was != c.memo.partition.Of(int32(v)) {
					moved++
				}
			}
		}
		earlier = c.assignment()
	})
	if _, fresh := f.build(); c.memo.partition.Len() > 2*fresh.memo.partition.Len() || moved > events {
		t.Errorf("the stream ends at %d supernodes, a fresh summary at %d; %d members moved in %d events", c.memo.partition.Len(), fresh.memo.partition.Len(), moved, events)
	}
}

func TestAStreamSplitsWhenUtilityFallsAndMergesWhenItReturns(t *testing.T) {
	var cliques edges
	for first := 0; first < 300; first += 25 {
		cliques = append(cliques, clique(first, 25)...)
	}
	f := load(t, "importance: uniform, keep: 0", cliques)
	a, c := f.build()
	clean := c.memo.partition.Len()
	noise := slices.DeleteFunc(randomConnected(1, 300, 500), func(e [2]int) bool { return e[0]/25 == e[1]/25 })
	f.feed(noise.events(), 20, a.Repair)
	noisy := c.memo.partition.Len()
	f.feed(deletions(noise.events()), 20, a.Repair)
	if noisy < 2*clean || c.memo.partition.Len() > clean+2 {
		t.Errorf("%d supernodes at first, %d with noise, and %d without it again", clean, noisy, c.memo.partition.Len())
	}
}

func TestSampledBetweennessIsCertified(t *testing.T) {
	for _, settings := range []string{"keep: 0", "algorithm: memoized"} {
		f := load(t, settings, randomConnected(1, 700, 500))
		c := newCore(f.Env)
		a := newAlgorithm(f.Summary.Algorithm, c)
		c.scores.takeFirst(0)
		a.compute()
		if c.finish(); c.scores.sampled.caution == 1 {
			t.Errorf("%s: the audits found no error in a small sample", settings)
		}
		requireHonest(t, f, c)
		batches := 0
		f.feed(randomConnected(2, 700, 0)[600:].events(), 2, func(change *graph.Change) {
			a.Repair(change)
			if batches++; batches%10 == 0 {
				requireHonest(t, f, c)
			}
		})
	}
}

func TestAuditsNoticeThatPathsHaveShifted(t *testing.T) {
	halves := randomConnected(1, 600, 1200)
	for _, e := range randomConnected(2, 600, 1200) {
		halves = append(halves, [2]int{e[0] + 600, e[1] + 600})
	}
	f := load(t, "keep: 0", halves)
	a, c := f.build()
	f.feed(edges{{599, 1199}}.events(), 1, a.Repair) // half of all paths now cross this edge
	f.feed(path(1199, 5).events(), 4, a.Repair)
	requireHonest(t, f, c)
}

// reload returns a summary loaded from another's saved state.
func (f *fixture) reload(t *testing.T, saved algorithm) (algorithm, *core) {
	t.Helper()
	f.Tables = &table.Set{}
	c := newCore(f.Env)
	a := newAlgorithm(f.Summary.Algorithm, c)
	if err := codec.Load(codec.Save(nil, saved.State), a.State); err != nil {
		t.Fatal(err)
	}
	return a, c
}

// On a graph this large, small batches earn too few sources for exact scores.
func TestSampledScoresSurviveRestarts(t *testing.T) {
	f := load(t, "keep: 0.05", randomConnected(1, 400, 1200))
	a, c := f.build()
	restarted, _ := f.reload(t, a)
	sampledStates := 0
	for batch := range slices.Chunk(randomConnected(2, 400, 0)[300:], 2) {
		f.feed(batch.events(), len(batch), func(change *graph.Change) {
			a.Repair(change)
			restarted.Repair(change)
		})
		if !bytes.Equal(codec.Save(nil, a.State), codec.Save(nil, restarted.State)) {
			t.Fatalf("at %d edges a restarted summary has another state", f.View.EdgeCount())
		}
		restarted, _ = f.reload(t, restarted)
		if c.scores.sampled.freshSources > 0 && c.scores.sampled.caution > 1 {
			sampledStates++
		}
	}
	if sampledStates == 0 {
		t.Error("no saved state held part of a sample")
	}
}
