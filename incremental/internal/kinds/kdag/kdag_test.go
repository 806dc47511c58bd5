package kdag_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// settingsFor returns one summary for each algorithm, named after it.
func settingsFor(shared string, algorithms ...string) string {
	settings := "summaries:\n"
	for _, algorithm := range algorithms {
		settings += fmt.Sprintf("  - {name: %s, kind: kdag, algorithm: %[1]s, %s}\n", algorithm, shared)
	}
	return settings
}

func weigh(node string, weight float64) event.Event {
	return event.Event{Op: event.SetNode, Node: node, Attrs: []event.Attr{{Name: "w", Value: event.Number(weight)}}}
}

// runningExample is the paper's Figure 2.
func runningExample() []*event.Batch {
	var events []event.Event
	for _, ends := range strings.Fields("12 13 23 24 25 35 36 37") {
		events = append(events, event.Event{Src: "v" + ends[:1], Dst: "v" + ends[1:]})
	}
	for i, weight := range []float64{1, 0, 24, 42, 18, 6, 6} {
		events = append(events, weigh(fmt.Sprint("v", i+1), weight))
	}
	events = append(events, event.Event{Op: event.SetNode, Node: "v2", Attrs: []event.Attr{{Name: "name", Value: event.Text("flu")}}})
	return []*event.Batch{enginetest.Batch(events...)}
}

func TestRunningExample(t *testing.T) {
	greedy := []summary.Pick{{Node: "v2", Rank: 1, Gain: 46, Weight: 54, Name: "flu", Caption: "flu"}, {Node: "v4", Rank: 2, Gain: 21, Weight: 42, Parent: "v2"}}
	best := []summary.Pick{{Node: "v4", Rank: 1, Gain: 42, Weight: 42}, {Node: "v3", Rank: 2, Gain: 39, Weight: 54}}
	enginetest.Run(t, settingsFor("k: 2, weight: w", "inc", "greedy", "pcgs", "ext"), runningExample(), func(doc *summary.Document, _ *enginetest.View) {
		want, score := greedy, 67.0
		if doc.Summary == "ext" {
			want, score = best, 81
		}
		if got := rankedRows(t, doc); !slices.Equal(got, want) || doc.Stat("score") != score {
			t.Errorf("%s picks %v and scores %v, want %v and %v", doc.Summary, got, doc.Stat("score"), want, score)
		}
	})
}

func checkedByReference(t *testing.T, settings string, batches []*event.Batch, check func(*summary.Document, *reference)) {
	t.Helper()
	_, cfg := enginetest.NewEngine(t, settings)
	enginetest.Run(t, settings, batches, func(doc *summary.Document, view *enginetest.View) {
		r := newReference(view, cfg.Summaries[0].Settings.(*config.KDAG))
		if score := r.score(r.picksOf(t, doc)); math.Abs(score-doc.Stat("score")) > tolerance || int(doc.Stat("cyclic")) != r.cyclic() {
			t.Fatalf("%s\nscores %v, with %d nodes on cycles", enginetest.Encode(t, doc), score, r.cyclic())
		}
		check(doc, r)
	})
}

func TestEveryBatchMatchesPlainGreedy(t *testing.T) {
	weights := []string{"weight: score", "reverse: true", "weight_edges: has, reverse: true", "weight: '@in'", "weight: score, node_labels: [term]"}
	for seed := range 90 {
		correlation := []string{"inverse", "linear", "exponential"}[seed%3]
		shared := fmt.Sprintf("k: %d, correlation: %s, %s", 1+seed%7*2, correlation, weights[seed%len(weights)])
		settings := fmt.Sprintf("graph: {directed: %t}\n", seed%11 > 0) + settingsFor(shared, "inc", "greedy", "pcgs", "ext")
		stream := enginetest.Stream{Seed: uint64(seed), Nodes: 8 + seed%17, Batches: 25, BatchSize: 2 + seed%9, Acyclic: seed%4 > 0, Hostile: seed%2 == 0,
			NodeLabels: []string{"term", "term", "term", "other"}, EdgeLabels: []string{"is_a", "part_of", "has"}}
		checkedByReference(t, settings, stream.Generate(), func(doc *summary.Document, r *reference) {
			got, want := r.picksOf(t, doc), r.greedy()
			if doc.Summary == "ext" && r.score(got) < r.score(want)-tolerance || doc.Summary != "ext" && !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s\ngreedy picks %v of %q", seed, enginetest.Encode(t, doc), want, r.ids)
			}
		})
	}
}

