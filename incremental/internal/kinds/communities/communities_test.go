package communities_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/communities"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

const plain = "graph: {directed: false}\nsummaries: [{name: s, kind: communities}]"

// between returns an event for each pair of a0, a1, … and b0, b1, …; with one name, a clique.
func between(op event.Op, a string, sizeA int, b string, sizeB int) (events []event.Event) {
	for i := range sizeA {
		for j := range sizeB {
			if a != b || i < j {
				events = append(events, event.Event{Op: op, Src: fmt.Sprint(a, i), Dst: fmt.Sprint(b, j)})
			}
		}
	}
	return events
}

func clique(name string, size int) []event.Event {
	return between(event.InsertEdge, name, size, name, size)
}

// states runs a batch for each list of events, and returns the membership after each.
func states(t *testing.T, settings string, lists ...[]event.Event) (all []map[string]int) {
	var batches []*event.Batch
	for _, events := range lists {
		batches = append(batches, enginetest.Batch(events...))
	}
	enginetest.Run(t, settings, batches, func(doc *summary.Document, _ *enginetest.View) { all = append(all, membership(t, doc)) })
	return all
}

func TestTheLargerPartKeepsTheID(t *testing.T) {
	cliques := slices.Concat(clique("a", 8), clique("b", 5), clique("c", 12), clique("d", 12))
	join, part := between(event.InsertEdge, "a", 8, "b", 5), between(event.DeleteEdge, "a", 8, "b", 5)
	of := states(t, plain, cliques, join, part[1:], join, part)
	for i, merged := range []bool{false, true, false, true, false} {
		if (of[i]["a3"] == of[i]["b3"]) != merged || of[i]["a3"] != of[0]["a3"] || of[i]["c3"] != of[0]["c3"] {
			t.Errorf("batch %d: merged should be %v, with the ids of a and c as in %v; got %v", i+1, merged, of[0], of[i])
		}
	}
}

func TestANodeOnABorderMovesOnlyForAClearGain(t *testing.T) {
	edge := func(dst string, weight float64) event.Event {
		return event.Event{Src: "x", Dst: dst, HasWeight: true, Weight: weight}
	}
	start := slices.Concat(clique("a", 10), clique("b", 10), []event.Event{edge("a0", 1.02), edge("b0", 1)})
	of := states(t, "graph: {directed: false}\nsummaries: [{name: s, kind: communities, weighted: true}]",
		start, []event.Event{edge("b0", 1.06)}, []event.Event{edge("b0", 2)})
	for i, side := range []string{"a0", "a0", "b0"} {
		if of[i]["x"] != of[i][side] {
			t.Errorf("batch %d: x is not with %s: %v", i+1, side, of[i])
		}
	}
}

func TestWeightsOfAnyMagnitudeAndSign(t *testing.T) {
	var batches []*event.Batch
	for _, weight := range []float64{1e-30, 0.1, 1e40, 0, -3, 1e300, 2} {
		events := slices.Concat(clique("a", 4), clique("b", 4), between(event.InsertEdge, "a", 1, "b", 1))
		for i := range events {
			events[i].HasWeight, events[i].Weight = true, weight
		}
		batches = append(batches, enginetest.Batch(events...))
	}
	enginetest.Run(t, "summaries: [{name: s, kind: communities, weighted: true}]", batches, func(doc *summary.Document, _ *enginetest.View) {
		report, err := incremental.Report(doc)
		enginetest.Must(t, err)
		if warned := strings.Contains(report, "13 edges count as 0"); warned != (doc.Seq == 5) {
			t.Errorf("seq %d: %s", doc.Seq, report)
		}
		if weightless := doc.Seq == 4 || doc.Seq == 5; !weightless && doc.Stat("supernodes") != 2 {
			t.Errorf("seq %d: the two cliques are not found: %v", doc.Seq, doc.Stats)
		}
	})
}

