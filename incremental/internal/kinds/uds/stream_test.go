package uds

import (
	"bytes"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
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
	found, _ := damageOf(claim, f.scores())
	return utilityOf(found, f.View)
}

func requireHonest(t *testing.T, f *fixture, c *core) {
	t.Helper()
	if truth := trueUtility(f, c); truth < c.utility()-estimateSlack {
		t.Fatalf("at %d edges the utility is %v as published, and truly %v", f.View.EdgeCount(), c.utility(), truth)
	}
}

func TestALongStreamStaysCloseToAFreshSummaryAndMovesFewMembers(t *testing.T) {
	f := newFixture(t, "importance: degree, keep: 0, faithful: false")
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
	f := load(t, "importance: uniform, keep: 0, faithful: false", cliques)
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
	for _, settings := range []string{"keep: 0, faithful: false", "algorithm: memoized"} {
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

// blob returns a well connected graph on 1,500 nodes from the first.
func blob(first int) (all edges) {
	for _, e := range randomConnected(uint64(first), 1500, 1500) {
		all = append(all, [2]int{e[0] + first, e[1] + first})
	}
	return all
}

// In each case one edge reroutes about half of all shortest paths.
func TestAnEdgeThatReroutesManyPathsIsAuditedAtOnce(t *testing.T) {
	bridge, longWay := edges{{1400, 2900}}, append(path(3000, 12), edges{{700, 3000}, {3011, 2200}}...)
	for name, test := range map[string]struct {
		between edges
		change  iter.Seq[*event.Event]
	}{
		"a join":     {nil, bridge.events()},
		"a shortcut": {longWay, bridge.events()},
		"a cut":      {slices.Concat(longWay, bridge), deletions(bridge.events())},
	} {
		t.Run(name, func(t *testing.T) {
			f := load(t, "keep: 0, threshold: 0.9", slices.Concat(blob(0), blob(1500), test.between))
			a, c := f.build()
			f.feed(test.change, 1, func(change *graph.Change) {
				a.Repair(change)
				if c.scores.age() != 0 {
					t.Error("the scores were not taken again")
				}
			})
			requireHonest(t, f, c)
		})
	}
}

// A batch that earns a whole round goes by its audits, and not by the watch.
func TestABridgeInALargeBatchIsAudited(t *testing.T) {
	first := blob(0)
	late := len(first) / 10
	f := load(t, "keep: 0, threshold: 0.9", slices.Concat(first[:len(first)-late], blob(1500)))
	a, c := f.build()
	f.feed(slices.Concat(first[len(first)-late:], edges{{1400, 2900}}).events(), late+1, a.Repair)
	if c.scores.earned < 1 {
		t.Fatal("the batch earned no round")
	}
	requireHonest(t, f, c)
}

// Separate cliques make the graph large, and leave its exact scores cheap.
func TestALargeGraphAnswersAnAlarmOverSeveralBatches(t *testing.T) {
	all := slices.Concat(blob(0), blob(1500))
	for first := 3000; len(all) < smallGraph; first += 200 {
		all = append(all, clique(first, 200)...)
	}
	f := load(t, "keep: 0, threshold: 0.9", all)
	a, c := f.build()
	var bridge int32
	f.feed(edges{{1400, 2900}}.events(), 1, func(change *graph.Change) {
		bridge = change.Added[0].ID
		a.Repair(change)
	})
	if a.Stats()["rescoring"] != true {
		t.Fatalf("the bridge leaves the stats %v", a.Stats())
	}
	restarted, _ := f.reload(t, a)
	steps := 0
	for ; a.(*search).Unfinished() && steps < 100; steps++ {
		for _, s := range []*search{a.(*search), restarted.(*search)} {
			s.Repair(new(graph.Change))
			s.Resume()
		}
	}
	if steps < 2 || a.Stats()["rescoring"] != nil {
		t.Errorf("after %d empty batches the stats are %v", steps, a.Stats())
	}
	exact := f.scores()
	want := exact.score(bridge) / exact.mean / float64(f.View.EdgeCount())
	if got := float64(c.memo.partition.Value(bridge)) / float64(c.memo.damage.total); got < 0.75*want {
		t.Errorf("the bridge has %v of the importance; want %v", got, want)
	}
	if !bytes.Equal(codec.Save(nil, a.State), codec.Save(nil, restarted.State)) {
		t.Error("a restarted summary has another state")
	}
	requireRecount(t, c)
	requireHonest(t, f, c)
}

func TestAnAlarmAmongManyNodesWithoutEdgesEndsSoon(t *testing.T) {
	people := synth.Network{Nodes: 2 * smallGraph}
	f := newFixture(t, "keep: 0, threshold: 0.9").feed(people.Events(), people.Nodes, nil)
	f.feed(slices.Concat(path(0, 30), path(30, 30)).events(), 100, nil)
	a, _ := f.build()
	f.feed(edges{{29, 30}}.events(), 1, a.Repair)
	steps := 0
	for s := a.(*search); s.Unfinished() && steps < 100; steps++ {
		s.Repair(new(graph.Change))
		s.Resume()
	}
	if steps == 0 || steps > 2*hurriedRounds {
		t.Errorf("it took %d empty batches", steps)
	}
}

func TestAJoinIsNoticedAfterThePartsHaveComeApart(t *testing.T) {
	bridge := edges{{1400, 2900}}
	f := load(t, "keep: 0, threshold: 0.9", slices.Concat(blob(0), blob(1500), bridge))
	a, c := f.build()
	f.feed(deletions(bridge.events()), 1, a.Repair)
	f.feed(edges{{1300, 2800}}.events(), 1, a.Repair)
	requireHonest(t, f, c)
}

// No batch of ordinary edges does a round at once, and yet the scores stay young and the utility honest.
func TestRoundsAreSpreadOverSmallBatches(t *testing.T) {
	for _, importance := range []string{"betweenness", "degree", "pagerank"} {
		all := randomConnected(1, 800, 4000)
		f := load(t, "threshold: 0.9, importance: "+importance, all[:3800])
		a, c := f.build()
		inPass, atOnce := 0, 0
		f.feed(all[3800:].events(), 2, func(change *graph.Change) {
			a.Repair(change)
			if c.scores.pass.active {
				inPass++
			}
			if c.scores.earned > 0 && c.scores.age() == 0 && c.scores.pass == (pass{}) {
				atOnce++
			}
			if c.scores.age() > 4*c.scores.interval() {
				t.Fatalf("%s: the scores have the age %v", importance, c.scores.age())
			}
		})
		if inPass < 50 || atOnce > 5 {
			t.Errorf("%s: of 500 batches, %d ended within a pass and %d did a round at once", importance, inPass, atOnce)
		}
		requireRecount(t, c)
		requireHonest(t, f, c)
	}
}

// The generated network has communities, which show only once it is dense. The supernodes that formed while it
// was sparse must give way to them.
func TestAGrowingGraphFindsItsCommunities(t *testing.T) {
	f := newFixture(t, "threshold: 0.9, importance: degree")
	a, c := f.build()
	f.feed(synth.Network{Nodes: 6000, Edges: 60_000, Seed: 1}.Events(), 1000, a.Repair)
	requireRecount(t, c)
	_, fresh := f.build()
	if got, want := c.memo.superedges.Len(), fresh.memo.superedges.Len(); got > 2*want {
		t.Errorf("the stream ends at %d superedges, and a fresh summary at %d", got, want)
	}
}

// The clique has over three quarters of the edges, so the four stars could share one supernode and lose theirs.
func TestAFaithfulSummaryKeepsLooseNodesWithTheirCommunity(t *testing.T) {
	all := clique(1000, 60)
	for first := 0; first < 400; first += 100 {
		for leaf := 1; leaf < 100; leaf++ {
			all = append(all, [2]int{first, first + leaf})
		}
	}
	f := load(t, "threshold: 0, faithful: true, keep: 0, importance: uniform", all)
	_, c := f.build()
	for _, a := range c.memo.partition.Supernodes() {
		if size := c.memo.partition.Size(a); size > 160 {
			t.Errorf("a supernode of %d nodes holds more than one star", size)
		}
	}
}

func TestAClusterStaysWithinACommunity(t *testing.T) {
	a, _ := load(t, "keep: 0, threshold: 0", slices.Concat(clique(0, 8), clique(8, 8), edges{{0, 8}, {1, 9}})).build()
	s := a.(*search)
	for seed := range int32(8) {
		cluster := s.regrouper.grow(seed, 8)
		slices.Sort(cluster)
		if !slices.Equal(cluster, upTo(8)) {
			t.Errorf("the cluster around node %d is %v", seed, cluster)
		}
	}
}

// A stream of papers adds cliques, in which ranks change quickly.
func TestKeptNodesStayFreshOnAStreamOfCliques(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var all edges
	for paper := range 1200 {
		authors := make([]int, 2+random.IntN(4))
		for i := range authors {
			authors[i] = max(0, paper+10-int(60*random.ExpFloat64()))
			for _, other := range authors[:i] {
				all = append(all, [2]int{other, authors[i]})
			}
		}
	}
	f := newFixture(t, "threshold: 0.9, importance: degree, keep: 0.1")
	a, c := f.build()
	f.feed(all.events(), 50, func(change *graph.Change) {
		a.Repair(change)
		if f.View.NodeCount() < 500 {
			return
		}
		partition := c.memo.partition
		utility := topKUtility(topTenth(&f.scores().rank), func(v int32) int { return partition.Size(partition.Of(v)) })
		if utility < 0.95 {
			t.Fatalf("at %d edges top_k_utility is %v", f.View.EdgeCount(), utility)
		}
	})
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
	f := load(t, "keep: 0.05", randomConnected(1, 400, 4000))
	a, c := f.build()
	restarted, _ := f.reload(t, a)
	sampledStates := 0
	for batch := range slices.Chunk(randomConnected(2, 400, 0)[300:], 1) {
		f.feed(batch.events(), len(batch), func(change *graph.Change) {
			a.Repair(change)
			restarted.Repair(change)
		})
		if !bytes.Equal(codec.Save(nil, a.State), codec.Save(nil, restarted.State)) {
			t.Fatalf("at %d edges a restarted summary has another state", f.View.EdgeCount())
		}
		restarted, _ = f.reload(t, restarted)
		if c.scores.sampled.traversal.stage != idle && c.scores.sampled.fresh.sources > 0 {
			sampledStates++
		}
	}
	if sampledStates == 0 {
		t.Error("no saved state held part of a sample")
	}
}
