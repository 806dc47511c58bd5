package uds_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

func settings(keys string) string { return "summaries: [{name: s, kind: uds, " + keys + "}]" }

// bruteUtility is Algorithm 1 with uniform importance, pair by pair.
func bruteUtility(t enginetest.T, doc *summary.Document, view *enginetest.View) float64 {
	of, joined := map[string]int{}, map[[2]int]bool{}
	for _, m := range enginetest.Rows[summary.Member](t, doc, "members") {
		of[m.Node] = m.Supernode
	}
	for _, e := range enginetest.Rows[summary.Superedge](t, doc, "superedges") {
		joined[[2]int{e.A, e.B}], joined[[2]int{e.B, e.A}] = true, true
	}
	all, wrong := map[bool]float64{}, map[bool]float64{} // by whether the pair has an edge
	for i, u := range view.IDs {
		for _, v := range view.IDs[:i] {
			edge := slices.Contains(view.Out[u], v) || slices.Contains(view.Out[v], u)
			if all[edge]++; edge != joined[[2]int{of[u], of[v]}] {
				wrong[edge]++
			}
		}
	}
	return max(0, 1-wrong[true]/max(1, all[true])-wrong[false]/max(1, all[false]))
}

func TestUniformUtilityIsExactAndNeverUnderTheThreshold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		threshold := rapid.SampledFrom([]float64{0, 0.3, 0.7, 0.9, 0.99, 1}).Draw(t, "threshold")
		algorithm := rapid.SampledFrom([]string{"keep: 0", "keep: 0.3", "keep: 4", "algorithm: memoized", "algorithm: exhaustive"}).Draw(t, "algorithm")
		stream := enginetest.Draw(t)
		stream.EdgeLabels = []string{"a", "b"}
		enginetest.Run(t, settings(fmt.Sprintf("importance: uniform, threshold: %v, %s", threshold, algorithm)), stream.Generate(),
			func(doc *summary.Document, view *enginetest.View) {
				if want := bruteUtility(t, doc, view); math.Abs(doc.Stat("utility")-want) > 1e-9 || doc.Stat("utility") < threshold {
					t.Fatalf("seq %d: the utility is %v as published and %v by brute force", doc.Seq, doc.Stat("utility"), want)
				}
			})
	})
}

func TestEverySettingSurvivesHostileStreamsAndRestarts(t *testing.T) {
	for seed, keys := range []string{
		"", "keep: 0.2, weighted: true", "keep: 1000", "threshold: 0", "importance: uniform, weighted: true", "importance: degree, threshold: 0.7",
		"importance: pagerank, node_labels: [x]", "importance: eigenvector", "importance: current-flow", "importance: communicability",
		"importance: communicability-betweenness", "algorithm: memoized", "algorithm: exhaustive, weighted: true",
	} {
		for _, nodes := range []int{6, 40} {
			stream := enginetest.Stream{Seed: uint64(seed), Nodes: nodes, Batches: 25, Weights: true, Hostile: true, NodeLabels: []string{"x", "y"}}
			t.Run(fmt.Sprint(keys, " on ", nodes), func(t *testing.T) { enginetest.Run(t, settings(keys), stream.Generate(), nil) })
		}
	}
}

func TestThresholdOneIsLossless(t *testing.T) {
	for seed, keys := range []string{"keep: 0", "keep: 0.1, weighted: true", "importance: eigenvector", "algorithm: memoized"} {
		stream := enginetest.Stream{Seed: uint64(seed), Nodes: 80, Batches: 40, BatchSize: 8, Weights: true}
		enginetest.Run(t, settings("threshold: 1, "+keys), stream.Generate(), func(doc *summary.Document, view *enginetest.View) {
			if bruteUtility(t, doc, view) != 1 {
				t.Fatalf("%s, seq %d: the summary does not reconstruct the graph", keys, doc.Seq)
			}
		})
	}
}

// village is a clique of four, and two hubs that share three leaves.
const village = "a-b a-c a-d b-c b-d c-d d-g g-x g-y g-z h-x h-y h-z"

func batchOf(edges string) *event.Batch {
	var events []event.Event
	for edge := range strings.FieldsSeq(edges) {
		src, dst, _ := strings.Cut(edge, "-")
		events = append(events, event.Event{Op: event.InsertEdge, Src: src, Dst: dst})
	}
	return enginetest.Batch(events...)
}

func summarize(t *testing.T, keys, edges string) (*incremental.Engine, *config.Config, *summary.Document) {
	t.Helper()
	engine, cfg := enginetest.NewEngine(t, settings(keys))
	engine.Apply(batchOf(edges))
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	return engine, cfg, doc
}

func TestQuestions(t *testing.T) {
	engine, cfg, doc := summarize(t, "threshold: 1", village)
	for question, want := range map[string]string{
		"supernode y":  "y is in supernode #3, which has 2 superedges and 3 members: x, y, z\n",
		"neighbours b": "b has 3 neighbours in the reconstructed graph: a, c, d\n",
		"top 2":        "  1. g: 1.397, with 4 edges\n  2. d: 1.271, with 4 edges\n",
		"link x z":     "x and z share a community, so a link is predicted. No superedge covers the pair.\n",
		"link d g":     "d and g lie in different communities, so no link is predicted. A superedge covers the pair.\n",
		"supernode q":  `the summary has no node "q"`,
		"degree g":     "g stands alone, and has 4 edges under its superedges. Any lost ones come on top.\n",
		"degree x":     "x is one of 3 members of #3, which have a mean of 2.0 edges under its superedges. Any lost ones come on top.\n",
		"top many":     `"many" is no count of nodes; give a whole number of 1 or more`,
		"link a a":     `a link needs two different nodes, not "a" twice`,
		"curve 0.5,2":  `"2" is not a threshold; give numbers from 0 to 1, such as 0.8,0.9`,
	} {
		words := strings.Fields(question)
		answer, err := engine.Ask(cfg, doc, words[0], words[1:])
		if err != nil {
			answer = err
		}
		if got := fmt.Sprint(answer); got != want {
			t.Errorf("%s: got %q; want %q", question, got, want)
		}
	}
}