// last streams a generated network with deletions, and returns the last modularity and the moves for each node.
func last(t *testing.T, batchSize, quietBatches int) (modularity, moves float64) {
	engine, _ := enginetest.NewEngine(t, plain)
	var of map[string]int
	var doc *summary.Document
	apply := func(batch *event.Batch) {
		var err error
		enginetest.Must(t, engine.Apply(batch)[0].Failure)
		doc, err = engine.Document("s")
		enginetest.Must(t, err)
		now := membership(t, doc)
		for node, c := range of {
			if now[node] != c {
				moves++
			}
		}
		of = now
	}
	for batch := range synth.Batches(synth.Network{Nodes: 1200, Edges: 12000, Deletions: 0.3, Seed: 5}.Events(), batchSize) {
		apply(batch)
	}
	for range quietBatches {
		apply(new(event.Batch))
	}
	return doc.Stat("modularity"), moves / float64(len(of))
}

func TestLiveIsWithinOnePercentOfAFreshBuild(t *testing.T) {
	fresh, _ := last(t, 1<<30, 0)
	if fresh < 0.6 { // four edges in five lie within eight planted groups
		t.Fatalf("a fresh build has modularity %v", fresh)
	}
	if live, moves := last(t, 500, 0); live < 0.99*fresh || moves > 3 {
		t.Errorf("live has modularity %v against %v, after %v moves a node", live, fresh, moves)
	}
	communities.Starve(t, 20_000)
	if late, _ := last(t, 4000, 60); late < 0.99*fresh {
		t.Errorf("work that was put off reaches modularity %v against %v", late, fresh)
	}
}

func twoCliques(t *testing.T) (*incremental.Engine, *summary.Document) {
	events := slices.Concat(clique("a", 6), clique("b", 5), between(event.InsertEdge, "a", 1, "b", 2))
	engine := enginetest.Run(t, plain, []*event.Batch{enginetest.Batch(events...)}, nil)
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	return engine, doc
}

func TestQuestions(t *testing.T) {
	engine, doc := twoCliques(t)
	_, cfg := enginetest.NewEngine(t, plain)
	for question, want := range map[string]string{
		"community b4": "b4 is in community #1, of 5 nodes",
		"community a1": "2 edges between it and #1",
		"members #1":   "#1 has 5 members: b0, b1, b2, b3, b4\n",
		"bridges 0 1":  "at 3 nodes\n  2 edges at a0, in #0\n  1 edge at b0, in #1\n  1 edge at b1, in #1\n",
		"members 7":    `there is no community "7"`,
		"bridges 1 1":  "two different communities",
		"community z":  `"z"`,
	} {
		words := strings.Fields(question)
		answer, err := engine.Ask(cfg, doc, words[0], words[1:])
		if got := fmt.Sprint(answer, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q in it", question, got, want)
		}
	}
}

func TestVerifyFindsFalseClaims(t *testing.T) {
	engine, doc := twoCliques(t)
	_, cfg := enginetest.NewEngine(t, plain)
	for want, spoil := range map[string]func(*summary.Document){
		"stats.modularity": func(d *summary.Document) { d.Stats["modularity"] = 0.5 },
		"has weight 14":    func(d *summary.Document) { d.Tables["superedges"][0] = json.RawMessage(`{"a":0,"b":0,"weight":14}`) },
		"has 2 rows":       func(d *summary.Document) { d.Tables["superedges"] = d.Tables["superedges"][1:] },
		"is not connected": func(d *summary.Document) {
			d.Tables["members"][5] = json.RawMessage(`{"node":"a5","supernode":1}`)
			d.Tables["members"][10] = json.RawMessage(`{"node":"b4","supernode":0}`)
		},
	} {
		spoiled := &summary.Document{Header: doc.Header, Tables: map[string][]json.RawMessage{}}
		spoiled.Stats = maps.Clone(doc.Stats)
		for name, rows := range doc.Tables {
			spoiled.Tables[name] = slices.Clone(rows)
		}
		spoil(spoiled)
		verdict, err := engine.Verify(cfg, spoiled)
		enginetest.Must(t, err)
		if !strings.Contains(strings.Join(verdict.Faults, "\n"), want) {
			t.Errorf("the faults %q lack %q", verdict.Faults, want)
		}
	}
}
