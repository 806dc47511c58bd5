package uds_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// bruteCounts goes through all pairs of nodes, and requires each superedge's count to be true.
func bruteCounts(t enginetest.T, doc *summary.Document, view *enginetest.View) (edges, lost, spurious float64) {
	of, claimed, counted := map[string]int{}, map[[2]int]int{}, map[[2]int]int{}
	for _, m := range enginetest.Rows[summary.Member](t, doc, "members") {
		of[m.Node] = m.Supernode
	}
	for _, e := range enginetest.Rows[summary.Superedge](t, doc, "superedges") {
		claimed[[2]int{e.A, e.B}] = e.Edges
	}
	for i, u := range view.IDs {
		for _, v := range view.IDs[:i] {
			block := [2]int{min(of[u], of[v]), max(of[u], of[v])}
			_, joined := claimed[block]
			edge := slices.Contains(view.Out[u], v) || slices.Contains(view.Out[v], u)
			switch {
			case edge && joined:
				edges++
				counted[block]++
			case edge:
				edges++
				lost++
			case joined:
				spurious++
			}
		}
	}
	if !maps.Equal(claimed, counted) {
		t.Fatalf("seq %d: the superedges claim %v, and the graph has %v", doc.Seq, claimed, counted)
	}
	return edges, lost, spurious
}

func TestCountsAreExactAndAFaithfulSummaryKeepsItsLimits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		keys := rapid.SampledFrom([]string{"threshold: 0", "threshold: 0.5, importance: degree", "keep: 0.2", "threshold: 0.6, algorithm: memoized"}).Draw(t, "keys")
		faithful := rapid.Bool().Draw(t, "faithful")
		enginetest.Run(t, settings(fmt.Sprintf("faithful: %v, %s", faithful, keys)), enginetest.Draw(t).Generate(),
			func(doc *summary.Document, view *enginetest.View) {
				edges, lost, spurious := bruteCounts(t, doc, view)
				edges = max(1, edges)
				if math.Abs(doc.Stat("edges_kept")-(1-lost/edges)) > 1e-12 || doc.Stat("spurious_per_edge") != spurious/edges {
					t.Fatalf("seq %d: the stats are %v, with %v of %v edges lost and %v spurious pairs", doc.Seq, doc.Stats, lost, edges, spurious)
				}
				if faithful && (4*lost > edges || spurious > edges) {
					t.Fatalf("seq %d: of %v edges %v are lost, and %v pairs are spurious", doc.Seq, edges, lost, spurious)
				}
			})
	})
}

func TestFaithfulIsTheDefaultWithoutAThreshold(t *testing.T) {
	for keys, want := range map[string]bool{
		"": true, "keep: 0": true, "threshold: 0.9": false, "threshold: 0.5": false, "algorithm: memoized": false,
		"faithful: false": false, "threshold: 0.5, faithful: true": true, "algorithm: memoized, faithful: true": true,
	} {
		cfg, err := config.Parse([]byte(settings(keys)))
		enginetest.Must(t, err)
		if s := cfg.Summaries[0]; s.Settings.(*config.UDS).IsFaithful(s.Algorithm) != want {
			t.Errorf("%q: faithful is not %v", keys, want)
		}
	}
	made := config.NewSummary("s", "uds")
	uds := made.Settings.(*config.UDS)
	byDefault := uds.IsFaithful(made.Algorithm)
	uds.Threshold = 0.7
	if !byDefault || uds.IsFaithful(made.Algorithm) {
		t.Error("a program's summary should be faithful until it sets another threshold")
	}
}

// hubs has three hubs with 60, 40 and 20 leaves, among which every tenth pair is joined.
func hubs() string {
	var edges strings.Builder
	for leaf := range 120 {
		fmt.Fprintf(&edges, "hub%d-%d ", min(leaf/60+leaf/100, 2), leaf)
		for other := leaf % 10; other < leaf; other += 10 {
			fmt.Fprintf(&edges, "%d-%d ", other, leaf)
		}
	}
	return edges.String()
}

func TestTopFindsTheHubsBesideALargeSupernode(t *testing.T) {
	_, _, doc := summarize(t, "threshold: 0, keep: 3", hubs())
	answer, err := incremental.Ask(doc, "top", []string{"3"})
	enginetest.Must(t, err)
	lines := strings.Split(fmt.Sprint(answer), "\n")
	for i, edges := range []int{60, 40, 20} {
		if !strings.Contains(lines[i], fmt.Sprintf("hub%d: ", i)) || !strings.HasSuffix(lines[i], fmt.Sprintf("with %d edges", edges)) {
			t.Errorf("the top three are\n%v", answer)
		}
	}
}

func TestTheReportSaysWhenASummaryMisleads(t *testing.T) {
	for keys, want := range map[string]string{
		"threshold: 0, keep: 3":                      "Most edges are lost",
		"threshold: 0, keep: 0, importance: uniform": "Most ",
		"threshold: 0, faithful: true":               "",
	} {
		_, _, doc := summarize(t, keys, hubs())
		report, err := incremental.Report(doc)
		enginetest.Must(t, err)
		if !strings.Contains(report, want) || strings.Contains(report, "Set faithful: true") != (want != "") {
			t.Errorf("%s: the report is\n%s", keys, report)
		}
	}
}

func TestADocumentWithoutCountsIsStillVerifiedAndQueried(t *testing.T) {
	engine, cfg, doc := summarize(t, "threshold: 1", village)
	delete(doc.Stats, "edges_kept")
	delete(doc.Stats, "spurious_per_edge")
	for i, e := range enginetest.Rows[summary.Superedge](t, doc, "superedges") {
		doc.Tables["superedges"][i] = fmt.Appendf(nil, `{"a":%d,"b":%d}`, e.A, e.B)
	}
	verdict, err := engine.Verify(cfg, doc)
	enginetest.Must(t, err)
	answer, err := incremental.Ask(doc, "top", []string{"1"})
	enginetest.Must(t, err)
	if len(verdict.Faults) > 0 || fmt.Sprint(answer) != "  1. g: 1.397, with 4 edges\n" {
		t.Errorf("the faults are %q, and the top node is %q", verdict.Faults, answer)
	}
}