func TestTheCurveRunsFromOneSupernodeToTheLosslessSummary(t *testing.T) {
	engine, cfg, doc := summarize(t, "keep: 0", village)
	answer, err := engine.Ask(cfg, doc, "curve", []string{"1,0,0.7"})
	enginetest.Must(t, err)
	encoded, err := json.Marshal(answer)
	enginetest.Must(t, err)
	var points []struct{ Threshold, Utility, Supernodes float64 }
	enginetest.Must(t, json.Unmarshal(encoded, &points))
	if len(points) != 3 || points[0].Supernodes != 1 || points[1].Supernodes > 3 || points[1].Utility < 0.7 || points[2].Supernodes != 5 {
		t.Errorf("the curve is %+v", points)
	}
}

func TestVerifyFindsFalseClaims(t *testing.T) {
	engine, cfg, doc := summarize(t, "threshold: 1", village)
	verdict, err := engine.Verify(cfg, doc)
	enginetest.Must(t, err)
	for _, figure := range []string{"utility", "top_k_utility", "link_prediction_utility"} {
		if verdict.Figures[figure] != 1 || len(verdict.Faults) > 0 {
			t.Errorf("a lossless summary has %s %v and the faults %q", figure, verdict.Figures[figure], verdict.Faults)
		}
	}
	for fault, tamper := range map[string]func(*summary.Document, *config.UDS){
		"fresh scores give":   func(d *summary.Document, _ *config.UDS) { d.Tables["superedges"] = d.Tables["superedges"][1:] },
		"under the threshold": func(d *summary.Document, _ *config.UDS) { d.Stats["utility"] = 0.95 },
		"stats.reduction":     func(d *summary.Document, _ *config.UDS) { d.Stats["reduction"] = 0.9 },
		"stats.edges_kept":    func(d *summary.Document, _ *config.UDS) { d.Stats["edges_kept"] = 0.9 },
		"claims 7 edges": func(d *summary.Document, _ *config.UDS) {
			d.Tables["superedges"] = append([]json.RawMessage{[]byte(`{"a":0,"b":0,"edges":7}`)}, d.Tables["superedges"][1:]...)
		},
		"is not faithful": func(d *summary.Document, s *config.UDS) { d.Tables["superedges"], s.Faithful = nil, new(true) },
		"keep asks for 4": func(_ *summary.Document, s *config.UDS) { s.Keep = 4 },
	} {
		forged := *doc
		forged.Stats, forged.Tables = maps.Clone(doc.Stats), maps.Clone(doc.Tables)
		_, cfg := enginetest.NewEngine(t, settings("threshold: 1"))
		tamper(&forged, cfg.Summaries[0].Settings.(*config.UDS))
		verdict, err := engine.Verify(cfg, &forged)
		if enginetest.Must(t, err); !strings.Contains(strings.Join(verdict.Faults, "\n"), fault) {
			t.Errorf("the faults are %q; want one with %q", verdict.Faults, fault)
		}
	}
}

func TestKeptNodesFollowPageRank(t *testing.T) {
	engine, _, _ := summarize(t, "keep: 1, threshold: 0", village)
	for _, step := range []struct{ edges, top string }{{"", "g"}, {"a-p a-q", "a"}} {
		engine.Apply(batchOf(step.edges))
		doc, err := engine.Document("s")
		enginetest.Must(t, err)
		answer, err := incremental.Ask(doc, "supernode", []string{step.top})
		if enginetest.Must(t, err); !strings.HasSuffix(fmt.Sprint(answer), ": "+step.top+"\n") || doc.Stat("supernodes") != 2 {
			t.Errorf("of %v supernodes, %v", doc.Stat("supernodes"), answer)
		}
	}
}

func TestAGraphPastALimitIsRefused(t *testing.T) {
	var star strings.Builder
	for leaf := range 2000 {
		fmt.Fprintf(&star, "hub-%d ", leaf)
	}
	for keys, want := range map[string]string{
		"algorithm: exhaustive":    "summary s: algorithm exhaustive takes at most 1000 nodes, and the graph has 2010; memoized makes the same merges at any size",
		"importance: current-flow": "summary s: importance current-flow takes at most 2000 nodes, and the graph has 2010; use betweenness or eigenvector",
	} {
		engine, _, _ := summarize(t, keys, village)
		if err := engine.Apply(batchOf(star.String()))[0].Failure; fmt.Sprint(err) != want {
			t.Errorf("%s: the failure is %q", keys, err)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for keys, want := range map[string]string{
		"threshold: 1.5":                 "threshold: is 1.5",
		"importance: pagrank":            `did you mean "pagerank"`,
		"keep: 2.5":                      "keep: is 2.5",
		"keep: -1":                       "keep: is -1",
		"keep: 0.1, algorithm: memoized": "keep: applies to algorithm search only",
	} {
		if _, err := config.Parse([]byte(settings(keys))); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: the error is %v; want one with %q", keys, err, want)
		}
	}
}