func TestExtIsOptimalOnForests(t *testing.T) {
	beatGreedy := 0
	for seed := range 300 {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		var events []event.Event
		for v := range 6 + seed%9 {
			events = append(events, weigh(fmt.Sprint(v), math.Floor(40*math.Pow(random.Float64(), 3))))
			if v > 0 && random.IntN(8) > 0 {
				events = append(events, event.Event{Src: fmt.Sprint(random.IntN(v)), Dst: fmt.Sprint(v)})
			}
		}
		shared := fmt.Sprintf("k: %d, weight: w, correlation: %s", 1+seed%4, []string{"inverse", "linear", "exponential"}[seed%3])
		checkedByReference(t, settingsFor(shared, "ext"), []*event.Batch{enginetest.Batch(events...)}, func(doc *summary.Document, r *reference) {
			if best := r.optimum(nil, 0); doc.Stat("score") < best-tolerance || doc.Stats["refined"] != true {
				t.Fatalf("seed %d: %s\nthe optimum is %v", seed, enginetest.Encode(t, doc), best)
			}
			if doc.Stat("score") > r.score(r.greedy())+tolerance {
				beatGreedy++
			}
		})
	}
	if beatGreedy == 0 {
		t.Error("greedy was optimal on every forest, so the test shows nothing")
	}
}

func document(t testing.TB, engine *incremental.Engine, name string) *summary.Document {
	t.Helper()
	doc, err := engine.Document(name)
	enginetest.Must(t, err)
	return doc
}

// Here most nodes are no contenders, trees fold, and hubs lose many children at once.
func TestAlgorithmsAgreeOnGeneratedHierarchies(t *testing.T) {
	for i, h := range []synth.Hierarchy{
		{Nodes: 2000, Edges: 6000, Updates: 2000, Deletions: 0.3},
		{Nodes: 3000, Updates: 2000, TopDown: true},
		{Nodes: 3000, Hub: true, Deletions: 0.8},
	} {
		for _, weight := range []string{"weight: count", "correlation: exponential", "weight: count, correlation: linear"} {
			engine, cfg := enginetest.NewEngine(t, settingsFor("k: 12, reverse: true, "+weight, "inc", "greedy", "pcgs"))
			for batch := range synth.Batches(h.Events(), 40+100*i) {
				if engine.Apply(batch); engine.Status().Seq%20 == 0 {
					engine = enginetest.Restart(t, cfg, engine)
				}
				want := rankedRows(t, document(t, engine, "greedy"))
				for _, name := range []string{"inc", "pcgs"} {
					if got := rankedRows(t, document(t, engine, name)); !slices.EqualFunc(got, want, samePick) {
						t.Fatalf("hierarchy %d, seq %d: %s picks\n%v\nbut greedy\n%v", i, engine.Status().Seq, name, got, want)
					}
				}
			}
		}
	}
}

func samePick(a, b summary.Pick) bool {
	if math.Abs(a.Gain-b.Gain) < tolerance {
		a.Gain = b.Gain
	}
	return a == b
}

func TestAlphaPrunesMore(t *testing.T) {
	batches := slices.Collect(synth.Batches(synth.Hierarchy{Nodes: 5000, Edges: 7000}.Events(), 1<<20))
	most := 500.0
	for _, alpha := range []int{1, 5, 1000} {
		settings := settingsFor(fmt.Sprintf("k: 10, reverse: true, weight: count, alpha: %d", alpha), "pcgs")
		left := document(t, enginetest.Run(t, settings, batches, nil), "pcgs").Stat("candidates")
		if left >= most || left < 10 {
			t.Errorf("alpha %d leaves %v candidates, want 10 or more and under %v", alpha, left, most)
		}
		most = left
	}
}

func TestExtremeWeights(t *testing.T) {
	batches := runningExample()
	for _, weight := range []float64{math.MaxFloat64, 1e18, 0.1, math.SmallestNonzeroFloat64, -1} {
		batches = append(batches, enginetest.Batch(weigh("v6", weight), weigh("v7", weight)))
	}
	engine := enginetest.Run(t, settingsFor("k: 2, weight: w", "inc", "pcgs", "ext"), batches, nil)
	if score := document(t, engine, "inc").Stat("score"); score != 63 {
		t.Errorf("the score is %v once the extremes are gone, want 63", score)
	}
}

func TestBadSettings(t *testing.T) {
	for shared, want := range map[string]string{
		"k: 0":                             "k: is 0",
		"k: 1, correlation: invers":        `did you mean "inverse"`,
		"k: 1, alpha: 0.5":                 "set it between 1 and",
		"k: 1, alpha: 2":                   "set algorithm: pcgs",
		"k: 1, weight: w, weight_edges: e": "remove one",
		"k: 1, weight_edges: e, edge_labels: [is_a]": "not in edge_labels",
	} {
		if _, err := config.Parse([]byte(settingsFor(shared, "inc"))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", shared, err, want)
		}
	}
}
